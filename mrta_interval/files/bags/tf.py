"""Read the links in a bag's tf messages.

They outnumber all other messages and none can be skipped unread, so they are unpacked here,
faster than a general deserialiser does it.
"""

import math
import struct
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

from mrta_interval.files.bags.reader import TF, Bag, BagMessage
from mrta_interval.files.bags.storage import unpack_message
from mrta_interval.frames import FrameTree, Link, Transform, frame_name

_CDR_HEADER = 4


class _Layout(NamedTuple):
    integer: struct.Struct
    numbers: struct.Struct
    stamp_size: int
    aligned: bool


_ROS1 = _Layout(struct.Struct("<I"), struct.Struct("<7d"), 12, aligned=False)
_CDR = {
    b"\0\0": _Layout(struct.Struct(">I"), struct.Struct(">7d"), 8, aligned=True),
    b"\0\1": _Layout(struct.Struct("<I"), struct.Struct("<7d"), 8, aligned=True),
}


class RawLink(NamedTuple):
    """A link whose numbers are not yet checked: most are passed over before that."""

    scope: str
    child: str
    parent: str
    numbers: tuple[float, ...]
    static: bool

    def checked(self) -> Link | None:
        """Return None for a link with NaN in it, which tf2 ignores too."""
        if not math.isfinite(sum(self.numbers)):
            return None
        transform = Transform(*self.numbers).normalised()
        return Link(self.scope, self.parent, self.child, transform, self.static)


def tf_topics(bag: Bag) -> list[str]:
    named = (topic for topic in bag.topics if topic.endswith(("/tf", "/tf_static")))
    return [topic for topic in named if bag.topics[topic].type == TF]


def first_links(bag: Bag, *, within: float | None = None) -> FrameTree:
    """Return every link as it first was, so that early poses can be placed too.

    `within` limits the search to that many seconds from the start of each topic that moves.
    """
    topics = tf_topics(bag)
    if within is None:
        messages = bag.messages(topics)
    else:
        messages = chain.from_iterable(_opening(bag, topic, within) for topic in topics)
    tree = FrameTree()
    for message in messages:
        for raw in read_links(bag, message):
            if (raw.scope, raw.child) not in tree.links and (link := raw.checked()):
                tree.update(link)
    return tree


def read_links(bag: Bag, message: BagMessage) -> list[RawLink]:
    try:
        if bag.is_ros1:
            return list(_unpack(message.topic, message.data, _ROS1))
        data = unpack_message(message.data)
        return list(_unpack(message.topic, data[_CDR_HEADER:], _CDR[data[:2]]))
    except Exception:
        raise bag.damaged(message) from None


def _opening(bag: Bag, topic: str, seconds: float) -> Iterator[BagMessage]:
    end = math.inf
    for message in bag.messages([topic]):
        if message.time > end:
            return
        if not topic.endswith("tf_static"):
            end = min(end, message.time + seconds)
        yield message


def _unpack(topic: str, data: bytes, layout: _Layout) -> Iterator[RawLink]:
    scope, _, leaf = topic[1:].rpartition("/")
    integer, numbers, stamp_size, aligned = layout
    end = integer.size
    for _count in range(integer.unpack_from(data)[0]):
        start = end + stamp_size + integer.size
        end = start + integer.unpack_from(data, start - integer.size)[0]
        parent = _name(data[start:end])
        start = end + (-end % 4 if aligned else 0) + integer.size
        end = start + integer.unpack_from(data, start - integer.size)[0]
        child = _name(data[start:end])
        start = end + (-end % 8 if aligned else 0)
        end = start + numbers.size
        yield RawLink(scope, child, parent, numbers.unpack_from(data, start), leaf == "tf_static")


@lru_cache(maxsize=4096)
def _name(data: bytes) -> str:
    return frame_name(data.rstrip(b"\0").decode())
