"""The options that settle what a matrix file leaves ambiguous, for commands that read one."""

import argparse
from pathlib import Path
from typing import Any

from mrta_interval.files.matrices import Matrix, read_matrix
from mrta_interval.files.numbers import DECIMAL_MARKS
from mrta_interval.files.tables.delimited import DELIMITERS

_YES_NO = {"yes": True, "no": False}


def add_matrix_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "reading matrices", "Found from each file; a message says when one of these is needed."
    )
    group.add_argument("--header", choices=_YES_NO, help="the first row names the tasks")
    group.add_argument("--row-names", choices=_YES_NO, help="the first column names the robots")
    group.add_argument("--delimiter", choices=DELIMITERS, help="what separates the cells")
    group.add_argument("--decimal", choices=DECIMAL_MARKS, help="the decimal mark")
    group.add_argument("--empty", choices=["forbidden"], help="what an empty cell means")
    group.add_argument("--skip-rows", type=int, default=0, metavar="N", help="lines to pass over")
    group.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    group.add_argument("--encoding", metavar="NAME", help="the code page, such as cp1251")
    group.add_argument("--format", choices=["table", "orlib"], help="a table, or OR-Library")


def load_matrix(path: str | Path, args: argparse.Namespace) -> Matrix:
    marks: dict[str, Any] = {
        "delimiter": DELIMITERS.get(args.delimiter),
        "decimal": DECIMAL_MARKS.get(args.decimal),
    }
    return read_matrix(
        path,
        format=args.format,
        header=_YES_NO.get(args.header),
        row_names=_YES_NO.get(args.row_names),
        encoding=args.encoding,
        sheet=args.sheet,
        skip_rows=args.skip_rows,
        empty_forbidden=args.empty == "forbidden",
        maximize=getattr(args, "maximize", False),
        **marks,
    )
