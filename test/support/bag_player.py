"""Publishes a rosbag2 and its clock over DDS, in place of `ros2 bag play`, which has no wheel.

Run it as `python bag_player.py BAG`, with the options that bag.launch.py gives the real player.
"""

import argparse
import importlib
import time
from collections import deque

from rclpy.node import Node
from rclpy.time import Time
from rosbags.rosbag2 import Reader
from rosgraph_msgs.msg import Clock

from mrta_interval.ros.support import qos
from mrta_interval.ros.support.runner import run_nodes


def message_class(type_name):
    module, _, name = type_name.replace("/", ".").rpartition(".")
    return getattr(importlib.import_module(module), name)


def positive_float(text):
    if float(text) <= 0:
        raise ValueError("the real player refuses this too")
    return float(text)


class Player(Node):
    def __init__(self, options):
        super().__init__("player")
        self._options = options
        with Reader(options.bag) as bag:
            chosen = [item for item in bag.connections if item.topic in options.topics]
            outputs = {
                item.id: self.create_publisher(message_class(item.msgtype), item.topic, qos.RECENT)
                for item in chosen
            }
            self._messages = [
                (stamp, outputs[item.id], bytes(data)) for item, stamp, data in bag.messages(chosen)
            ]
        self._clock_out = self.create_publisher(Clock, "/clock", 10)
        self._rewind()
        self.create_timer(1 / options.clock, self._play)

    def _rewind(self):
        self._unplayed = deque(self._messages)
        self._starts_at = time.monotonic() + self._options.delay

    def _play(self):
        played = (time.monotonic() - self._starts_at) * self._options.rate
        if played < 0:
            return
        now = self._messages[0][0] + round(played * 1e9)
        self._clock_out.publish(Clock(clock=Time(nanoseconds=now).to_msg()))
        while self._unplayed and self._unplayed[0][0] <= now:
            _, output, data = self._unplayed.popleft()
            output.publish(data)
        if self._options.loop and not self._unplayed:
            self._rewind()


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("bag")
    parser.add_argument("--topics", nargs="+", required=True)
    for option in ("--clock", "--rate"):
        parser.add_argument(option, type=positive_float, required=True)
    parser.add_argument("--delay", type=positive_float, default=0.0)
    for flag in ("--loop", "--disable-keyboard-controls"):
        parser.add_argument(flag, action="store_true")
    run_nodes([], lambda: [Player(parser.parse_args())])
