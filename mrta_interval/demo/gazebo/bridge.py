"""The configuration of ros_gz_bridge's parameter_bridge."""

from collections.abc import Iterable

import yaml


def bridge_yaml(robots: Iterable[str], *, stamped: bool = False) -> str:
    """The clock and each robot's odom come in; cmd_vel goes out, as TwistStamped if `stamped`."""
    twist = "geometry_msgs/msg/TwistStamped" if stamped else "geometry_msgs/msg/Twist"
    entries = [_entry("/clock", "rosgraph_msgs/msg/Clock", "/clock", "Clock", "GZ_TO_ROS")]
    for name in robots:
        odom, model = "nav_msgs/msg/Odometry", f"/model/{name}"
        entries += [
            _entry(f"/{name}/odom", odom, f"{model}/odometry", "Odometry", "GZ_TO_ROS"),
            _entry(f"/{name}/cmd_vel", twist, f"{model}/cmd_vel", "Twist", "ROS_TO_GZ"),
        ]
    return yaml.safe_dump(entries, sort_keys=False)


def _entry(
    ros_topic: str, ros_type: str, gz_topic: str, gz_type: str, direction: str
) -> dict[str, str]:
    return {
        "ros_topic_name": ros_topic,
        "gz_topic_name": gz_topic,
        "ros_type_name": ros_type,
        "gz_type_name": f"gz.msgs.{gz_type}",
        "direction": direction,
    }
