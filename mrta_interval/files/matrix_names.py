"""Which rows and columns of a table are titles, names and costs."""

import logging
import re
from collections.abc import Sequence
from typing import NamedTuple

from mrta_interval.errors import InputError
from mrta_interval.files.matrix import Hints
from mrta_interval.files.numbers import looks_numeric, parse_number
from mrta_interval.files.tables import Row
from mrta_interval.files.text import quoted

_CORNER = re.compile(
    r"#|unnamed: 0|index|costs?|((robot|agent|worker|vehicle)s?)?[ _]?(name|id)?s?|.*\w ?[\\/] ?tasks?",
    re.IGNORECASE,
)
# What stands in a cell instead of a cost, and costs with a slip or a unit.
_FAILED_NUMBER = re.compile(
    r"n/?a|null|none|true|false|#[a-z/0]+[!?]|#n/a|[-–—?]+|=.*|[-+$€£(]?\d[\d.,:/-]* ?[^\d\s]{0,3}",
    re.IGNORECASE,
)

logger = logging.getLogger(__name__)


class Layout(NamedTuple):
    header: Row | None
    """One cell for each column of `body`."""
    body: list[Row]
    has_row_names: bool


def find_layout(rows: list[Row], hints: Hints, source: str) -> Layout:
    header, body = _split_titles(rows, hints, source)
    if header is None and body and _has_numeric_header(body, hints, source):
        header, body = body[0], body[1:]
    if header and body and len(header.cells) == _width(body) - 1:
        header = _with_corner(header, body, hints)
    if hints.row_names is not None:
        return Layout(header, body, hints.row_names)
    return Layout(header, body, _has_row_names(header, body, source))


def _split_titles(rows: list[Row], hints: Hints, source: str) -> tuple[Row | None, list[Row]]:
    """Drop the titles above the first number, and find a header of words among them."""
    start = next((i for i, row in enumerate(rows) if _holds_costs(row)), len(rows))
    width = _width(rows[start:] or rows)
    # R leaves out the corner cell of a header.
    least = width - 1 if width > 2 else width
    above = list(enumerate(rows[:start]))
    fitting = [i for i, row in above if len(row.cells) >= least and not row.prose and width > 1]
    if not fitting and above and least <= len(rows[start - 1].cells) <= width:
        fitting = [start - 1]
    if hints.header is False:
        return None, rows[next((i for i in fitting if not rows[i].prose), start) :]
    if not fitting:
        if above and len(rows[start - 1].cells) > 1 and not rows[start - 1].prose:
            return rows[start - 1], rows[start:]
        return None, rows[start:]
    header, body = rows[fitting[0]], rows[fitting[0] + 1 :]
    if hints.header is None and body and not _is_corner(header.cells[0]):
        _check_header_of_words(header, body, source)
    return header, body


def _holds_costs(row: Row) -> bool:
    numbers = sum(map(looks_numeric, row.cells))
    if row.prose:  # a title may mention a year
        return 2 * numbers >= len(row.cells) and (looks_numeric(row.cells[-1]) or numbers > 1)
    return numbers > 0


def _check_header_of_words(header: Row, body: list[Row], source: str) -> None:
    doubt = "pass --header yes if it names the tasks, or else --header no"
    for cell in header.cells:
        if _FAILED_NUMBER.fullmatch(cell):
            raise InputError(f"line {header.line}: {quoted(cell)} is not a number; {doubt}")
    if (
        header.prose
        and not _alike(header.cells[-2:])
        and (not body[0].prose or len(header.cells) < _width(body))
    ):
        logger.warning(
            "%s: line %d is read as task names; if it is a title, pass --skip-rows %d",
            *(source, header.line, header.line),
        )


