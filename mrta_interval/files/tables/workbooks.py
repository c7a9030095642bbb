"""One sheet of an xlsx workbook, as a table."""

import io
import re
import warnings
import zipfile
from typing import Any

from mrta_interval.errors import InputError
from mrta_interval.files.documents import Scalar
from mrta_interval.files.tables.delimited import Table, TableRow
from mrta_interval.files.text import MAX_BYTES, quoted

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_FIXED_DIGITS = re.compile(r"(0+)(?:\.(0+))?")


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def read_sheet(
    data: bytes, *, name: str | None = None, prefer: str | None = None, skip_rows: int = 0
) -> Table:
    """Read the sheet `name`; or else the only one with content, or the one called `prefer`."""
    sheets = _read_sheets(data, name)
    if name is None:
        filled = [title for title, rows in sheets.items() if any(any(row.cells) for row in rows)]
        choices = [title for title in filled if title.lower() == prefer] or filled or [*sheets][:1]
        if len(choices) != 1:
            remedy = f"name one of them {prefer!r}" if prefer else "choose one with --sheet"
            raise InputError(f"has the sheets {', '.join(map(quoted, filled))}; {remedy}")
        name = choices[0]
    rows = sheets[name][skip_rows:]
    for row in rows:
        for column, cell in enumerate(row.cells, start=1):
            if isinstance(cell, _Uncomputed):
                raise InputError(
                    f"line {row.line}, column {column}: the formula {quoted(cell)} has no saved "
                    "result; open the workbook in a spreadsheet program and save it again"
                )
    return Table.trimmed(rows, None)


class _Uncomputed(str):
    """A formula from a program that writes workbooks but does not calculate."""


def _read_sheets(data: bytes, name: str | None) -> dict[str, list[TableRow]]:
    import openpyxl

    if data.startswith(_OLD_EXCEL):
        raise InputError("is an old .xls file or has a password; save it as plain .xlsx or CSV")
    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MAX_BYTES:
            raise InputError(f"unpacks to more than the limit of {MAX_BYTES // 2**20} MB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter
            results, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only)
                for data_only in (True, False)
            )
            return {
                title: _rows(results[title], formulas[title]) for title in _titles(results, name)
            }
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"not a readable .xlsx workbook: {error}") from None


def _titles(workbook: Any, name: str | None) -> list[str]:
    if name is None:
        return [sheet.title for sheet in workbook.worksheets if sheet.sheet_state == "visible"]
    if name not in workbook.sheetnames:
        titles = ", ".join(map(quoted, workbook.sheetnames))
        raise InputError(f"has no sheet {quoted(name)}, only {titles}")
    return [name]


def _rows(results: Any, formulas: Any) -> list[TableRow]:
    # Some programs declare a wrong size, which would cut the sheet short.
    results.reset_dimensions()
    formulas.reset_dimensions()
    return [
        TableRow(line, [_text(*pair) for pair in zip(*cells, strict=True)])
        for line, cells in enumerate(zip(results.rows, formulas.rows, strict=True), start=1)
    ]


def _text(result: Any, formula: Any) -> str:
    value = result.value
    if value is None:
        uncomputed = formula.data_type == "f" and result.data_type != "str"
        return _Uncomputed(formula.value) if uncomputed else ""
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
