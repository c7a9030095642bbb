"""From the rows of a table to a matrix."""

import logging
import math
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from mrta_interval.arrays import FloatArray
from mrta_interval.errors import InputError
from mrta_interval.files.matrix import Hints, Matrix, Names
from mrta_interval.files.matrix_names import Layout, find_layout
from mrta_interval.files.numbers import decimal_mark, looks_numeric, parse_number, parse_plain_row
from mrta_interval.files.tables import Row, Table, unescape_formula
from mrta_interval.files.text import quoted

_SUMMARY = re.compile(r"(grand )?totals?|sum|mean|average", re.IGNORECASE)
_EMPTY = "write inf for a forbidden pair, or pass --empty forbidden"

logger = logging.getLogger(__name__)


def matrix_likeness(rows: Sequence[Row]) -> float:
    """Score a way to split a text: numbers count for it, and words among numbers against it."""
    score = 0.0
    for row in rows:
        numeric = [looks_numeric(cell) for cell in row.cells[:50] if cell]
        if any(numeric):
            score += sum(numeric) - numeric[1:].count(False)
        elif not row.prose:
            score += len(numeric) / 1000  # decides for a table that is only a header
    return score


def table_matrix(table: Table, hints: Hints, source: str) -> Matrix:
    layout = find_layout(table.rows, hints, source)
    header, body, named = layout
    if not body and not (header and named):
        raise InputError("holds no costs")
    if table.delimiter == "," and hints.delimiter is None:
        _check_commas_separate(table, layout, source)
    if (
        hints.empty_forbidden
        and not (header and named)
        and (table.padded or len(body) + bool(header) < len(table.rows))
    ):
        raise InputError(
            "a row or column without costs may be padding or all forbidden; "
            "name both robots and tasks, or write inf in the empty cells"
        )
    width = _width(layout, hints)
    first = int(named)
    mark = hints.decimal or _decimal_mark(table, body, first)
    values = np.array([_costs(row, first, width, mark, hints) for row in body])
    robots = [(f"line {row.line}", row.cells[0]) for row in body]
    headings = enumerate(header.cells if header else [], start=1)
    tasks = [(f"column {column}", cell) for column, cell in headings][first:]
    return Matrix(
        values.reshape(len(body), width - first),
        _names(robots, "robot", source) if named else None,
        _names(tasks, "task", source) if header else None,
        source,
    )


def _width(layout: Layout, hints: Hints) -> int:
    header, body, _ = layout
    widths = Counter(len(row.cells) for row in body)
    model = header or max(
        body, key=lambda row: (hints.empty_forbidden or widths[len(row.cells)], len(row.cells))
    )
    width = len(model.cells)
    for row in body:
        if len(row.cells) > width or (len(row.cells) < width and not hints.empty_forbidden):
            remedy = "check for a stray delimiter or a missing name (--delimiter, --row-names)"
            if len(row.cells) < width:
                title = f"if it is a title, pass --skip-rows {row.line}; " if row is body[0] else ""
                remedy = f"{title}if cells are empty, {_EMPTY}"
            if not any(map(looks_numeric, row.cells)):
                remedy = f"start a note with '# '; {remedy}"
            raise InputError(
                f"line {row.line} has {len(row.cells)} cells, but line {model.line} has {width}; {remedy}"
            )
    return width


def _check_commas_separate(table: Table, layout: Layout, source: str) -> None:
    """Catch numbers that were split in two at their own comma."""
    remedy = "pass --decimal comma for one column of decimals, or else --delimiter comma"
    rows = [row.cells[layout.has_row_names :] for row in layout.body]
    for row, cells in zip(layout.body, rows, strict=True):
        if split := re.search(r"(?<![^,])-?\d+,0\d+(?![^,.])", ",".join(cells)):
            if not row.prose and not any("," in cell for cell in cells):
                raise InputError(
                    f"line {row.line}: {quoted(split[0])} may be one number or two; take out any "
                    f"thousands separator, {remedy}"
                )
    whole = re.compile(r"-?\d+(\n\d+)?|-?inf")
    if (
        layout.has_row_names
        or any(row.prose for row in layout.body)
        or (layout.header and len(layout.header.cells) > 1)
    ):
        return
    if max(map(len, rows)) != 2 or not all(whole.fullmatch("\n".join(cells)) for cells in rows):
        return
    doubt = f"line {layout.body[0].line}: the commas may separate two costs or mark decimals"
    if min(map(len, rows)) == 1:
        raise InputError(f"{doubt}; {remedy}")
    if len(rows) != 2 or len(table.rows) != 2:
        logger.warning("%s: %s. Two columns are read; %s", source, doubt, remedy)


def _decimal_mark(table: Table, body: Sequence[Row], first: int) -> str:
    usual = table.usual_decimal_mark
    if usual and not any("," in "".join(row.cells[first:]) for row in body):
        return usual
    return decimal_mark(
        (
            (f"line {row.line}, column {column}", cell)
            for row in body
            for column, cell in enumerate(row.cells[first:], start=first + 1)
        ),
        usual=usual,
        remedy="pass --decimal comma or --decimal point",
    )


def _costs(row: Row, first: int, width: int, mark: str, hints: Hints) -> FloatArray:
    cells = row.cells[first:] + [""] * (width - len(row.cells))
    if mark == "." and (plain := parse_plain_row(cells)) is not None:
        return plain
    costs = np.empty(len(cells))
    for index, cell in enumerate(cells):
        cost = hints.forbidden if not cell and hints.empty_forbidden else parse_number(cell, mark)
        if cost is None or math.isnan(cost):
            place = f"line {row.line}, column {first + index + 1}"
            if not cell:
                raise InputError(f"{place} is empty; {_EMPTY}")
            remedy = "write inf for a forbidden pair"
            if not any(map(looks_numeric, cells)):
                remedy += f", or pass --skip-rows {row.line - 1} if this is the header"
            raise InputError(f"{place}: {quoted(cell)} is not a number; {remedy}")
        costs[index] = cost
    return costs


def _names(cells: Sequence[tuple[str, str]], what: str, source: str) -> Names:
    places: dict[str, str] = {}
    for place, cell in cells:
        name = unescape_formula(cell)
        if not name:
            raise InputError(f"{place}: the {what} has no name")
        if name in places:
            raise InputError(
                f"{place}: the {what} name {quoted(name)} is already used at {places[name]}"
            )
        if _SUMMARY.fullmatch(name):
            logger.warning(
                "%s: %s: %r is read as a %s; remove it if it only sums up",
                source,
                place,
                name,
                what,
            )
        places[name] = place
    return tuple(places)
