"""Unpack serialised tf messages, from a bag or a live topic.

They outnumber all other messages and none can be skipped unread, so they are unpacked here,
faster than a general deserialiser does it.
"""

import math
import struct
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from mrta_interval.common.errors import InputError
from mrta_interval.model.frames import Link, Transform, frame_name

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
        """Return None for a link with NaN in it or from a frame to itself, as tf2 ignores them."""
        if not math.isfinite(sum(self.numbers)) or self.child == self.parent:
            return None
        transform = Transform(*self.numbers).normalised()
        return Link(self.scope, self.parent, self.child, transform, self.static)


def unpack_links(data: bytes, scope: str, *, static: bool, is_ros1: bool = False) -> list[RawLink]:
    try:
        if is_ros1:
            return list(_unpack(data, _ROS1, scope, static))
        return list(_unpack(data[_CDR_HEADER:], _CDR[data[:2]], scope, static))
    except (KeyError, UnicodeDecodeError, struct.error):
        raise InputError("its bytes are damaged") from None


def _unpack(data: bytes, layout: _Layout, scope: str, static: bool) -> Iterator[RawLink]:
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
        yield RawLink(scope, child, parent, numbers.unpack_from(data, start), static)


@lru_cache(maxsize=4096)
def _name(data: bytes) -> str:
    return frame_name(data.rstrip(b"\0").decode())
