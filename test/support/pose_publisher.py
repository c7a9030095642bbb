"""`python pose_publisher.py TOPIC TYPE X` latches one pose, and then nothing.

It has a process to itself, in which the topic may have another type than in the test's.
"""

import sys

from geometry_msgs import msg
from rclpy.node import Node

from mrta_interval.ros.support import qos
from mrta_interval.ros.support.runner import run_nodes


def build(topic, type_name, x):
    node, message = Node("localiser"), getattr(msg, type_name)()
    message.header.frame_id = "map"
    getattr(message.pose, "pose", message.pose).position.x = float(x)
    node.create_publisher(type(message), topic, qos.LATCHED).publish(message)
    return [node]


if __name__ == "__main__":
    run_nodes([], lambda: build(*sys.argv[1:]))
