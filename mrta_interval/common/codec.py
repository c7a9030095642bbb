"""Between typed records and plain JSON values, guided by the records' annotations."""

import base64
import dataclasses
import enum
import json
import math
import types
import typing
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

import numpy as np

from mrta_interval.common.arrays import FloatArray
from mrta_interval.common.errors import InputError

T = TypeVar("T")
Reader = Callable[[Any], Any]

MAX_INTEGER = 2**53
MAX_TEXT_LENGTH = 512
MAX_SPARSE_LENGTH = 100_000
_INFINITIES = {"inf": math.inf, "-inf": -math.inf}
_REQUIRED = dataclasses.MISSING


def to_plain(value: Any) -> Any:
    """A record becomes an object without the fields that have their default."""
    if isinstance(value, enum.Enum):
        return value.name.lower()
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, np.ndarray):
        return _plain_array(value)
    if isinstance(value, bytes):
        return base64.b64encode(value).decode()
    if isinstance(value, dict):
        return {key: to_plain(item) for key, item in value.items()}
    if type(value) is tuple:
        return [to_plain(item) for item in value]
    kind: Any = type(value)
    items = ((name, getattr(value, name), default) for name, default in _defaults(kind))
    return {
        name: to_plain(item)
        for name, item, default in items
        if isinstance(item, np.ndarray) or item != default
    }


def _plain_array(array: FloatArray) -> Any:
    """One that is mostly `inf` lists only the rest."""
    given = np.flatnonzero(array != np.inf)
    if 2 * len(given) < len(array):
        return {"length": len(array), "at": given.tolist(), "values": _plain_array(array[given])}
    numbers = array.tolist()
    return numbers if np.isfinite(array).all() else [to_plain(each) for each in numbers]


def from_plain(kind: type[T], plain: object) -> T:
    """Build a record, or raise `InputError`. Unknown keys are ignored: later releases add some."""
    return typing.cast(T, _reader(typing.cast(Any, kind))(plain))


def field_names(kind: type) -> list[str]:
    return [name for name, _ in _defaults(kind)]


@cache
def _defaults(kind: Any) -> list[tuple[str, Any]]:
    if dataclasses.is_dataclass(kind):
        return [(field.name, field.default) for field in dataclasses.fields(kind)]
    return [(name, kind._field_defaults.get(name, _REQUIRED)) for name in kind._fields]


@cache
def _reader(kind: Any) -> Reader:
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if kind == FloatArray:
        return _read_array
    if kind in _SCALAR_READERS:
        return _SCALAR_READERS[kind]
    if origin in (types.UnionType, typing.Union):
        return _union_reader(arguments)
    if origin is typing.Literal:
        return lambda plain: _require(plain, plain in arguments, "one of " + ", ".join(arguments))
    if isinstance(kind, enum.EnumMeta):
        return _enum_reader(kind)
    if origin is dict:
        read = _reader(arguments[1])
        return lambda plain: {_read_text(k): read(v) for k, v in _as(dict, plain).items()}
    if origin is tuple:
        return _tuple_reader(arguments)
    return _record_reader(kind)


def _union_reader(arguments: tuple[Any, ...]) -> Reader:
    """The first kind, or None; text too, where that is among the kinds."""
    read = _reader(arguments[0])
    readers = {type(None): lambda _: None, str: _read_text if str in arguments else read}
    return lambda plain: readers.get(type(plain), read)(plain)


def _enum_reader(kind: Any) -> Reader:
    members = {to_plain(member): member for member in kind}
    expected = "one of " + ", ".join(members)[:80]
    return lambda plain: members[_require(plain, str(plain) in members, expected)]


def _tuple_reader(arguments: tuple[Any, ...]) -> Reader:
    read = _reader(arguments[0])

    def read_tuple(plain: Any) -> tuple[Any, ...]:
        fits = arguments[-1] is Ellipsis or len(_as(list, plain)) == len(arguments)
        return tuple(map(read, _as(list, _require(plain, fits, f"{len(arguments)} values"))))

    return read_tuple


def _record_reader(kind: Any) -> Reader:
    hints = typing.get_type_hints(kind)
    fields = [(name, _reader(hints[name]), default) for name, default in _defaults(kind)]

    def read_record(plain: Any) -> Any:
        given, values = _as(dict, plain), {}
        for name, read, default in fields:
            if name in given:
                try:
                    values[name] = read(given[name])
                except InputError as error:
                    raise InputError(f"{name}: {error}") from None
            elif default is _REQUIRED:
                raise InputError(f"{name} is missing")
        return kind(**values)

    return read_record


def _require(plain: Any, is_met: bool, expected: str) -> Any:
    if not is_met:
        raise _unexpected(plain, expected)
    return plain


def _unexpected(plain: Any, expected: str) -> InputError:
    given = json.dumps(plain) if isinstance(plain, bool | None) else repr(plain)[:40]
    return InputError(f"expected {expected}, not {given}")


def _as(kind: type[T], plain: Any) -> T:
    return typing.cast(T, _require(plain, type(plain) is kind, _KIND_NAMES[kind]))


def _read_text(plain: Any) -> str:
    if type(plain) is str and len(plain) <= MAX_TEXT_LENGTH and plain.isprintable():
        return plain
    raise _unexpected(plain, "short, printable text" if type(plain) is str else "text in quotes")


def _read_integer(plain: Any) -> int:
    if type(plain) is int and 0 <= plain < MAX_INTEGER:
        return plain
    raise _unexpected(plain, "a whole number from 0 up")


def _read_number(plain: Any) -> float:
    if type(plain) in (int, float) and abs(plain) < 1e300:
        return float(plain)
    return _INFINITIES[_require(plain, plain in ("inf", "-inf"), "a number")]


def _read_bytes(plain: Any) -> bytes:
    try:
        return base64.b64decode(_as(str, plain), validate=True)
    except ValueError:
        raise _unexpected(plain, "base64") from None


def _read_sparse_array(plain: dict[str, Any]) -> FloatArray:
    length, at = _read_integer(plain.get("length")), _reader(tuple[int, ...])(plain.get("at"))
    values = _read_array(_as(list, plain.get("values")))
    _require(length, max(at, default=-1) < length <= MAX_SPARSE_LENGTH, "a length that fits")
    array = np.full(length, np.inf)
    array[list(at)] = _require(values, len(values) == len(at), f"{len(at)} values")
    return array


def _read_array(plain: Any) -> FloatArray:
    if type(plain) is dict:
        return _read_sparse_array(plain)
    if set(map(type, _as(list, plain))) == {float}:
        array = np.array(plain)
        if (np.abs(array) < 1e300).all():
            return array
    return np.array([_read_number(item) for item in plain], dtype=float)


_KIND_NAMES: dict[type, str] = {
    dict: "an object",
    list: "a list",
    bool: "true or false",
    str: "text",
}
_SCALAR_READERS: dict[Any, Reader] = {
    str: _read_text,
    bytes: _read_bytes,
    int: _read_integer,
    float: _read_number,
    bool: lambda plain: _as(bool, plain),
}
