"""Find the named poses in a document or a table, whichever program wrote it."""

import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path

from mrta_interval.common.errors import InputError
from mrta_interval.files.documents import Entry
from mrta_interval.files.numbers import looks_numeric
from mrta_interval.files.pose_fields import (
    KIND_OF_GROUP,
    NUMBERS,
    Fields,
    is_pose,
    meaning,
    pose_column,
    pose_fields,
    with_yaws,
)
from mrta_interval.files.records import (
    INDEX_HEADINGS,
    REMARKS,
    Item,
    Schema,
    find_header,
    plain_heading,
    records,
    rows_below,
    table_items,
)
from mrta_interval.files.tables.delimited import Table
from mrta_interval.files.text import located, quoted, source_name
from mrta_interval.model import MAX_PLACES, PlaceKind

PLACES = Schema(
    key="places",
    fields=("name", "x", "y", "yaw", "kind", "capacity"),
    other_keys=(),
    most=MAX_PLACES,
)
# These hold numbers too, but no place to send a robot to.
_NO_PLACES = ("lanes", "edges", "links", "walls", "doors", "lifts", "footprint", "covariance")
_GROUPS = {
    PlaceKind.CHARGER: re.compile(r"docks|docking.*|chargers|charging.*", re.IGNORECASE),
    PlaceKind.PARKING: re.compile(r"parking.*", re.IGNORECASE),
}
_NAMED_IN_WARNING = 3

logger = logging.getLogger(__name__)


def find_poses(content: object, source: str | Path) -> list[Item]:
    """Each has a `name` of its own. They are numbered from 0 if the file names none."""
    search = _Search()
    if isinstance(content, Table):
        poses = _rows(content)
    else:
        is_single = isinstance(content, Entry) and all(map(meaning, content)) and is_pose(content)
        poses = list(search.within([content] if is_single else content, "the file", {}))
    named = [pose for pose in map(_named, poses) if "name" in pose.fields]
    if named:
        unnamed = [pose.place for pose in map(_named, poses) if "name" not in pose.fields]
        warn_left_out(source, "having no name", unnamed)
    else:
        named = [_with(pose, name=str(number)) for number, pose in enumerate(poses)]
    if poses:
        warn_left_out(source, "having no x and y", search.misfits)
    return records(with_yaws(named), PLACES)


def warn_left_out(source: str | Path, why: str, which: Sequence[str]) -> None:
    if which:
        more = len(which) - _NAMED_IN_WARNING
        listed = ", ".join(which[:_NAMED_IN_WARNING]) + (f" and {more} more" if more > 0 else "")
        logger.warning("%s: left out for %s: %s", source_name(source), why, listed)


def pose_record(value: object, place: str) -> Item:
    line = getattr(value, "line", None)
    place = f"line {line}" if line else place
    with located(place):
        return Item(place, pose_fields(value))


def _named(pose: Item) -> Item:
    has_only_id = "id" in pose.fields and "name" not in pose.fields
    return _with(pose, name=pose.fields["id"]) if has_only_id else pose


def _with(pose: Item, **defaults: object) -> Item:
    return replace(pose, fields={**defaults, **pose.fields})


class _Search:
    """Walks a document. What a group says of frame and kind holds for the poses in it."""

    def __init__(self) -> None:
        self.misfits: list[str] = []

    def within(self, group: object, title: str, shared: Fields) -> Iterator[Item]:
        members: list[tuple[str, str, object]] = []
        has_settings = False
        if isinstance(group, Entry):
            about = Entry(
                {k: v for k, v in group.items() if k == "header" or meaning(k) == "frame"}
            )
            shared = shared | {k: v for k, v in pose_fields(about).items() if k == "frame"}
            keys = [key for key in group if key not in about and key not in _NO_PLACES]
            members = [(key, quoted(key), group[key]) for key in keys]
            # Beside settings, a list of numbers is one more setting, like a map's origin.
            has_settings = any(isinstance(group[key], str) for key in keys)
        elif isinstance(group, list):
            members = [("", f"item {n} of {title}", each) for n, each in enumerate(group, start=1)]
        misfits, has_poses = [], False
        for key, place, value in members:
            if isinstance(value, str) or _is_shape(value):
                continue
            with located(place):
                holds_pose = is_pose(value) and not (has_settings and isinstance(value, list))
            if holds_pose and not _is_group(value):
                has_poses = True
                yield _with(pose_record(value, place), **shared, **({"name": key} if key else {}))
            elif found := list(self.within(value, place, shared | _about_group(key, value))):
                yield from found
            elif not isinstance(value, list):
                misfits.append(place)
        self.misfits += misfits if has_poses else []


def _about_group(key: str, group: object) -> Fields:
    if key == "levels" and isinstance(group, Entry) and len(group) > 1:
        raise InputError(
            f"has the levels {', '.join(map(quoted, group))}, but a team works on one; "
            "remove the others from a copy"
        )
    kind = next((kind for kind, titles in _GROUPS.items() if titles.fullmatch(key)), None)
    return {KIND_OF_GROUP: kind} if kind else {}


def _is_group(value: object) -> bool:
    """Poses by name, although one of them has a name such as `location`."""
    if not isinstance(value, Entry) or any(isinstance(each, str) for each in value.values()):
        return False
    others = (each for key, each in value.items() if not meaning(key))
    return any(isinstance(each, Entry) and is_pose(each) for each in others)


def _is_shape(value: object) -> bool:
    """A GeoJSON feature other than a point."""
    if not (isinstance(value, Entry) and value.get("type") == "Feature"):
        return False
    return not isinstance(shape := value.get("geometry"), Entry) or shape.get("type") != "Point"


def _rows(table: Table) -> list[Item]:
    header = find_header(table.rows, pose_column)
    names = [pose_column(cell) or plain_heading(cell) for cell in header.cells] if header else []
    if header is None or not {"x", "y"} <= {*names}:
        return []
    if names[0] in INDEX_HEADINGS:
        names[0] = "index" if "id" in names else "id"
    for column, name in enumerate(names):
        if name in NUMBERS and name in names[:column]:
            raise InputError(f"line {header.line}: two columns give {name}")
        if name and name in names[:column]:
            names[column] = REMARKS[0]
    # Editors append remarks in columns without a name. A number there is a row out of line.
    rows = []
    for row in rows_below(header, table):
        cells = zip_longest(row.cells, names, fillvalue="")
        rows.append(
            row._replace(cells=[c if name or looks_numeric(c) else "" for c, name in cells])
        )
    return table_items(table, rows, names, NUMBERS)
