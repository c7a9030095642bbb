"""One robot's monitor. It joins the team whose allocator it hears.

    ros2 launch mrta_interval monitor.launch.py robot:=robot7 pose_source:=amcl_pose

List the arguments with --show-args. The work is done in mrta_interval/launching/monitor.py.
"""

from launch import LaunchDescription

from mrta_interval.launching import monitor
from mrta_interval.launching.actions import describe


def generate_launch_description() -> LaunchDescription:
    return describe(monitor.ARGUMENTS, monitor.plan)
