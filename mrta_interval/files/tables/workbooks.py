"""One sheet of an xlsx workbook, as a table."""

import re
import warnings
from collections.abc import Iterator
from itertools import islice
from typing import IO, Any, BinaryIO
from xml.parsers import expat

from mrta_interval.common.errors import InputError
from mrta_interval.files.documents import Scalar
from mrta_interval.files.limits import MATRIX, Limit
from mrta_interval.files.tables.delimited import Table, TableRow
from mrta_interval.files.text import quoted, starts_with

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_FIXED_DIGITS = re.compile(r"(0+)(?:\.(0+))?")


def is_workbook(file: BinaryIO) -> bool:
    return starts_with(file, _ZIP, _OLD_EXCEL)


def read_sheet(
    file: BinaryIO,
    limit: Limit,
    *,
    name: str | None = None,
    prefer: str | None = None,
    skip_rows: int = 0,
) -> Table:
    """Read the sheet `name`; or else the only one with content, or the one called `prefer`."""
    import openpyxl

    if starts_with(file, _OLD_EXCEL):
        raise InputError("is an old .xls file or has a password; save it as plain .xlsx or CSV")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter
            titles = _candidates(file, limit, name, prefer)
            results, formulas = (
                openpyxl.load_workbook(file, read_only=True, data_only=data_only)
                for data_only in (True, False)
            )

            def rows(title: str, skipped: int = 0) -> Iterator[TableRow]:
                return _rows(results[title], formulas[title], skipped)

            if len(titles) > 1:  # A sheet may hold nothing but blanks.
                titles = [t for t in titles if any(any(row.cells) for row in rows(t))] or titles[:1]
            if len(titles) > 1:
                remedy = f"name one of them {prefer!r}" if prefer else "choose one with --sheet"
                raise InputError(f"has the sheets {', '.join(map(quoted, titles))}; {remedy}")
            return Table.trimmed(rows(titles[0], skip_rows), None, limit)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"not a readable .xlsx workbook: {error}") from None


def _candidates(file: BinaryIO, limit: Limit, name: str | None, prefer: str | None) -> list[str]:
    """Measure the sheets in question first: `load_workbook` reads all text before any row."""
    from openpyxl.reader.excel import ExcelReader

    book = ExcelReader(file, read_only=True)
    book.read_manifest()
    book.read_workbook()
    sheets = [pair for pair in book.parser.find_sheets() if "chartsheet" not in pair[1].Type]
    parts = {sheet.name: link.target for sheet, link in sheets}

    def is_filled(title: str) -> bool:
        with book.archive.open(parts[title]) as part:
            return _TrafficCounter(limit).finds_content(part)

    if name is None:
        titles = [sheet.name for sheet, _ in sheets if sheet.state == "visible"]
    elif name in parts:
        titles = [name]
    else:
        raise InputError(f"has no sheet {quoted(name)}, only {', '.join(map(quoted, parts))}")
    preferred = [title for title in titles if title.lower() == prefer and is_filled(title)]
    choices = preferred or list(filter(is_filled, titles)) or titles[:1]
    if sum(part.file_size for part in book.archive.infolist()) > MATRIX.size:
        raise InputError(f"unpacks to more than the limit of {MATRIX.megabytes} MB")
    return choices


class _TrafficCounter:
    """Counts the rows and cells with content in a sheet's XML, up to the limit."""

    def __init__(self, limit: Limit) -> None:
        self._limit = limit
        self._rows = self._cells = 0
        self._row_is_new = self._cell_is_new = self._in_value = self._has_formula = False

    def finds_content(self, part: IO[bytes]) -> bool:
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.CharacterDataHandler = self._element, self._content
        parser.ParseFile(part)
        return self._cells > 0 or self._has_formula

    def _element(self, name: str, _: object) -> None:
        tag = name.rpartition(":")[2]
        self._row_is_new |= tag == "row"
        self._cell_is_new |= tag == "c"
        self._has_formula |= tag == "f"
        self._in_value = tag in ("v", "t")

    def _content(self, text: str) -> None:
        if self._in_value and self._cell_is_new and not text.isspace():
            self._rows += self._row_is_new
            self._cells += 1
            self._row_is_new = self._cell_is_new = False
            self._limit.check_records(self._rows)
            self._limit.check_values(self._cells)


def _rows(results: Any, formulas: Any, skip_rows: int) -> Iterator[TableRow]:
    # Some programs declare a wrong size, which would cut the sheet short.
    results.reset_dimensions()
    formulas.reset_dimensions()
    rows = enumerate(zip(results.rows, formulas.rows, strict=True), start=1)
    for line, cells in islice(rows, skip_rows, None):
        yield TableRow(line, [_text(*pair) for pair in zip(*cells, strict=True)])


def _text(result: Any, formula: Any) -> str:
    value = result.value
    if value is None:
        if formula.data_type == "f" and result.data_type != "str":
            raise InputError(
                f"line {formula.row}, column {formula.column}: the formula "
                f"{quoted(str(formula.value))} has no saved result; open the workbook in a "
                "spreadsheet program and save it again"
            )
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).strip()
    return Scalar.of(_as_shown(value, result.number_format), value)


def _as_shown(value: float, number_format: str | None) -> str:
    """Keep the zeros of an id that the sheet shows as 007 or 1.10."""
    if digits := _FIXED_DIGITS.fullmatch(number_format or ""):
        shown = f"{value:0{len(digits[0])}.{len(digits[2] or '')}f}"
        if float(shown) == value:
            return shown
    return repr(value).removesuffix(".0")
