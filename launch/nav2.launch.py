"""Give tasks to robots that already run Nav2, each in its own namespace.

    ros2 launch mrta_interval nav2.launch.py robots:=robot1,robot2 tasks:=tasks.yaml

List the arguments with --show-args. The work is done in mrta_interval/launching/nav2.py.
"""

from launch import LaunchDescription

from mrta_interval.launching import nav2
from mrta_interval.launching.actions import describe


def generate_launch_description() -> LaunchDescription:
    return describe(nav2.ARGUMENTS, nav2.plan)
