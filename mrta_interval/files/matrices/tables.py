"""From the rows of a table to a matrix."""

import logging
import math
import re
from collections import Counter
from collections.abc import Sequence
from itertools import dropwhile

import numpy as np

from mrta_interval.common.arrays import FloatArray
from mrta_interval.common.errors import InputError
from mrta_interval.files.matrices.matrix import Hints, Matrix, Names
from mrta_interval.files.matrices.names import Layout, find_layout
from mrta_interval.files.numbers import decimal_mark, looks_numeric, parse_number, parse_plain_row
from mrta_interval.files.tables.delimited import (
    Table,
    TableRow,
    unescape_formula,
    warn_if_summary,
    width_of,
)
from mrta_interval.files.text import quoted

_EMPTY = "write inf for a forbidden pair, or pass --empty forbidden"
_ZERO_AFTER_COMMA = re.compile(r"(?<![^,])-?\d+,0\d+(?![^,.])")
_DECIMAL_COMMA = re.compile(r"-?\d+(,\d+)?|-?inf")
_OTHER_DELIMITER = re.compile(r"[;|]|,\S")

logger = logging.getLogger(__name__)


def matrix_likeness(rows: Sequence[TableRow]) -> float:
    """Score a way to split a text: numbers count for it, and words among numbers against it."""
    score = 0.0
    width = width_of(rows)
    # A short line of prose at the top is a title, even with a number in it.
    for row in dropwhile(lambda row: row.prose and len(row.cells) < width, rows):
        cells = [cell for cell in row.cells[:50] if cell]
        words = [cell for cell in cells if not looks_numeric(cell)]
        if len(words) < len(cells):
            score += len(cells) - 2 * len(words) + (cells[0] in words)
            if row.prose:
                score -= 2 * sum(bool(_OTHER_DELIMITER.search(word)) for word in words)
        elif not row.prose:
            score += len(cells) / 1000  # decides for a table that is only a header
    return score


def table_matrix(table: Table, hints: Hints, source: str) -> Matrix:
    layout = find_layout(table.rows, hints, source)
    header, body, named = layout
    if not body and not (header and named):
        raise InputError("holds no costs")
    if table.delimiter == "," and hints.delimiter is None:
        _check_commas_separate(table, layout, source)
    if hints.empty_forbidden and not (header and named):
        _check_nothing_dropped(table, layout)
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


def _check_nothing_dropped(table: Table, layout: Layout) -> None:
    has_titles = (layout.header or layout.body[0]) is not table.rows[0]
    if table.padded or (has_titles and layout.has_row_names):
        raise InputError(
            "a row or column without costs may be padding or all forbidden; "
            "name both robots and tasks, or write inf in the empty cells"
        )


def _width(layout: Layout, hints: Hints) -> int:
    """Return the number of columns, on which all rows must agree."""
    header, body, _ = layout
    votes = Counter(() if hints.empty_forbidden else (len(row.cells) for row in body))
    model = header or max(body, key=lambda row: (votes[len(row.cells)], len(row.cells)))
    width = len(model.cells)
    for row in body:
        if len(row.cells) > width:
            remedy = "look for a stray delimiter, or an empty cell or missing name at a line's end"
            if header:
                remedy += f"; if line {header.line} is a title, pass --skip-rows {header.line}"
        elif len(row.cells) == width or hints.empty_forbidden:
            continue
        elif row is body[0] and not header:
            remedy = f"if it is a title, pass --skip-rows {row.line}; if cells are empty, {_EMPTY}"
        else:
            remedy = f"if it is a note, start it with '# '; if cells are empty, {_EMPTY}"
        raise InputError(
            f"line {row.line} ends at column {len(row.cells)}, "
            f"but line {model.line} at column {width}; {remedy}"
        )
    return width


def _check_commas_separate(table: Table, layout: Layout, source: str) -> None:
    """Catch numbers that were split in two at their own comma."""
    remedy = "pass --decimal comma for one column of decimals, or else --delimiter comma"
    header, body, named = layout
    if any(row.prose or "," in "".join(row.cells[named:]) for row in body):
        return
    lines = [",".join(row.cells[named:]) for row in body]
    for row, line in zip(body, lines, strict=True):
        if ",0" in line and (split := _ZERO_AFTER_COMMA.search(line)):
            raise InputError(
                f"line {row.line}: {quoted(split[0])} may be one number or two; take out any "
                f"thousands separator, {remedy}"
            )
    pairs = sum("," in line for line in lines)
    if header or named or not pairs or not all(map(_DECIMAL_COMMA.fullmatch, lines)):
        return
    doubt = "the commas may separate two costs or mark decimals"
    if pairs < len(lines):
        raise InputError(f"{doubt}; {remedy}")
    if not len(lines) == len(table.rows) == 2:
        logger.warning("%s: %s. Two columns are read; %s", source, doubt, remedy)


def _decimal_mark(table: Table, body: Sequence[TableRow], first: int) -> str:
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


def _costs(row: TableRow, first: int, width: int, mark: str, hints: Hints) -> FloatArray:
    cells = row.cells[first:] + [""] * (width - len(row.cells))
    if mark == "." and (plain := parse_plain_row(cells)) is not None:
        return plain
    costs = np.empty(len(cells))
    for index, cell in enumerate(cells):
        cost = hints.forbidden if not cell and hints.empty_forbidden else parse_number(cell, mark)
        if cost is None or math.isnan(cost):
            raise _no_cost(row, first + index, cell)
        costs[index] = cost
    return costs


def _no_cost(row: TableRow, column: int, cell: str) -> InputError:
    place = f"line {row.line}, column {column + 1}"
    if not cell:
        return InputError(f"{place} is empty; {_EMPTY}")
    remedy = "text belongs in the first row and column only, and a forbidden pair is inf"
    if looks_numeric(cell) and cell.lower() != "nan":
        remedy = "check --decimal"
    elif not any(map(looks_numeric, row.cells)):
        remedy += f"; if this line is the header, pass --skip-rows {row.line - 1}"
    return InputError(f"{place}: {quoted(cell)} is not a number; {remedy}")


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
        warn_if_summary(name, what, source)
        places[name] = place
    return tuple(places)
