"""The `places` of a tasks file: written out there, or taken from other programs' files."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from mrta_interval.common.errors import InputError
from mrta_interval.files.documents import Entry
from mrta_interval.files.levels import OneLevel
from mrta_interval.files.place_kinds import kind_of_type, marked_kind
from mrta_interval.files.pose_fields import meaning, pose_column, with_yaws
from mrta_interval.files.pose_lists import PLACES, find_poses, warn_left_out, warn_of_unclear_types
from mrta_interval.files.pose_search import pose_record
from mrta_interval.files.records import REMARKS, Item, load
from mrta_interval.files.text import check_keys, expand_home, located, quoted
from mrta_interval.model import DEFAULT_FRAME, Place, PlaceKind
from mrta_interval.model.frames import frame_name
from mrta_interval.model.names import check_label
from mrta_interval.model.orders import find_place

_FILE_KEYS = ("file", "level", "kind", "capacity")
_KINDS = [kind.value for kind in PlaceKind]


def read_places(path: str | Path, frame: str = DEFAULT_FRAME) -> tuple[Place, ...]:
    """Read any list of named poses. Those in another frame are left out, with a warning."""
    return tuple(_read(path, frame, Item("", {}), OneLevel()))


def places_in(section: object, folder: Path, frame: str) -> dict[str, Place]:
    """An entry without a position changes the place of that name from an earlier entry."""
    places: dict[str, Place] = {}
    origins: dict[str, str] = {}
    one_level = OneLevel()
    for record in with_yaws(list(_entries(section))):
        with located(record.place):
            if "file" in record.fields:
                check_keys(record.fields, _FILE_KEYS)
                path = folder / expand_home(record.text("file"))
                new = [(place, str(path)) for place in _read(path, frame, record, one_level)]
            elif _is_amendment(record, frame):
                place = _amended(_earlier(record.text("name"), places), record)
                places[place.name], new = place, []
            else:
                one_level.check([record], record.place)
                new = [(_place(record), record.place)]
            for place, origin in new:
                if place.name in places:
                    raise InputError(
                        f"{place.name!r} is already a place, from {origins[place.name]}"
                    )
                places[place.name], origins[place.name] = place, origin
        PLACES.limit.check_items(len(places))
    return places


def as_place(record: Item) -> Place:
    with located(record.place):
        return _place(record)


def frame_in(record: Item) -> str | None:
    if (frame := record.text_if_given("frame")) is not None:
        check_label("frame", frame)
    return frame and frame_name(frame)


def poses_in_frame(poses: Sequence[Item], frame: str, source: str | Path) -> list[Item]:
    kept = [pose for pose in poses if _is_in(pose, frame)]
    others = [f"{p.text('name')!r} (in {frame_in(p)!r})" for p in poses if not _is_in(p, frame)]
    if not kept:
        raise InputError(f"no pose is in the tasks' frame, {frame!r}; the first is {others[0]}")
    warn_left_out(source, f"not being in the frame {frame!r}", others)
    return kept


def _read(path: str | Path, frame: str, entry: Item, one_level: OneLevel) -> list[Place]:
    """The places of a file, as the `entry` that names it chooses and changes them."""
    level = entry.text_if_given("level")
    with located(path):
        content = load(path, PLACES.limit, pose_column)
        if isinstance(content, Entry) and "places" in content:
            content.pop("tasks", None)
        if not (poses := find_poses(content, path, level)):
            raise InputError("has no poses, such as `dock: {x: 1, y: 2}` or the columns name,x,y")
        poses = poses_in_frame(poses, frame, path)
        one_level.check(poses, str(path))
        places = [*map(as_place, poses)]
    if "kind" not in entry.fields:
        warn_of_unclear_types(poses, path)
    return [_amended(place, entry) for place in places]


def _is_in(record: Item, frame: str) -> bool:
    return frame_in(record) in (None, frame_name(frame))


def _entries(section: object) -> Iterator[Item]:
    if isinstance(section, Entry) and not isinstance(section.get("file"), str):
        yield from _by_name(section)
        return
    items = section if isinstance(section, list) else [section] if section else []
    for number, item in enumerate(items, start=1):
        place = f"item {number} of places" if items is section else "places"
        if isinstance(item, str):
            yield Item(place, {"file": item})
        elif isinstance(item, Entry) and all(isinstance(v, Entry | list) for v in item.values()):
            yield from _by_name(item)
        else:
            record = pose_record(item, place)
            name = {"name": record.fields["id"]} if "id" in record.fields else {}
            yield replace(record, fields={**name, **record.fields})


def _by_name(mapping: Entry) -> Iterator[Item]:
    for name, value in mapping.items():
        if not isinstance(value, Entry | list):
            raise InputError(
                f"place {quoted(name)} must be like {{x: 1, y: 2}}, not {quoted(value)}"
            )
        record = pose_record(value, f"place {quoted(name)}")
        yield replace(record, fields={**record.fields, "name": name})


def _is_amendment(record: Item, frame: str) -> bool:
    """Check an entry of our own, where a key that means nothing is a mistake."""
    strange = [key for key in record.fields if not meaning(key) and key not in REMARKS]
    check_keys([key for key in strange if key not in ("stamp", "seq")], PLACES.fields)
    if "type" in record.fields and not kind_of_type(record.text("type")):
        check_keys([record.text("type")], _KINDS, what="type")
    if not _is_in(record, frame):
        raise InputError(f"it is in the frame {frame_in(record)!r}, but the tasks are in {frame!r}")
    return record.fields.keys().isdisjoint(("x", "y"))


def _earlier(name: str, places: dict[str, Place]) -> Place:
    with located("x and y are missing, and no entry above gives them"):
        return find_place(name, places)


def _place(record: Item) -> Place:
    return _amended(Place(record.text("name"), record.number("x"), record.number("y")), record)


def _amended(place: Place, record: Item) -> Place:
    kind = record.text_if_given("kind") or marked_kind(record)
    word = str(kind or place.kind).lower()
    check_keys([word], _KINDS, what="kind")
    if "capacity" in record.fields:
        capacity = record.count("capacity")
    else:  # A charger or bay that becomes a station loses the one slot that it had as such.
        is_implied = place.kind is not PlaceKind.STATION and place.capacity == 1
        capacity = 0 if is_implied else place.capacity
    return replace(
        place, yaw=record.number("yaw", place.yaw), kind=PlaceKind(word), capacity=capacity
    )
