"""A stand-in for ros_gz_bridge that speaks Gazebo Classic's transport. For tests only.

Run it as `python gazebo_classic.py bridge.yaml`. It offers the ROS topics that the file lists.
"""

import math
import socket
import struct
import sys
import threading
import time
from pathlib import Path

import rclpy
import yaml
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from mrta_interval.ros.support.runner import run_nodes

HOST, MASTER_PORT = "127.0.0.1", 11345
WORLD = "/gazebo/mrta"
ODOMETRY_PERIOD = 0.05


def varint(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def encode(*values, first=1):
    """A protobuf message whose fields have consecutive numbers."""
    parts = []
    for number, value in enumerate(values, start=first):
        if isinstance(value, int):
            parts += [varint(number << 3), varint(value)]
        elif isinstance(value, float):
            parts += [varint(number << 3 | 1), struct.pack("<d", value)]
        else:
            data = value.encode() if isinstance(value, str) else value
            parts += [varint(number << 3 | 2), varint(len(data)), data]
    return b"".join(parts)


def read_varint(data, at):
    number = shift = 0
    while data[at] > 127:
        number, shift, at = number | (data[at] & 127) << shift, shift + 7, at + 1
    return number | data[at] << shift, at + 1


def fields(data):
    """Yield the numbers and values of a protobuf message's fields."""
    at = 0
    while at < len(data):
        key, at = read_varint(data, at)
        if key & 7 == 1:
            (value,), at = struct.unpack_from("<d", data, at), at + 8
        else:
            value, at = read_varint(data, at)
            if key & 7 == 2:
                value, at = data[at : at + value], at + value
        yield key >> 3, value


class Link:
    """Frames of eight hex digits of length, then a message."""

    def __init__(self, connection):
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._connection, self._stream = connection, connection.makefile("rb")

    def send(self, data):
        self._connection.sendall(b"%08x" % len(data) + data)

    def send_packet(self, kind, data):
        self.send(encode(encode(0, 0), kind, data))

    def __iter__(self):
        while header := self._stream.read(8):
            yield self._stream.read(int(header, 16))


def connect_to_master():
    for _ in range(600):
        try:
            return Link(socket.create_connection((HOST, MASTER_PORT)))
        except ConnectionRefusedError:
            time.sleep(0.1)
    raise TimeoutError("gzserver did not start")


class Bridge(Node):
    def __init__(self, entries):
        super().__init__("bridge")
        self._master, self._server = connect_to_master(), socket.create_server((HOST, 0))
        self._wheels, self._odometry, self._poses = {}, {}, {}
        self._published = -math.inf
        for entry in entries:
            self._offer(entry["ros_topic_name"], entry["ros_type_name"].rpartition("/")[2])
        for work in (self._accept_wheels, self._relay_poses):
            threading.Thread(target=work, daemon=True).start()

    def _offer(self, topic, kind):
        robot = topic.split("/")[1]
        if kind == "Clock":
            self._clock_out = self.create_publisher(Clock, topic, 10)
        elif kind == "Odometry":
            self._odometry[robot] = self.create_publisher(Odometry, topic, 10)
        else:
            command, port = f"{WORLD}/{robot}/vel_cmd", self._server.getsockname()[1]
            self._master.send_packet("advertise", encode(command, "gazebo.msgs.Pose", HOST, port))
            self.create_subscription(
                {"Twist": Twist, "TwistStamped": TwistStamped}[kind],
                topic,
                lambda message: self._drive(command, getattr(message, "twist", message)),
                10,
            )

    def _accept_wheels(self):
        while True:
            link = Link(self._server.accept()[0])
            subscription = dict(fields(next(iter(link))))[3]
            self._wheels[dict(fields(subscription))[1].decode()] = link

    def _drive(self, topic, twist):
        # Classic's plugin reads a pose: x is the speed, and yaw is minus the turn rate.
        half = -twist.angular.z / 2
        turn = encode(0.0, 0.0, math.sin(half), math.cos(half), first=2)
        if topic in self._wheels:
            self._wheels[topic].send(encode(encode(twist.linear.x, 0.0, 0.0), turn, first=3))

    def _relay_poses(self):
        port = self._server.getsockname()[1]
        request = encode(f"{WORLD}/pose/local/info", HOST, port, "gazebo.msgs.PosesStamped")
        self._master.send_packet("subscribe", request)
        packets = (dict(fields(frame)) for frame in self._master)
        offers = (b"publisher_subscribe", b"publisher_advertise")
        offer = next(dict(fields(packet[3])) for packet in packets if packet[2] in offers)
        source = Link(socket.create_connection((HOST, offer[4])))
        source.send_packet("sub", request)
        for frame in source:
            if rclpy.ok():
                self._publish(list(fields(frame)))

    def _publish(self, parts):
        stamp, clock = dict(fields(parts[0][1])), Clock()
        now = stamp[1] + stamp[2] / 1e9
        clock.clock.sec, clock.clock.nanosec = stamp[1], stamp[2]
        self._clock_out.publish(clock)
        if now - self._published < ODOMETRY_PERIOD:
            return
        self._published = now
        # Only models that have moved are reported.
        poses = (dict(fields(part)) for _, part in parts[1:])
        self._poses.update((pose[1].decode(), pose) for pose in poses)
        for robot in self._odometry.keys() & self._poses.keys():
            message = Odometry()
            message.header.frame_id, message.header.stamp = "map", clock.clock
            place, turn = message.pose.pose.position, message.pose.pose.orientation
            place.x, place.y, place.z = dict(fields(self._poses[robot][3])).values()
            turn.x, turn.y, turn.z, turn.w = dict(fields(self._poses[robot][4])).values()
            self._odometry[robot].publish(message)


if __name__ == "__main__":
    run_nodes([], lambda: [Bridge(yaml.safe_load(Path(sys.argv[1]).read_text()))])
