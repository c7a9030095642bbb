"""One pose, however it is spelled or nested, as the fields name, x, y, yaw, kind and so on.

Keys are read word by word, so `pose_x`, `Position.X (m)` and `pose: {position: {x: }}` agree.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

from mrta_interval.common.errors import InputError
from mrta_interval.files.documents import Entry, Scalar
from mrta_interval.files.numbers import looks_numeric
from mrta_interval.files.records import Item
from mrta_interval.files.text import located
from mrta_interval.model.frames import Transform

Fields = dict[str, object]

_QUATERNION = ("qx", "qy", "qz", "qw")
_UNORDERED = ("q0", "q1", "q2", "q3")
"""A quaternion that is written as a list, with w first or last."""
NUMBERS = ("x", "y", "z", "w", "roll", "pitch", "yaw", "degrees", *_QUATERNION, *_UNORDERED)
LEVELS = ("floor", "level", "map")
"""The first that a pose has is its storey: beside a floor, a level is a shelf's."""
_LEVEL_WORDS = {"storey": "floor", "layout_level": "level", **{word: word for word in LEVELS}}
_SPELLINGS = {
    **{name: name for name in (*NUMBERS, "name", "id", "frame", "kind", "capacity", "type")},
    **dict.fromkeys(("theta", "th", "heading", "angle", "psi", "phi"), "yaw"),
    **{prefix + axis: f"q{axis}" for prefix in ("q_", "o") for axis in "xyzw"},
    **{f"p{axis}": axis for axis in "xyz"},
    **{"label": "name", "frame_id": "frame"},
    **{
        word + ending: field
        for word, field in _LEVEL_WORDS.items()
        for ending in ("", "_id", "id", "_name", "_number", "_no", "_index")
    },
    **{"is_charger": "is_charger", "is_parking_spot": "is_parking", "is_parking": "is_parking"},
}
# Words that hold other fields, by what a list of numbers under them is.
_HOLDERS = {
    **dict.fromkeys(("pose", "transform", "properties", "metadata", "header", "geometry"), "pose"),
    **dict.fromkeys(("location", "coords"), "pose"),
    **dict.fromkeys(("position", "pos", "translation", "point", "coordinates", "xyz"), "position"),
    **dict.fromkeys(("orientation", "orient", "ori", "rotation", "rot", "rpy"), "turn"),
    **dict.fromkeys(("quaternion", "quat"), "turn"),
}
_LAYOUTS: dict[str, tuple[tuple[str, ...], ...]] = {
    "position": (("x", "y"), ("x", "y", "z")),
    "turn": (("yaw",), ("qz", "qw"), ("roll", "pitch", "yaw"), _UNORDERED),
    "pose": (
        *(("x", "y"), ("x", "y", "yaw"), ("x", "y", "z", "yaw")),
        *(("x", "y", "z", "roll", "pitch", "yaw"), ("x", "y", "z", *_UNORDERED)),
    ),
}
_NOUNS = ("waypoint", "wp", "place", "station", "goal", "target", "node")
_UNITS = ("m", "rad", "radians", "deg", "degrees")
_GEOJSON_TYPES = ("Feature", "Point")
_MOST_TILT = math.radians(20)


def words_of(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())


@lru_cache(maxsize=1024)
def meaning(key: str) -> str | None:
    """The field that a key names, or else the kind of holder that it is."""
    words = words_of(key)
    unit = words.pop() if words[1:] and words[-1] in _UNITS else ""
    holders = [_HOLDERS[word] for word in words if word in _HOLDERS]
    rest = "_".join(word for word in words if word not in _HOLDERS and word not in _NOUNS)
    if not rest:
        field = "id" if words and words[-1] in _NOUNS else holders[-1] if holders else None
    else:
        field = _SPELLINGS.get(f"q{rest}" if "turn" in holders and len(rest) == 1 else rest)
    if unit.startswith("deg"):
        return "degrees" if field in ("yaw", "turn") else None
    return field


def pose_column(heading: str) -> str | None:
    """In a table, a cell holds one value: a heading, or a name."""
    field = meaning(heading)
    return {"turn": "yaw", "pose": "id", "position": "id"}.get(field or "", field)


def is_pose(value: object) -> bool:
    if isinstance(value, list):
        return any(map(_is_number, value[:2])) or _is_position_and_turn(value)
    return isinstance(value, Entry) and any(name in ("x", "y") for name, _ in _flat(value, ""))


def numbers_in(text: str) -> list[str]:
    """The parts of a text such as `(1.5, -2)`; none unless all are numbers."""
    parts = re.findall(r"[^\s,;()\[\]]+", text)
    return parts if all(map(looks_numeric, parts)) else []


def pose_fields(value: object) -> Fields:
    """Keys that mean nothing here are kept as they are."""
    fields: Fields = {}
    for name, each in _flat(value, "") if isinstance(value, Entry) else _listed(value):
        if name in fields and name in NUMBERS:
            raise InputError(f"{name} is given twice")
        if name == "type" and each in _GEOJSON_TYPES:
            continue
        if each not in (None, "") and (name not in fields or name == "type"):
            fields[name] = each
    return fields


