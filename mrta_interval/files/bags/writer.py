"""Write a rosbag2 folder without ROS. Needs `rosbags`."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from rosbags import interfaces
from rosbags.rosbag2 import StoragePlugin, Writer

from mrta_interval.common.errors import InputError
from mrta_interval.files.bags.reader import (
    BATTERY,
    ODOMETRY,
    POSE,
    POSE_WITH_COVARIANCE,
    STRING,
    TF,
    ros2_types,
)
from mrta_interval.model import Pose

_UNSET = interfaces.QosTime(0, 0)
_LATCHED = interfaces.Qos(
    interfaces.QosHistory.KEEP_LAST,
    1,
    interfaces.QosReliability.RELIABLE,
    interfaces.QosDurability.TRANSIENT_LOCAL,
    _UNSET,
    _UNSET,
    interfaces.QosLiveliness.AUTOMATIC,
    _UNSET,
    avoid_ros_namespace_conventions=False,
)
_NO_COVARIANCE = np.zeros(36)


class BagWriter:
    """A new bag in mcap storage. Times are seconds, and serve as header stamps too.

    `bags.create_bag` makes one, and says what to install where `rosbags` is missing.
    """

    def __init__(self, path: Path) -> None:
        if path.exists():
            raise InputError(f"{path}: already exists, and a bag is never overwritten")
        self._connections: dict[str, interfaces.Connection] = {}
        # Version 9 writes QoS profiles in a form that older releases of rosbag2 cannot parse.
        self._writer = Writer(path, version=8, storage_plugin=StoragePlugin.MCAP)
        try:
            self._writer.open()
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {error.strerror}") from None

    def __enter__(self) -> "BagWriter":
        return self

    def __exit__(self, *_: object) -> None:
        # Also after Ctrl-C: what was recorded until then stays readable.
        self.close()

    def close(self) -> None:
        self._writer.close()

    def odometry(
        self, topic: str, time: float, pose: Pose, *, frame: str = "map", child: str = "base_link"
    ) -> None:
        still = _geometry("Vector3", 0.0, 0.0, 0.0)
        twist = _geometry("TwistWithCovariance", _geometry("Twist", still, still), _NO_COVARIANCE)
        self._write(topic, time, ODOMETRY, _header(time, frame), child, _uncertain(pose), twist)

    def pose(self, topic: str, time: float, pose: Pose, *, frame: str = "map") -> None:
        self._write(topic, time, POSE, _header(time, frame), _pose(pose))

    def pose_with_covariance(
        self, topic: str, time: float, pose: Pose, *, frame: str = "map", latched: bool = False
    ) -> None:
        fields = _header(time, frame), _uncertain(pose)
        self._write(topic, time, POSE_WITH_COVARIANCE, *fields, latched=latched)

    def string(self, topic: str, time: float, text: str, *, latched: bool = False) -> None:
        self._write(topic, time, STRING, text, latched=latched)

    def battery_state(self, topic: str, time: float, charge: float) -> None:
        unmeasured, no_cells = [math.nan] * 6, np.zeros(0, dtype=np.float32)
        unknown_status_health_and_technology = 0, 0, 0
        fields = *unmeasured, charge, *unknown_status_health_and_technology, True
        self._write(topic, time, BATTERY, _header(time, ""), *fields, no_cells, no_cells, "", "")

    def transform(self, topic: str, time: float, pose: Pose, *, frame: str, child: str) -> None:
        """Write where `child` is in `frame`."""
        link = _geometry("Transform", _geometry("Vector3", pose.x, pose.y, 0.0), _turn(pose))
        stamped = _geometry("TransformStamped", _header(time, frame), child, link)
        self._write(topic, time, TF, [stamped], latched=topic.endswith("tf_static"))

    def raw(
        self, topic: str, time: float, data: bytes, *, type_name: str, latched: bool = False
    ) -> None:
        """Write a serialised standard message, such as a "std_msgs/msg/String"."""
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(
                topic,
                type_name,
                typestore=ros2_types(),
                offered_qos_profiles=[_LATCHED] if latched else [],
            )
        connection = self._connections[topic]
        if connection.msgtype != type_name:
            raise ValueError(f"{topic} carries {connection.msgtype}, not {type_name}")
        self._writer.write(connection, _nanoseconds(time), data)

    def _write(
        self, topic: str, time: float, kind: str, *fields: object, latched: bool = False
    ) -> None:
        data = ros2_types().serialize_cdr(_message(kind, *fields), kind)
        self.raw(topic, time, bytes(data), type_name=kind, latched=latched)


def _nanoseconds(time: float) -> int:
    # Whole seconds apart: a float cannot hold nanoseconds since 1970.
    return int(time) * 10**9 + round(time % 1 * 1e9)


def _message(kind: str, *fields: Any) -> Any:
    return ros2_types().types[kind](*fields)


def _geometry(name: str, *fields: object) -> Any:
    return _message(f"geometry_msgs/msg/{name}", *fields)


def _header(time: float, frame: str) -> Any:
    stamp = _message("builtin_interfaces/msg/Time", *divmod(_nanoseconds(time), 10**9))
    return _message("std_msgs/msg/Header", stamp, frame)


def _turn(pose: Pose) -> Any:
    return _geometry("Quaternion", 0.0, 0.0, math.sin(pose.yaw / 2), math.cos(pose.yaw / 2))


def _pose(pose: Pose) -> Any:
    return _geometry("Pose", _geometry("Point", pose.x, pose.y, 0.0), _turn(pose))


def _uncertain(pose: Pose) -> Any:
    return _geometry("PoseWithCovariance", _pose(pose), _NO_COVARIANCE)
