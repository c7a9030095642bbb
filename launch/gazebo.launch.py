"""A team of diff-drive robots in a generated world, in Gazebo Harmonic or later.

    ros2 launch mrta_interval gazebo.launch.py robots:=5

List the arguments with --show-args. The work is done in mrta_interval/launching/gazebo.py.
"""

from launch import LaunchDescription

from mrta_interval.launching import gazebo
from mrta_interval.launching.actions import describe


def generate_launch_description() -> LaunchDescription:
    return describe(gazebo.ARGUMENTS, gazebo.plan)
