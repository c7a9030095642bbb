"""Cost matrices and traces, as people save them."""

import csv
import io
import math
import re
from dataclasses import replace
from pathlib import Path
from tokenize import TokenError
from typing import BinaryIO, Literal

import numpy as np

from mrta_interval.common import strict_json
from mrta_interval.common.arrays import FloatArray
from mrta_interval.common.errors import InputError
from mrta_interval.files.documents import parse_document
from mrta_interval.files.limits import MATRIX, MATRIX_DOCUMENT
from mrta_interval.files.matrices.documents import document_matrix
from mrta_interval.files.matrices.matrix import Hints, Matrix, Names
from mrta_interval.files.matrices.orlib import is_orlib, orlib_costs
from mrta_interval.files.matrices.tables import matrix_likeness, table_matrix
from mrta_interval.files.tables.delimited import DELIMITERS, Table, escape_formula, split_table
from mrta_interval.files.tables.workbooks import is_workbook, read_sheet
from mrta_interval.files.text import (
    decode,
    expand_home,
    located,
    open_bytes,
    quoted,
    source_name,
    starts_with,
    write_text,
)
from mrta_interval.model import MAX_ROBOTS, MAX_TASKS

__all__ = ["Matrix", "align", "read_matrix", "read_trace", "write_matrix"]

_NPY = b"\x93NUMPY"
_JSON_START = re.compile(r'\s*(\[\s*[\[\]]|\{\s*["}])')


def read_matrix(
    source: str | Path,
    *,
    format: Literal["table", "orlib"] | None = None,
    header: bool | None = None,
    row_names: bool | None = None,
    delimiter: Literal["\t", ";", "|", ",", " "] | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    skip_rows: int = 0,
    empty_forbidden: bool = False,
    maximize: bool = False,
) -> Matrix:
    """Read robots x tasks from delimited text, xlsx, JSON, .npy or OR-Library; "-" is stdin.

    What an option leaves open is found from the content. Where that is ambiguous, the InputError
    names the option that settles it. Pairs that a file leaves out are forbidden: inf, or -inf
    with `maximize`.
    """
    name = source_name(source)
    forbidden = -math.inf if maximize else math.inf
    hints = Hints(format, header, row_names, decimal, delimiter, empty_forbidden, forbidden)
    with located(name):
        if skip_rows < 0:
            raise InputError(f"--skip-rows must not be negative: {skip_rows}")
        with open_bytes(source, MATRIX) as file:
            if starts_with(file, _NPY):
                matrix = Matrix(_npy_matrix(file), source=name)
            elif is_workbook(file):
                table = read_sheet(file, MATRIX, name=sheet, skip_rows=skip_rows)
                matrix = _from_table(table, hints, name)
            else:
                matrix = _from_text(decode(file.read(), source, encoding), hints, skip_rows, name)
        if np.isnan(matrix.values).any():
            row, column = np.argwhere(np.isnan(matrix.values))[0]
            raise InputError(
                f"row {row + 1}, column {column + 1} is NaN; write inf for a forbidden pair"
            )
    return matrix


def align(matrix: Matrix, *, like: Matrix) -> Matrix:
    """Put robots and tasks in the order of `like`: by name where both have names."""
    if matrix.values.shape != like.values.shape:
        raise InputError(
            "{}: {} robots x {} tasks, but {} has {} x {}".format(
                matrix.source, *matrix.values.shape, like.source, *like.values.shape
            )
        )
    with located(matrix.source):
        rows = _order(matrix.robots, like.robots, "robot", like.source)
        columns = _order(matrix.tasks, like.tasks, "task", like.source)
    return replace(
        matrix,
        values=matrix.values[rows][:, columns],
        robots=like.robots or matrix.robots,
        tasks=like.tasks or matrix.tasks,
    )


