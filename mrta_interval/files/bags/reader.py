"""One stream of messages from a rosbag2 or ROS 1 bag. Needs `rosbags`."""

import heapq
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

from rosbags.interfaces import Connection, ConnectionExtRosbag1, QosDurability
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from mrta_interval.common.errors import InputError
from mrta_interval.files.bags.recording import ChargeSample
from mrta_interval.files.bags.storage import (
    Reader,
    open_storage,
    reporting_damage,
    storage_files,
    unpack_message,
)

BATTERY = "sensor_msgs/msg/BatteryState"
ODOMETRY = "nav_msgs/msg/Odometry"
POSE = "geometry_msgs/msg/PoseStamped"
POSE_WITH_COVARIANCE = "geometry_msgs/msg/PoseWithCovarianceStamped"
STRING = "std_msgs/msg/String"
TF = "tf2_msgs/msg/TFMessage"
_OLD_TF = "tf/msg/tfMessage"


class Topic(NamedTuple):
    type: str
    latched: bool


class BagMessage(NamedTuple):
    """A message as it was stored; `time` is when the recorder received it, in seconds."""

    time: float
    topic: str
    data: bytes


class Bag:
    """An open bag. `topics` holds those with messages; `start` and `duration` are seconds."""

    def __init__(self, path: Path, readers: dict[Path, Reader]) -> None:
        self.path = path
        self._readers = {file: reader for file, reader in readers.items() if reader.message_count}
        if not self._readers:
            raise InputError(f"{path}: the bag holds no messages")
        self.is_ros1 = all(file.suffix == ".bag" for file in readers)
        if not self.is_ros1 and any(file.suffix == ".bag" for file in readers):
            raise InputError(f"{path}: holds both ROS 1 and ROS 2 bags: name one of them")
        self.files = list(readers)
        self.topics = {
            _topic_name(connection): Topic(_type_name(connection), _is_latched(connection))
            for reader in self._readers.values()
            for connection in reader.connections
            if connection.msgcount
        }
        first = min(reader.start_time for reader in self._readers.values())
        last = max(reader.end_time for reader in self._readers.values()) - 1
        self.start = first / 10**9
        self.duration = last / 10**9 - self.start

    def messages(self, topics: Collection[str]) -> Iterator[BagMessage]:
        """Stream the messages of some topics in time order."""
        streams = [self._file_messages(file, topics) for file in self._readers]
        merged = heapq.merge(*streams, key=itemgetter(0))
        return (message for message in merged if message.topic)

    def strings(self, topic: str) -> Iterator[tuple[float, str]]:
        if topic in self.topics and self.topics[topic].type == STRING:
            for message in self.messages([topic]):
                yield message.time, self.decode(message).data

    def charges(self, robots: Collection[str]) -> Iterator[ChargeSample]:
        named = {f"/{robot}/battery_state": robot for robot in robots}
        topics = [name for name in named.keys() & self.topics if self.topics[name].type == BATTERY]
        for message in self.messages(topics):
            yield ChargeSample(message.time, named[message.topic], self.decode(message).percentage)

    def decode(self, message: BagMessage) -> Any:
        """Deserialise a standard message, whether or not the bag has type definitions."""
        kind = self.topics[message.topic].type
        try:
            if self.is_ros1:
                return _ros1_types().deserialize_ros1(message.data, kind)
            return ros2_types().deserialize_cdr(unpack_message(message.data), kind)
        except Exception:  # As in reporting_damage, a bad byte can raise nearly anything.
            raise self.damaged(message) from None

    def damaged(self, message: BagMessage) -> InputError:
        return InputError(
            f"{self.path}: {message.topic}, {message.time - self.start:.3f} s into the bag: "
            f"the message is damaged, or is not a {self.topics[message.topic].type}"
        )

    def _file_messages(self, file: Path, topics: Collection[str]) -> Iterator[BagMessage]:
        reader = self._readers[file]
        wanted = [
            connection
            for connection in reader.connections
            if (name := _topic_name(connection)) in topics
            and _type_name(connection) == self.topics[name].type
        ]
        if not wanted:
            return
        # This placeholder keeps the parts of a split bag unread until their turn comes.
        yield BagMessage(reader.start_time / 10**9, "", b"")
        names = {connection.id: _topic_name(connection) for connection in wanted}
        missing = sum(connection.msgcount for connection in wanted)
        with reporting_damage(file):
            for connection, nanoseconds, data in reader.messages(wanted):
                missing -= 1
                yield BagMessage(nanoseconds / 10**9, names[connection.id], data)
            if missing > 0:
                raise EOFError(f"{missing} of the messages in its index are missing")


@contextmanager
def open_bag(path: Path) -> Iterator[Bag]:
    with ExitStack() as stack:
        yield Bag(path, {file: open_storage(file, stack) for file in storage_files(path)})


def absolute_topic(name: str) -> str:
    return name if name.startswith("/") else f"/{name}"


@cache
def ros2_types() -> Typestore:
    return get_typestore(Stores.ROS2_JAZZY)


@cache
def _ros1_types() -> Typestore:
    store = get_typestore(Stores.ROS1_NOETIC)
    store.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", TF))
    return store


def _topic_name(connection: Connection) -> str:
    return absolute_topic(connection.topic)


def _type_name(connection: Connection) -> str:
    return TF if connection.msgtype == _OLD_TF else connection.msgtype


def _is_latched(connection: Connection) -> bool:
    if isinstance(connection.ext, ConnectionExtRosbag1):
        return bool(connection.ext.latching)
    profiles = connection.ext.offered_qos_profiles
    return any(profile.durability == QosDurability.TRANSIENT_LOCAL for profile in profiles)
