"""Which rows and columns of a table are titles, names and costs.

A wrong guess here shifts every cost, so a layout with two likely readings is refused, and one
with an unlikely second reading gets a warning.
"""

import logging
import re
from collections.abc import Sequence
from typing import NamedTuple

from mrta_interval.common.errors import InputError
from mrta_interval.files.matrices.matrix import Hints
from mrta_interval.files.numbers import looks_numeric, parse_number
from mrta_interval.files.tables.delimited import TableRow, width_of
from mrta_interval.files.text import quoted

# The top left cell of a table that names both robots and tasks.
_SURE_CORNER = re.compile(r"|#|unnamed: 0|.*\w ?[\\/] ?tasks?", re.IGNORECASE)
_LIKELY_CORNER = re.compile(
    r"index|costs?|id|names?|(robot|agent|worker|vehicle)(s|[ _]?name|[ _]?id)?", re.IGNORECASE
)
# What stands in a cell instead of a cost, and a cost with a slip or a unit.
_FAILED_NUMBER = re.compile(
    r"#?n/?a|null|none|true|false|#[a-z/0]+[!?]|[-–—?]+|=.*"
    r"|[-+$€£(]?\d[\d.,:/-]* ?[^\d\s]{0,3}",
    re.IGNORECASE,
)

logger = logging.getLogger(__name__)


class Layout(NamedTuple):
    header: TableRow | None
    body: list[TableRow]
    has_row_names: bool


class _Doubt(NamedTuple):
    """A row or column that may hold names or costs, and the option that settles which."""

    source: str
    place: str
    option: str

    def refusal(self, fact: str) -> InputError:
        return InputError(
            f"{self.place} {fact}, so it may hold names or costs; "
            f"pass {self.option} yes for names, or {self.option} no"
        )

    def warn(self, reading: str) -> None:
        logger.warning(
            "%s: %s is read as %s; %s yes or no settles whether it holds names",
            *(self.source, self.place, reading, self.option),
        )


def find_layout(rows: list[TableRow], hints: Hints, source: str) -> Layout:
    header, body = _split_titles(rows, hints)
    if header and body and hints.header is None:
        _check_not_title(header, body, source)
        _check_header_of_words(header, body, source)
    if body and not header:
        doubt = _Doubt(source, f"line {body[0].line}", "--header")
        if _starts_with_header(body, doubt) if hints.header is None else hints.header:
            header, body = body[0], body[1:]
    if header and _lacks_corner(header, body, hints):
        header = header._replace(cells=["", *header.cells])
    if hints.row_names is not None:
        return Layout(header, body, hints.row_names)
    doubt = _Doubt(source, "column 1", "--row-names")
    return Layout(header, body, _has_row_names(header, body, doubt))


def _split_titles(rows: list[TableRow], hints: Hints) -> tuple[TableRow | None, list[TableRow]]:
    """Drop the titles above the first cost, and find a header of words among them."""
    start = next((index for index, row in enumerate(rows) if _holds_costs(row)), len(rows))
    body = rows[start:]
    width = width_of(body or rows)
    for index, row in enumerate(rows[:start]):
        is_last = index == start - 1
        if row.prose or width == 1:
            fits = len(row.cells) == width or (width > 2 and _lacks_corner(row, body, hints))
            followed = width > 1 and body and _is_corner(body[0].cells[0])
            if is_last and fits and not followed and hints.header is not False:
                return row, body
        elif len(row.cells) >= (2 if is_last else max(2, width - 1)):
            return (None, rows[index:]) if hints.header is False else (row, rows[index + 1 :])
    return None, body


def _holds_costs(row: TableRow) -> bool:
    numbers = sum(map(looks_numeric, row.cells))
    if row.prose:  # a title may mention a number
        return numbers > 0 and (looks_numeric(row.cells[0]) or 2 * numbers >= len(row.cells))
    return numbers > 0


