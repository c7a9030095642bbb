"""How `solve` and `analyze` write the names and numbers of a matrix."""

import argparse
import math
from collections.abc import Callable, Iterable
from decimal import Decimal
from pathlib import Path

import numpy as np

from mrta_interval.assignment.matching import IDLE
from mrta_interval.cli.output import printable
from mrta_interval.common.arrays import BoolArray
from mrta_interval.common.errors import InputError
from mrta_interval.files.matrices import Matrix
from mrta_interval.files.text import STDIN

_MOST_LISTED = 12


class Labels:
    """The names of a matrix's robots and tasks, or their indices where it has none."""

    def __init__(self, matrix: Matrix) -> None:
        robot_count, task_count = matrix.values.shape
        self.robots = matrix.robots or tuple(map(str, range(robot_count)))
        self.tasks = matrix.tasks or tuple(map(str, range(task_count)))

    def task(self, index: int) -> str:
        return "(idle)" if index == IDLE else self.tasks[index]

    def refuse(self, wrong: BoolArray, source: str, cause: Callable[[int, int], str]) -> None:
        """Raise InputError for the first cell that is `wrong`, if there is one."""
        if wrong.any():
            robot, task = np.argwhere(wrong)[0]
            place = printable(f"robot {self.robots[robot]}, task {self.tasks[task]}")
            raise InputError(f"{source}: {place}: {cause(robot, task)}")


def add_matrix_outputs(parser: argparse.ArgumentParser, *, plot: str, shows: str) -> None:
    parser.add_argument(
        "--maximize",
        action="store_true",
        help="the entries are gains, so the highest total is the best",
    )
    parser.add_argument(
        "--plot",
        type=Path,
        nargs="?",
        const=plot,
        metavar="FILE",
        help=f"draw {shows} to a .png, .svg or .pdf (default: {plot})",
    )


def refuse_shared_stdin(*sources: str | None) -> None:
    if sources.count(STDIN) > 1:
        raise InputError(f"only one matrix can come from standard input ({STDIN})")


def number(value: float) -> str:
    """Six significant digits, but never fewer than stand before the point."""
    if 1e5 <= abs(value) < 1e15:
        return f"{value:.1f}".removesuffix(".0")
    return f"{value + 0.0:.6g}"


def interval(lower: float, upper: float) -> str:
    opening, closing = "(" if lower == -math.inf else "[", ")" if upper == math.inf else "]"
    return f"{opening}{number(lower)}, {number(upper)}{closing}"


def large_count(count: int) -> str:
    return f"{count:,}" if count < 10**15 else f"{Decimal(count):.3e}"


def listing(names: Iterable[str]) -> str:
    """The first few names, and how many more there are."""
    every = list(names)
    more = f" and {len(every) - _MOST_LISTED} more" if len(every) > _MOST_LISTED else ""
    return printable(", ".join(every[:_MOST_LISTED])) + more
