"""What the commands print: strict JSON, aligned tables and progress."""

import argparse
import inspect
import sys
from collections.abc import Mapping, Sequence
from typing import Any, NoReturn

from tqdm import tqdm

from mrta_interval.common import strict_json

# Ubuntu 22.04's tqdm cannot wait before it draws, so there a bar is for terminals only.
_DELAY: dict[str, Any] = (
    {"delay": 2.0} if "delay" in inspect.signature(tqdm.__init__).parameters else {"disable": None}
)


def add_json_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def print_json(result: Mapping[str, object]) -> None:
    print(strict_json.dumps(dict(result)))


def say(text: str) -> None:
    """A line on standard error, which leaves standard output to the result."""
    print(text, file=sys.stderr, flush=True)


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """Left-aligned columns. Control characters in users' text are shown, never sent raw."""
    cells = [[printable(str(cell)) for cell in row] for row in (header, *rows)]
    widths = [max(len(cell) for cell in column) for column in zip(*cells, strict=True)]
    return "\n".join(
        "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        for row in cells
    )


def printable(text: str) -> str:
    return text if text.isprintable() else repr(text)[1:-1]


def progress(description: str, total: float | None = None, unit: str = "it") -> "tqdm[NoReturn]":
    """A bar on standard error that appears only once the work has proved long."""
    interval = 0.2 if sys.stderr.isatty() else 5.0
    return tqdm(
        desc=description, total=total, unit=unit, mininterval=interval, leave=False, **_DELAY
    )