def _check_not_title(header: TableRow, body: list[TableRow], source: str) -> None:
    """A title with a word for each column passes for a header, and `agv 0 1 2` for costs."""
    (word, *rest), column, tasks = body[0].cells, _first_column(body[1:]), header.cells[1:]
    is_sentence = header.prose and not _alike(tasks)
    if not (is_sentence and column and len(rest) > 1 and _are_ids(rest)) or looks_numeric(word):
        return
    if _is_in_series(word, column):
        return
    is_numbered = _counts(rest, 0) or _counts(rest, 1)
    if (
        any(map(looks_numeric, tasks))
        or (is_numbered and _alike(column))
        or (_counts(rest, 0) and len(rest) > 2 and not _is_robot_heading(header.cells[0]))
    ):
        raise InputError(
            f"line {header.line} may be a title above the header in line {body[0].line}; "
            f"if so pass --skip-rows {header.line} --header yes, or else only --header yes"
        )
    if _is_run(rest) and not _is_robot_heading(header.cells[0]):
        _Doubt(source, f"line {header.line}", "--header").warn("task names, not as a title")


def _check_header_of_words(header: TableRow, body: list[TableRow], source: str) -> None:
    if _is_corner(header.cells[0]):
        return
    for cell in header.cells:
        if _FAILED_NUMBER.fullmatch(cell):
            raise InputError(
                f"line {header.line}: {quoted(cell)} is not a number; correct it, "
                "or pass --header yes if this line names the tasks"
            )
    if header.prose and not _alike(header.cells[-2:]):
        _Doubt(source, f"line {header.line}", "--header").warn("task names, not as a title")


def _starts_with_header(body: list[TableRow], doubt: _Doubt) -> bool:
    """Judge a first row that has numbers in it."""
    (corner, *rest), column = body[0].cells, _first_column(body[1:])
    if not corner:
        numbered = _counts(rest, 0) or _counts(column, 0) or _counts(column, 1)
        if not numbered and all(map(looks_numeric, [*rest, *column])):
            raise doubt.refusal("starts with an empty cell")
        return True
    if looks_numeric(corner):
        if len(rest) == width_of(body) - 2 and not any(map(looks_numeric, column)):
            return True
        _check_not_numbering(body[0].cells, body, doubt)
        return False
    if _SURE_CORNER.fullmatch(corner):
        return True
    return _is_header_after_word(body, doubt)


def _is_header_after_word(body: list[TableRow], doubt: _Doubt) -> bool:
    """Tell `robot,1,2,3`, a header, from `rover,1,2,3`, a robot and its costs."""
    (word, *rest), column = body[0].cells, _first_column(body[1:])
    numbered = _counts(rest, 0) or _counts(rest, 1)
    if body[0].prose and column and not any(row.prose for row in body[1:]):
        raise InputError(
            f"{doubt.place} may be a title; if so pass --skip-rows {body[0].line}, "
            "or else --header yes or --header no"
        )
    if _LIKELY_CORNER.fullmatch(word):
        if all(map(looks_numeric, rest)) and not numbered and not _alike(column):
            raise doubt.refusal(f"has numbers after {quoted(word)}")
        return True
    if column and not _is_in_series(word, column):
        if _alike(column) and numbered and len(rest) > 1:
            raise doubt.refusal(f"counts {', '.join(rest[:3])}")
        if _counts(rest, 0):
            _check_not_numbering(rest, body, doubt)
        elif numbered or _is_run(rest) or (_alike(column) and _are_ids(rest)):
            doubt.warn("costs")
    return False


def _lacks_corner(header: TableRow, body: list[TableRow], hints: Hints) -> bool:
    """R leaves out the cell above the row names."""
    if not header.cells[0] or len(header.cells) != width_of(body) - 1:
        return False
    if hints.row_names is not None:
        return hints.row_names
    column = _first_column(body)
    numbered = _counts(column, 1) and (not header.prose or _alike(header.cells))
    return not _is_corner(header.cells[0]) and (numbered or not any(map(looks_numeric, column)))


