"""J. E. Beasley's OR-Library assignment files: n, then n x n costs or lines of `i j cost`."""

import re
from collections.abc import Sequence

import numpy as np

from mrta_interval.common.arrays import FloatArray
from mrta_interval.common.errors import InputError
from mrta_interval.files.matrices.matrix import Hints
from mrta_interval.files.numbers import as_plain_number, looks_numeric, parse_plain_row
from mrta_interval.files.tables.delimited import Table, TableRow
from mrta_interval.files.text import located

_MAX_SIZE = 10_000


def is_orlib(table: Table) -> bool:
    """Whether a size stands alone on the first line, which no table of several columns has."""
    rows = _below_titles(table.rows)
    if len(rows) < 2 or (size := _size(rows[0])) is None:
        return False
    if any(len(row.cells) > 1 for row in rows):
        return table.delimiter in (" ", "\t")
    if len(rows) - 1 == size**2 and table.delimiter is not None:
        raise InputError(
            f"line {rows[0].line}: {size} may be the size of an OR-Library file or the first cost "
            "of a column; pass --format orlib or --format table"
        )
    return False


def orlib_costs(table: Table, hints: Hints) -> FloatArray:
    first, *rows = _below_titles(table.rows) or [TableRow(1, [""])]
    size = _size(first)
    if size is None or size > _MAX_SIZE:
        raise InputError(
            f"line {first.line}: an OR-Library file starts with its size, up to {_MAX_SIZE}"
        )
    numbers = _numbers(rows)
    triples = bool(rows) and all(len(row.cells) == 3 for row in rows)
    if numbers.size == size**2:
        if triples and hints.format is None and _pair_problem(numbers.reshape(-1, 3), size) is None:
            raise InputError(
                f"the lines below the size {size} may be costs or `robot task cost`; pass "
                "--format orlib for costs, or list one more pair with the cost inf"
            )
        return numbers.reshape(size, size)
    if not triples:
        raise InputError(
            f"line {first.line} gives the size {size} of an OR-Library file, but {numbers.size} "
            f"costs follow, not {size**2}; if it is a title, pass --skip-rows {first.line}"
        )
    pairs = numbers.reshape(-1, 3)
    if problem := _pair_problem(pairs, size):
        raise InputError(
            f"line {rows[problem[0]].line}: {problem[1]}, reading `robot task cost` of an "
            f"OR-Library file; for a plain table pass --skip-rows {first.line}"
        )
    costs = np.full((size, size), hints.forbidden)
    costs[pairs[:, 0].astype(int) - 1, pairs[:, 1].astype(int) - 1] = pairs[:, 2]
    return costs


def _below_titles(rows: Sequence[TableRow]) -> Sequence[TableRow]:
    return rows[next((i for i, row in enumerate(rows) if looks_numeric(row.cells[0])), len(rows)) :]


def _size(row: TableRow) -> int | None:
    return int(row.cells[0]) if re.fullmatch(r"[1-9]\d{0,8}", " ".join(row.cells)) else None


def _numbers(rows: Sequence[TableRow]) -> FloatArray:
    if (plain := parse_plain_row([cell for row in rows for cell in row.cells])) is not None:
        return plain
    numbers: list[float] = []
    for row in rows:
        with located(f"line {row.line}"):
            numbers.extend(as_plain_number(cell, "a cost") for cell in row.cells)
    return np.array(numbers)


def _pair_problem(pairs: FloatArray, size: int) -> tuple[int, str] | None:
    """Return the first line of `i j cost` that cannot be one, and why."""
    valid = np.isin(pairs[:, :2], np.arange(1, size + 1)).all(axis=1)
    if not valid.all():
        return int(valid.argmin()), f"robots and tasks count from 1 to {size}"
    first = np.zeros(len(pairs), dtype=bool)
    first[np.unique(pairs[:, 0] * size + pairs[:, 1], return_index=True)[1]] = True
    return None if first.all() else (int(first.argmin()), "this pair is given twice")
