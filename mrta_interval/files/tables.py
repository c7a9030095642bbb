"""From delimited text or a workbook to rows of cells, for every reader of tables."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from mrta_interval.errors import InputError
from mrta_interval.files.numbers import looks_numeric
from mrta_interval.files.text import quoted

DELIMITERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}
# Spreadsheets run a cell that starts like this, unless an apostrophe comes first.
_FORMULA = re.compile(r"'*[=+\-@]")
_COMMENT = re.compile(r"\s*(#+(\s|$)|//|%\s)")
_SEPARATOR_LINE = re.compile(r'"?sep=([\t;|, ])"?[\t;|, ]*\n', re.IGNORECASE)
_SAMPLE_ROWS = 50


class Row(NamedTuple):
    """Cells without space around them, up to the last that is not empty."""

    line: int
    cells: list[str]
    prose: bool = False
    """Split at spaces, or at commas followed by spaces, as a sentence would be."""


@dataclass(frozen=True)
class Table:
    rows: list[Row]
    delimiter: str | None
    """None for a workbook."""
    padded: bool
    """Rows or outer columns that held only empty cells were left out."""

    @classmethod
    def trimmed(cls, rows: Sequence[Row], delimiter: str | None) -> "Table":
        filled = [
            row._replace(cells=cells)
            for row in rows
            if (cells := _without_empty_tail(row.cells)) and not _is_note(cells)
        ]
        margin = min((_first_filled(row.cells) for row in filled), default=0)
        filled = [row._replace(cells=row.cells[margin:]) for row in filled]
        padded = _width(filled) < _width(rows) or not all(any(row.cells) for row in rows)
        return cls(filled, delimiter, padded)

    @property
    def usual_decimal_mark(self) -> str | None:
        """Semicolons are a sign of decimal commas, but too weak a one to go by."""
        return None if self.delimiter == ";" else "."


def split_table(
    text: str,
    *,
    score: Callable[[Sequence[Row]], float],
    delimiters: Iterable[str] = DELIMITERS.values(),
    skip_rows: int = 0,
) -> Table:
    """Split at the delimiter that Excel's `sep=` line names, or else whose rows score highest."""
    if declared := _SEPARATOR_LINE.match(text):
        delimiters, skip_rows = declared[1], max(skip_rows, 1)
    lines = [
        "\n" if index < skip_rows or not line.strip(" ") or _COMMENT.match(line) else line + "\n"
        for index, line in enumerate(text.split("\n"))
    ]

    def merit(delimiter: str) -> float:
        sample = (row for row in _rows(lines, delimiter, strict=False) if any(row.cells))
        return score(Table.trimmed(list(islice(sample, _SAMPLE_ROWS)), delimiter).rows)

    delimiter = max(delimiters, key=merit)
    return Table.trimmed(list(_rows(lines, delimiter, strict=True)), delimiter)


def escape_formula(text: str) -> str:
    return "'" + text if _FORMULA.match(text) else text


def unescape_formula(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else str(text)


def _rows(lines: Sequence[str], delimiter: str, *, strict: bool) -> Iterator[Row]:
    """Yield the rows. Unless `strict`, pass over what only the right delimiter could split."""
    if delimiter == " ":
        lines = [line.replace("\t", " ") for line in lines]
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    start = 0
    try:
        for raw in reader:
            line, cells = lines[start], [cell.strip() for cell in raw]
            if (
                strict
                and any("\n" in cell for cell in raw)
                and _unclosed(lines[start : reader.line_num])
            ):
                raise InputError(f"line {start + 1}: a quotation mark is never closed")
            if cells and not _is_comment(line, cells, start + 1 if strict else None):
                yield Row(start + 1, cells, delimiter == " " or delimiter + " " in line)
            start = reader.line_num
    except csv.Error as error:
        if strict:
            raise InputError(f"line {start + 1}: cannot be split into cells: {error}") from None


def _unclosed(lines: Sequence[str]) -> bool:
    return sum(line.count('"') for line in lines) % 2 == 1


def _is_comment(line: str, cells: Sequence[str], number: int | None) -> bool:
    """Judge a line that starts with # and no space: `#1,5,7` may well be robot #1."""
    if not line.lstrip().startswith("#") or cells[0] in ("#", "#N/A"):
        return False
    if (
        number is not None
        and cells[1:]
        and 2 * sum(map(looks_numeric, cells[1:])) >= len(_without_empty_tail(list(cells))) - 1 > 0
    ):
        raise InputError(
            f"line {number}: {quoted(cells[0])} may start a comment or be a name; "
            "put a space after the # of a comment, or double quotes around a name"
        )
    return True


def _is_note(cells: Sequence[str]) -> bool:
    """A comment that a spreadsheet has put in a cell."""
    return len(cells) == 1 and bool(_COMMENT.match(cells[0]))


def _without_empty_tail(cells: list[str]) -> list[str]:
    return cells[: len(cells) - _first_filled(cells[::-1])]


def _first_filled(cells: Sequence[str]) -> int:
    return next((index for index, cell in enumerate(cells) if cell), len(cells))


def _width(rows: Sequence[Row]) -> int:
    return max((len(row.cells) for row in rows), default=0)