def _has_row_names(header: TableRow | None, body: list[TableRow], doubt: _Doubt) -> bool:
    column = _first_column(body)
    if header and len(header.cells) > 1 and _is_corner(header.cells[0]):
        _check_corner_heads_names(header, column, doubt)
        return True
    if width_of(body) < 2:
        return False
    if _first_column_is_words(body):
        return True
    if header and _alike(header.cells):
        return False
    if header and _are_ids(column):
        if _alike(header.cells[1:]) or (len(column) > 2 and _counts(column, 1)):
            raise doubt.refusal(f"has whole numbers under {quoted(header.cells[0])}")
        if column == ["1", "2"]:
            doubt.warn("costs")
    _check_not_numbering(column, body, doubt)
    return False


def _check_corner_heads_names(header: TableRow, column: Sequence[str], doubt: _Doubt) -> None:
    """A title such as `Robot costs` above plain numbers looks just like a header."""
    corner, *tasks = header.cells
    if _SURE_CORNER.fullmatch(corner) or not column or not all(map(looks_numeric, column)):
        return
    numbered = _counts(column, 0) or _counts(column, 1)
    if not _are_ids(column) or (header.prose and not numbered and not _alike(tasks)):
        raise InputError(
            f"line {header.line} may be a title, or {quoted(corner)} may head a column of names; "
            f"pass --skip-rows {header.line}, or {doubt.option} yes"
        )


def _first_column_is_words(body: list[TableRow]) -> bool:
    # A row of nothing but words, such as a note, says nothing about the columns.
    body = [row for row in body if any(map(looks_numeric, row.cells))] or body
    words = [row for row in body if row.cells[0] and not looks_numeric(row.cells[0])]
    failed = [row for row in words if _FAILED_NUMBER.fullmatch(row.cells[0])]
    if failed or (words and any(map(looks_numeric, _first_column(body)))):
        row = (failed or words)[0]
        raise InputError(
            f"line {row.line}, column 1: {quoted(row.cells[0])} is not a number; correct it, or "
            "pass --row-names yes if this column names the robots"
            + (", or --header yes if this line names the tasks" if row is body[0] else "")
        )
    return bool(words)


def _check_not_numbering(cells: Sequence[str], body: list[TableRow], doubt: _Doubt) -> None:
    """Refuse the 0, 1, 2 that pandas writes for names, and warn of less likely numberings."""
    square = len(body) == width_of(body)
    if len(body) < 2 or (square and _has_zero_diagonal(body)):
        return
    if _counts(cells, 0) and len(cells) > 1 and (len(cells) > 2 or not square):
        raise doubt.refusal(f"counts {', '.join(cells[:3])}")
    if _counts(cells, 0) or (_counts(cells, 1) and len(cells) > (3 if square else 2)):
        doubt.warn("costs")


def _has_zero_diagonal(body: list[TableRow]) -> bool:
    return all(parse_number("".join(row.cells[i : i + 1])) == 0 for i, row in enumerate(body))


def _is_corner(cell: str) -> bool:
    return bool(_SURE_CORNER.fullmatch(cell) or _LIKELY_CORNER.fullmatch(cell))


def _is_robot_heading(cell: str) -> bool:
    """A corner with which no title would begin."""
    return _is_corner(cell) and not cell.lower().startswith("cost") and cell.islower()


def _first_column(rows: Sequence[TableRow]) -> list[str]:
    return [row.cells[0] for row in rows]


def _counts(cells: Sequence[str], first: int) -> bool:
    return bool(cells) and all(cell == str(number) for number, cell in enumerate(cells, first))


def _is_run(cells: Sequence[str]) -> bool:
    """Whether three or more cells count up from any number."""
    return (
        len(cells) > 2 and _are_ids(cells) and len(cells[0]) < 10 and _counts(cells, int(cells[0]))
    )


def _are_ids(cells: Sequence[str]) -> bool:
    return all(map(str.isdecimal, cells)) and len(set(cells)) == len(cells)


def _alike(names: Sequence[str]) -> bool:
    """Whether names form a series, such as t1, t2 or "dock A", "dock B" or a, b."""
    return len(names) > 1 and len(set(map(_stem, names))) == 1


def _is_in_series(word: str, names: Sequence[str]) -> bool:
    """`agv0` is one of agv1, agv2, but `agv` may be their heading."""
    return _alike([word, *names]) and word != _stem(word)


def _stem(name: str) -> str:
    return re.sub(r"\d+|(?<![^\W_])\w$", "", name)
