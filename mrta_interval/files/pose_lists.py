"""Find the named poses in a document or a table, whichever program wrote it."""

import logging
from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path

from mrta_interval.common.errors import InputError
from mrta_interval.files.levels import is_on_another, split_by_level
from mrta_interval.files.numbers import looks_numeric
from mrta_interval.files.place_kinds import has_unclear_type, marked_kind
from mrta_interval.files.pose_fields import NUMBERS, pose_column, with_yaws
from mrta_interval.files.pose_search import Omission, PoseSearch, with_defaults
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
from mrta_interval.files.tables.delimited import Table, TableRow, is_summary, warn_if_summary
from mrta_interval.files.text import quoted, source_name
from mrta_interval.model import MAX_PLACES, PlaceKind

PLACES = Schema(
    key="places",
    fields=("name", "x", "y", "yaw", "kind", "capacity"),
    other_keys=(),
    most=MAX_PLACES,
)
_NAMED_IN_WARNING = 3

logger = logging.getLogger(__name__)


def find_poses(content: object, source: str | Path, level: str | None = None) -> list[Item]:
    """Those of one level, each with a name of its own, or numbered from 0 if none has one."""
    if isinstance(content, Table):
        poses, unplaced = split_by_level(_rows(content, source), level)
    else:
        search = PoseSearch(content)
        poses, unplaced = split_by_level(search.poses, level)
        _report_omissions(search, level, source)
    warn_left_out(source, "having no level", [_title(_named(pose)) for pose in unplaced])
    named = [pose for pose in map(_named, poses) if "name" in pose.fields]
    if named:
        unnamed = [pose.place for pose in map(_named, poses) if "name" not in pose.fields]
        warn_left_out(source, "having no name", unnamed)
    else:
        named = [with_defaults(pose, {"name": str(number)}) for number, pose in enumerate(poses)]
    return records(with_yaws(named), PLACES)


def warn_left_out(source: str | Path, why: str, which: Sequence[str]) -> None:
    if which:
        logger.warning("%s: left out for %s: %s", source_name(source), why, _some_of(which))


def warn_of_unclear_types(poses: Sequence[Item], source: str | Path) -> None:
    for kind in (PlaceKind.CHARGER, PlaceKind.STATION):
        if which := [
            f"{_title(pose)} (type {quoted(pose.fields['type'])})"
            for pose in poses
            if has_unclear_type(pose) and (marked_kind(pose) or PlaceKind.STATION) is kind
        ]:
            logger.warning(
                "%s: taken for a %s, although the type does not say so: %s; `kind` settles it",
                *(source_name(source), kind.value, _some_of(which)),
            )


def _some_of(names: Sequence[str]) -> str:
    more = len(names) - _NAMED_IN_WARNING
    return ", ".join(names[:_NAMED_IN_WARNING]) + (f" and {more} more" if more > 0 else "")


def _named(pose: Item) -> Item:
    return with_defaults(pose, {"name": pose.fields["id"]}) if "id" in pose.fields else pose


def _title(pose: Item) -> str:
    return quoted(pose.fields["name"]) if "name" in pose.fields else pose.place


def _report_omissions(search: PoseSearch, level: str | None, source: str | Path) -> None:
    for pose, other in search.rivals():
        if not (is_on_another(pose, level) or is_on_another(other, level)):
            raise InputError(
                f"{_title(pose)} is ambiguous: its pose may be {other.place} or {pose.place}; "
                "write the right one as {x: 1, y: 2}, or rename the other"
            )
    left_out = [(why, item) for why, item in search.left_out if not is_on_another(item, level)]
    for omission in Omission:
        warn_left_out(source, omission.value, [i.place for why, i in left_out if why is omission])


def _rows(table: Table, source: str | Path) -> list[Item]:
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
    for row in _without_summary(rows_below(header, table), names, source):
        cells = zip_longest(row.cells, names, fillvalue="")
        rows.append(
            row._replace(cells=[c if name or looks_numeric(c) else "" for c, name in cells])
        )
    return table_items(table, rows, names, NUMBERS)


def _without_summary(
    rows: list[TableRow], names: Sequence[str], source: str | Path
) -> list[TableRow]:
    """Rows such as "Total" are left out at the end. Further up, one may really be a place."""
    columns = [0, *(column for column, name in enumerate(names) if name in ("name", "id"))]
    labels = [
        next(filter(is_summary, (row.cells[c] for c in columns if c < len(row.cells))), "")
        for row in rows
    ]
    end = len(rows)
    while end > 1 and labels[end - 1]:
        end -= 1
    for label in labels[:end]:
        warn_if_summary(label, "place", source_name(source))
    warn_left_out(source, "summing up the rows above", [*map(quoted, labels[end:])])
    return rows[:end]