def read_trace(path: str | Path, *, for_team: bool = False) -> FloatArray:
    """Map a .npy of ticks x robots x tasks into memory, read-only. It may hold NaN.

    Numbers of another type than float64 are converted, and so loaded whole. `for_team` first
    checks that a team could replay it.
    """
    with located(path):
        file = expand_home(path)
        with file.open("rb") as stream:
            if not starts_with(stream, _NPY):
                raise InputError("not a .npy file; save the trace with numpy.save")
        trace = _load_npy(file, "ticks", "robots", "tasks")
        ticks, robots, tasks = trace.shape
        if for_team and not (ticks and robots <= MAX_ROBOTS and tasks <= MAX_TASKS):
            raise InputError(
                f"needs at least one tick, and at most {MAX_ROBOTS} robots and {MAX_TASKS} tasks, "
                f"but has the shape {trace.shape}"
            )
        return trace.astype(float, copy=False)


def write_matrix(path: str | Path, matrix: Matrix) -> None:
    """Write .csv, .tsv or .json that `read_matrix` reads back, and no spreadsheet runs."""
    suffix = Path(path).suffix.lower()
    if suffix == ".json":
        content = {"robots": matrix.robots, "tasks": matrix.tasks, "costs": matrix.values}
        write_text(path, strict_json.dumps(content) + "\n")
        return
    if suffix not in (".csv", ".tsv"):
        raise InputError(f"{path}: the name must end in .csv, .tsv or .json")
    robots, tasks = (
        [escape_formula(name) for name in names or map(str, range(size))]
        for names, size in zip((matrix.robots, matrix.tasks), matrix.values.shape, strict=True)
    )
    text = io.StringIO()
    delimiter = "," if suffix == ".csv" else "\t"
    writer = csv.writer(
        text, delimiter=delimiter, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n"
    )
    writer.writerow(["robot/task", *tasks])
    writer.writerows(
        [robot, *row] for robot, row in zip(robots, matrix.values.tolist(), strict=True)
    )
    write_text(path, text.getvalue())


def _from_text(text: str, hints: Hints, skip_rows: int, name: str) -> Matrix:
    is_document = name.lower().endswith((".json", ".yaml", ".yml")) or _JSON_START.match(text)
    if is_document and hints.format is None:
        return document_matrix(parse_document(text, MATRIX_DOCUMENT), hints, name)
    # A comma can be both delimiter and decimal mark only if cells are in quotes.
    excluded = hints.decimal if '",' not in text and ',"' not in text else None
    delimiters = hints.delimiter or [mark for mark in DELIMITERS.values() if mark != excluded]
    table = split_table(
        text, MATRIX, score=matrix_likeness, delimiters=delimiters, skip_rows=skip_rows
    )
    return _from_table(table, hints, name)


def _from_table(table: Table, hints: Hints, name: str) -> Matrix:
    if hints.format == "orlib" or (hints.format is None and is_orlib(table)):
        return Matrix(orlib_costs(table, hints), source=name)
    return table_matrix(table, hints, name)


def _npy_matrix(file: BinaryIO) -> FloatArray:
    """A file on disk is mapped, so its shape is checked before any number is read."""
    array = _load_npy(file if isinstance(file, io.BytesIO) else Path(file.name), "robots", "tasks")
    MATRIX.check_values(array.size)
    return np.array(array, dtype=float)


def _load_npy(file: Path | io.BytesIO, *axes: str) -> FloatArray:
    try:
        array: FloatArray = np.load(
            file, mmap_mode="r" if isinstance(file, Path) else None, allow_pickle=False
        )
    except (ValueError, EOFError, SyntaxError, TokenError, OverflowError, MemoryError) as error:
        raise InputError(f"not a complete .npy file of plain numbers: {error}") from None
    if array.dtype.kind not in "iuf":
        raise InputError(f"holds {array.dtype}, not real numbers")
    if array.ndim != len(axes):
        raise InputError(f"must be {' x '.join(axes)}, but has the shape {array.shape}")
    return array


def _order(names: Names, wanted: Names, what: str, other: str) -> list[int] | slice:
    if names is None or wanted is None:
        return slice(None)
    index = {name: position for position, name in enumerate(names)}
    for name in wanted:
        if name not in index:
            raise InputError(f"has no {what} {quoted(name)}, which {other} has")
    return [index[name] for name in wanted]
