"""The allocator and a monitor for each robot. With no arguments: a simulated example team.

    ros2 launch mrta_interval team.launch.py team:=team.yaml

List the arguments with --show-args. The work is done in mrta_interval/launching/team.py.
"""

from launch import LaunchDescription

from mrta_interval.launching import team
from mrta_interval.launching.actions import describe


def generate_launch_description() -> LaunchDescription:
    return describe(team.ARGUMENTS, team.plan)
