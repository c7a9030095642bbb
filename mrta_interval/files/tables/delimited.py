"""From delimited text or a workbook to rows of cells, for every reader of tables."""

import csv
import logging
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from mrta_interval.common.errors import InputError
from mrta_interval.files.limits import Limit
from mrta_interval.files.numbers import looks_numeric
from mrta_interval.files.text import lines_of, quoted

DELIMITERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}
# Spreadsheets run a cell that starts like this, unless an apostrophe comes first.
_FORMULA = re.compile(r"'*[=+\-@]")
_COMMENT = re.compile(r"\s*(#+( |$)|//|% )")
_SEPARATOR_LINE = re.compile(r'"?sep=([\t;|, ])"?[\t;|, ]*\n', re.IGNORECASE)
_QUOTED = re.compile('"[^"]*"')
_SUMMARY = re.compile(
    r"((.+ )?(sub-?)?totals?|sum|mean|average|avg|summe|gesamt)( ?\(.*\))? ?:?", re.IGNORECASE
)
_SAMPLE_ROWS = 50

logger = logging.getLogger(__name__)


class TableRow(NamedTuple):
    """Cells without space around them, up to the last that is not empty."""

    line: int
    cells: list[str]
    prose: bool = False
    """Split at spaces, or at commas followed by spaces, as a sentence would be."""


@dataclass(frozen=True)
class Table:
    rows: list[TableRow]
    delimiter: str | None
    """None for a workbook."""
    padded: bool
    """Rows or outer columns that held only empty cells were left out."""

    @classmethod
    def trimmed(cls, rows: Iterable[TableRow], delimiter: str | None, limit: Limit) -> "Table":
        filled: list[TableRow] = []
        width, values, has_empty_row = 0, 0, False
        for line, cells, prose in rows:
            width = max(width, len(cells))
            if not any(cells):
                has_empty_row = True
            elif not _is_note(cells := _without_empty_tail(cells)):
                filled.append(TableRow(line, cells, prose))
                values += len(cells)
                limit.check_records(len(filled))
                limit.check_values(values)
        # A title may stand further left than the table below it.
        indents = [_first_filled(row.cells) for row in filled]
        pairs = zip(filled, indents, strict=True)
        wide = [indent for row, indent in pairs if len(row.cells) - indent > 1]
        if margin := min(wide or indents, default=0):
            filled = [
                row._replace(cells=row.cells[min(margin, indent) :])
                for row, indent in zip(filled, indents, strict=True)
            ]
        return cls(filled, delimiter, padded=has_empty_row or width_of(filled) < width)

    @property
    def usual_decimal_mark(self) -> str | None:
        """Semicolons are a sign of decimal commas, but too weak a one to go by."""
        return None if self.delimiter == ";" else "."


def split_table(
    text: str,
    limit: Limit,
    *,
    score: Callable[[Sequence[TableRow]], float],
    delimiters: Iterable[str] = DELIMITERS.values(),
    skip_rows: int = 0,
) -> Table:
    """Split at the delimiter that Excel's `sep=` line names, or else whose rows score highest."""
    if declared := _SEPARATOR_LINE.match(text):
        delimiters, skip_rows = declared[1], max(skip_rows, 1)

    def rows(delimiter: str, *, strict: bool) -> Iterator[TableRow]:
        return _rows(_lines(text, delimiter, skip_rows, limit), delimiter, strict=strict)

    def merit(delimiter: str) -> float:
        sample = (row for row in rows(delimiter, strict=False) if any(row.cells))
        return score(Table.trimmed(islice(sample, _SAMPLE_ROWS), delimiter, limit).rows)

    delimiter = max(delimiters, key=merit)
    return Table.trimmed(rows(delimiter, strict=True), delimiter, limit)


def width_of(rows: Sequence[TableRow]) -> int:
    return max((len(row.cells) for row in rows), default=0)


def is_summary(name: str) -> bool:
    return bool(_SUMMARY.fullmatch(name))


def warn_if_summary(name: str, what: str, source: str) -> None:
    if is_summary(name):
        logger.warning("%s: %r is read as a %s; remove it if it only sums up", source, name, what)


def escape_formula(text: str) -> str:
    return "'" + text if _FORMULA.match(text) else text


def unescape_formula(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else str(text)


def _lines(text: str, delimiter: str, skip_rows: int, limit: Limit) -> Iterator[str]:
    """Yield every line, blank where it is to be passed over."""
    for index, line in enumerate(lines_of(text)):
        if index < skip_rows or not line.strip(" ") or _COMMENT.match(line):
            yield "\n"
        else:
            limit.check_values(line.count(delimiter))
            yield (line.replace("\t", " ") if delimiter == " " else line) + "\n"


def _rows(lines: Iterable[str], delimiter: str, *, strict: bool) -> Iterator[TableRow]:
    """Yield the rows. Only `strict` raises, since a wrong delimiter makes faults of its own."""
    taken: list[str] = []

    def feed() -> Iterator[str]:
        for line in lines:
            taken.append(line)
            yield line
        if strict and taken:
            raise InputError(f"line {start + 1}: a quotation mark is never closed")

    reader = csv.reader(feed(), delimiter=delimiter, skipinitialspace=True)
    start = 0
    try:
        for cells in reader:
            line = taken[0]
            taken.clear()
            prose = delimiter == " " or (delimiter == "," and ", " in _QUOTED.sub("", line))
            row = TableRow(start + 1, list(map(str.strip, cells)), prose)
            hashed = line.lstrip().startswith("#") and row.cells[0] not in ("#", "#N/A")
            if hashed and strict and _has_data(row):
                raise InputError(
                    f"line {row.line}: {quoted(row.cells[0])} may start a comment or be a name; "
                    "put a space after the # of a comment, or double quotes around a name"
                )
            if cells and (not hashed or _has_data(row)):
                yield row
            start = reader.line_num
    except csv.Error as error:
        if strict:
            raise InputError(f"line {start + 1}: cannot be split into cells: {error}") from None


def _has_data(row: TableRow) -> bool:
    rest = [cell for cell in row.cells[1:] if cell]
    return bool(rest) and 2 * sum(map(looks_numeric, rest)) >= len(rest)


def _is_note(cells: Sequence[str]) -> bool:
    """A comment that a spreadsheet has put in a cell."""
    return len(cells) == 1 and bool(_COMMENT.match(cells[0]))


def _without_empty_tail(cells: list[str]) -> list[str]:
    return cells if cells[-1] else cells[: -_first_filled(cells[::-1])]


def _first_filled(cells: Sequence[str]) -> int:
    return 0 if cells[0] else next(index for index, cell in enumerate(cells) if cell)
