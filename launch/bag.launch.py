"""The live nodes, on the poses and the clock of a bag.

    ros2 launch mrta_interval bag.launch.py bag:=my_run tasks:=tasks.yaml loop:=true

List the arguments with --show-args. The work is done in mrta_interval/launching/bag.py.
"""

from launch import LaunchDescription

from mrta_interval.launching import bag
from mrta_interval.launching.actions import describe


def generate_launch_description() -> LaunchDescription:
    return describe(bag.ARGUMENTS, bag.plan)