def _has_numeric_header(body: list[Row], hints: Hints, source: str) -> bool:
    if hints.header is not None:
        return hints.header
    first, column = body[0], [row.cells[0] for row in body[1:]]
    corner, rest = first.cells[0], first.cells[1:]
    place, option = f"line {first.line}", "--header"
    if corner and _is_corner(corner) and rest:
        return True
    if not corner:
        numbered = _counts(rest, 0) or _counts(column, 0) or _counts(column, 1)
        if numbered or not all(map(looks_numeric, [*rest, *column])):
            return True
        raise _ambiguity(f"{place} starts with an empty cell", option)
    if looks_numeric(corner):
        if len(first.cells) == _width(body) - 1 and column and not any(map(looks_numeric, column)):
            return True
        _check_not_numbering(first.cells, body, f"{place}", option, source)
    elif column and not _alike([corner, *column]):
        if (
            _alike(column)
            and len(set(rest)) == len(rest)
            and all(map(str.isdecimal, rest))
            and len(column) > 1
        ):
            logger.warning(
                "%s: %s is read as costs; if it names the tasks, pass --header yes", source, place
            )
        _check_not_numbering(rest, body, place, option, source)
    return False


def _with_corner(header: Row, body: list[Row], hints: Hints) -> Row:
    column = [row.cells[0] for row in body]
    named = not any(map(looks_numeric, column)) or _counts(column, 0) or _counts(column, 1)
    if header.cells[0] and (named if hints.row_names is None else hints.row_names):
        return header._replace(cells=["", *header.cells])
    return header


def _has_row_names(header: Row | None, body: list[Row], source: str) -> bool:
    if header and _is_corner(header.cells[0]) and len(header.cells) > 1:
        return True
    if _width(body) < 2:
        return False
    column = [row.cells[0] for row in body]
    words = [row for row in body if row.cells[0] and not looks_numeric(row.cells[0])]
    failed = [row for row in words if _FAILED_NUMBER.fullmatch(row.cells[0])]
    if failed or (words and any(map(looks_numeric, column))):
        row = (failed or words)[0]
        raise InputError(
            f"line {row.line}, column 1: {quoted(row.cells[0])} is not a number; correct it, "
            "or pass --row-names yes if this column names the robots"
        )
    if words:
        return True
    if header and _alike(header.cells):
        return False
    whole = all(map(str.isdecimal, column)) and len(set(column)) == len(column)
    if header and whole and (_alike(header.cells[1:]) or (len(column) > 2 and _counts(column, 1))):
        raise _ambiguity(f"column {quoted(header.cells[0])} holds whole numbers", "--row-names")
    _check_not_numbering(column, body, "column 1", "--row-names", source)
    return False


def _check_not_numbering(
    cells: Sequence[str], body: list[Row], place: str, option: str, source: str
) -> None:
    """Refuse 0, 1, 2, which pandas writes for names. Warn of less likely numberings."""
    square = len(body) == _width(body)
    if len(body) < 2 or len(cells) < 2 or (square and _has_zero_diagonal(body)):
        return
    fact = f"{place} counts {', '.join(cells[:3])}"
    if _counts(cells, 0) and (len(cells) > 2 or not square):
        raise _ambiguity(fact, option)
    if _counts(cells, 0) or (
        _counts(cells, 1) and (len(cells) > 3 or (len(cells) > 2 and not square))
    ):
        logger.warning(
            "%s: %s and is read as costs; if those are names, pass %s yes", source, fact, option
        )


def _ambiguity(fact: str, option: str) -> InputError:
    return InputError(
        f"{fact}, so it may hold names or costs; pass {option} yes for names, or {option} no"
    )


def _has_zero_diagonal(body: list[Row]) -> bool:
    return all(parse_number("".join(row.cells[i : i + 1])) == 0 for i, row in enumerate(body))


def _is_corner(cell: str) -> bool:
    return bool(_CORNER.fullmatch(cell))


def _counts(cells: Sequence[str], first: int) -> bool:
    return bool(cells) and all(cell == str(number) for number, cell in enumerate(cells, first))


def _alike(names: Sequence[str]) -> bool:
    """Whether names form a series, such as t1, t2 or "dock A", "dock B" or a, b."""
    stems = {re.sub(r"\d+|(?<![^\W_])\w$", "", name) for name in names}
    return len(names) > 1 and len(stems) == 1


def _width(rows: Sequence[Row]) -> int:
    return max((len(row.cells) for row in rows), default=0)