def with_yaws(records: Sequence[Item]) -> list[Item]:
    """Turn each heading into `yaw`. Robots stand upright, which shows where a list has its w."""
    lists = []
    for record in records:
        with located(record.place):
            lists += [[*map(record.number, _UNORDERED)]] if "q0" in record.fields else []
    is_w_first = sum(c * c for _, _, c, _ in lists) < sum(a * a for a, _, _, _ in lists)
    turned = []
    for record in records:
        with located(record.place):
            yaw = _yaw(record, is_w_first=is_w_first)
        given = {} if yaw is None else {"yaw": Scalar.of(repr(yaw), yaw)}
        turned.append(replace(record, fields={**record.fields, **given}))
    return turned


def _yaw(record: Item, *, is_w_first: bool) -> float | None:
    fields = record.fields
    if "yaw" in fields:
        _check_upright(math.hypot(record.number("roll", 0.0), record.number("pitch", 0.0)))
        return record.number("yaw")
    if "degrees" in fields:
        return math.radians(record.number("degrees"))
    if "q0" in fields:
        turn = [*map(record.number, _UNORDERED)]
        turn = [*turn[1:], turn[0]] if is_w_first else turn
    elif "qw" in fields:
        turn = [record.number(name, 0.0) for name in _QUATERNION]
    elif "w" in fields:  # In the short form {x, y, z, w}, z belongs to the quaternion.
        turn = [0.0, 0.0, record.number("qz" if "qz" in fields else "z", 0.0), record.number("w")]
    elif fields.keys().isdisjoint(_QUATERNION):
        return None
    else:
        raise InputError("the orientation has no w; give a quaternion, or yaw")
    transform = Transform(0.0, 0.0, 0.0, *turn).normalised()
    _check_upright(2 * math.asin(min(math.hypot(transform.qx, transform.qy), 1.0)))
    return transform.flatten().yaw


def _check_upright(tilt: float) -> None:
    if tilt > _MOST_TILT:
        raise InputError(
            f"the orientation tilts a robot by {math.degrees(tilt):.0f}°; check the order of its "
            "numbers, which must be the same throughout"
        )


def _flat(entry: Entry, prefix: str) -> Iterator[tuple[str, object]]:
    for key, value in entry.items():
        field = meaning(prefix + key)
        if field in _LAYOUTS and isinstance(value, str):
            parts = numbers_in(value)
            is_numbers = len(parts) > 1 or (field == "turn" and bool(parts or not value))
            field, value = (field, parts) if is_numbers else (pose_column(prefix + key), value)
        if field in _LAYOUTS and isinstance(value, Entry):
            yield from _flat(value, f"{prefix}{key} ")
        elif field in _LAYOUTS and isinstance(value, list) and is_pose(value):
            has_turn = field == "pose" and any(meaning(other) in ("turn", "yaw") for other in entry)
            yield from _listed(value, "position" if has_turn else field)
        elif field and field not in _LAYOUTS and not isinstance(value, Entry | list):
            yield field, value
        else:
            yield key, value


def _listed(value: object, holder: str = "pose") -> Iterator[tuple[str, object]]:
    """Numbers, perhaps with a name before them or a mapping of more fields after them."""
    numbers = list(value) if isinstance(value, list) else [value]
    if _is_position_and_turn(numbers):
        yield from _listed(numbers[0], "position")
        yield from _listed(numbers[1], "turn")
        return
    if numbers and isinstance(more := numbers[-1], Entry):
        numbers.pop()
        yield from _flat(more, "")
    if numbers[2:] and isinstance(numbers[0], str) and not _is_number(numbers[0]):
        yield "name", numbers.pop(0)
    layouts = {len(layout): layout for layout in _LAYOUTS[holder]}
    if holder == "pose" and len(numbers) == 4 and _is_unit(numbers[2:]):
        layouts[4] = ("x", "y", "qz", "qw")
    if len(numbers) not in layouts:
        noun = "an orientation" if holder == "turn" else f"a {holder}"
        *some, last = map(str, layouts)
        raise InputError(f"{noun} has {', '.join(some)} or {last} numbers, not {len(numbers)}")
    yield from zip(layouts[len(numbers)], numbers, strict=True)


def _is_number(value: object) -> bool:
    return isinstance(value, str) and looks_numeric(value)


def _is_position_and_turn(values: Sequence[object]) -> bool:
    match values:
        case [[_, _, _], [_, _, _, _] as turn]:
            return _is_unit(turn)
    return False


def _is_unit(values: Sequence[object]) -> bool:
    numbers = [getattr(value, "value", None) for value in values]
    length = math.hypot(*(each if isinstance(each, int | float) else math.inf for each in numbers))
    return abs(length - 1) < 0.02
