"""The storeys of a building. A team works on one, so their poses are never merged."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from mrta_interval.common.errors import InputError
from mrta_interval.files.documents import Entry
from mrta_interval.files.pose_fields import LEVELS, Fields, meaning
from mrta_interval.files.records import Item
from mrta_interval.files.text import quoted

_STOREY = "(floor|level|storey)"
_TITLE = re.compile(
    rf"{_STOREY}[ _]?-?\d+|(ground|first|second|third|\d+(st|nd|rd|th))[ _-]?{_STOREY}",
    re.IGNORECASE,
)


class Level(NamedTuple):
    name: str
    is_map: bool
    """A map's name stands in where nothing else names the storey."""

    def is_called(self, name: str) -> bool:
        return _identity(self.name) == _identity(name)


def level_of(pose: Item) -> Level | None:
    for field in LEVELS:
        if name := _label(pose.fields.get(field)):
            return Level(name, is_map=field == "map")
    return None


def level_of_member(group_key: str, key: str, member: object, number: int) -> Fields:
    """Each member of `levels`, `floors` or `maps` is a level, under its key, name or number."""
    field = meaning(group_key[:-1]) if group_key.lower().endswith("s") else None
    if field in LEVELS:
        return {"map" if field == "map" else "floor": key or _label(member) or str(number)}
    return {}


def level_of_group(key: str, group: object) -> Fields:
    """What a title such as `floor2` says, or else the one map that all a layout's nodes are on."""
    if _TITLE.fullmatch(key):
        return {"floor": key}
    nodes = group.get("nodes") if isinstance(group, Entry) else None
    entries = (n for n in nodes if isinstance(n, Entry)) if isinstance(nodes, list) else ()
    maps = {_label(node.get("mapId")) for node in entries}
    return {"map": maps.pop()} if len(maps) == 1 and None not in maps else {}


def split_by_level(poses: Sequence[Item], wanted: str | None) -> tuple[list[Item], list[Item]]:
    """The poses of the wanted or only level, and those that could be on any of several."""
    levels = _distinct(filter(None, map(level_of, poses)))
    listed = ", ".join(quoted(level.name) for level in levels)
    if wanted is None and len(levels) > 1:
        raise InputError(
            f"has the levels {listed}, but a team works on one; choose it under `places` in a "
            f"tasks file, as in {{file: PATH, level: {quoted(levels[0].name)}}}"
        )
    if wanted is not None and poses and not any(level.is_called(wanted) for level in levels):
        known = f"its levels are {listed}" if levels else "it names none, so leave `level` out"
        raise InputError(f"has no level {quoted(wanted)}; {known}")
    if len(levels) < 2:
        return [*poses], []
    kept = [pose for pose in poses if level_of(pose) and not is_on_another(pose, wanted)]
    return kept, [pose for pose in poses if not level_of(pose)]


def is_on_another(pose: Item, wanted: str | None) -> bool:
    level = level_of(pose)
    return wanted is not None and level is not None and not level.is_called(wanted)


class OneLevel:
    """Holds the entries of `places` to one level. A map is only compared with maps."""

    def __init__(self) -> None:
        self._first: dict[bool, tuple[Level, str]] = {}

    def check(self, poses: Iterable[Item], origin: str) -> None:
        for level in filter(None, map(level_of, poses)):
            first, first_origin = self._first.setdefault(level.is_map, (level, origin))
            if not level.is_called(first.name):
                raise InputError(
                    f"the level {quoted(level.name)} differs from {quoted(first.name)}, from "
                    f"{first_origin}, but a team works on one; keep one, or give both one name"
                )


def _label(value: object) -> str | None:
    if isinstance(value, Entry):
        value = value.get("name") or value.get("id")
    return str(value) if isinstance(value, str) and value else None


def _distinct(levels: Iterable[Level]) -> list[Level]:
    found: dict[object, Level] = {}
    for level in levels:
        found.setdefault(_identity(level.name), level)
    return list(found.values())


def _identity(name: str) -> str:
    """A spreadsheet or pandas may write the level 1 as `1.0` or `1,0`."""
    return re.sub(r"(?<=\d)[.,]0+$", "", name.strip()).casefold()
