"""The same short run of two robots, stored in each way that a recorder stores it."""

import sqlite3
from contextlib import closing

import pytest

from mrta_interval.files.bags import create_bag
from mrta_interval.model import Pose

rosbags = pytest.importorskip("rosbags")
from rosbags import rosbag1, rosbag2  # noqa: E402
from rosbags.typesys import Stores, get_types_from_msg, get_typestore  # noqa: E402

START = 1_700_000_000
RUN = [
    (START + step / 4, robot, Pose(step / 2, y, 0.5))
    for step in range(8)
    for robot, y in (("r2", 2.0), ("r10", 10.0))
]


def write_run(path, run=RUN):
    with create_bag(path) as bag:
        for time, robot, pose in run:
            bag.odometry(f"/{robot}/odom", time, pose)
    return path


def as_rosbag2(source, path, storage, compression="NONE"):
    writer = rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[storage])
    writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    return _copy(source, writer, get_typestore(Stores.ROS2_HUMBLE), lambda data, _: data)


def as_rosbag1(source, path, compression=None):
    store = get_typestore(Stores.ROS1_NOETIC)
    fields = "geometry_msgs/TransformStamped[] transforms"
    store.register(get_types_from_msg(fields, "tf2_msgs/msg/TFMessage"))
    writer = rosbag1.Writer(path)
    if compression:
        writer.set_compression(writer.CompressionFormat[compression])
    return _copy(source, writer, store, get_typestore(Stores.ROS2_HUMBLE).cdr_to_ros1)


def as_humble_database(source, path):
    """A bare sqlite3 file from before type definitions were stored."""
    (file,) = as_rosbag2(source, path, "SQLITE3").glob("*.db3")
    with closing(sqlite3.connect(file)) as database:
        database.executescript("DROP TABLE message_definitions; UPDATE schema SET schema_version=3")
    return file


def _copy(source, writer, store, convert):
    with rosbag2.Reader(source) as reader, writer:
        outputs = {
            connection.id: writer.add_connection(
                connection.topic, connection.msgtype, typestore=store
            )
            for connection in reader.connections
        }
        for connection, time, data in reader.messages():
            writer.write(outputs[connection.id], time, convert(data, connection.msgtype))
    return writer.path
