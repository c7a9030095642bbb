"""The Moving AI Lab's grid benchmarks: `.map` and `.scen` files."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mrta_interval.costs.grid import Grid
from mrta_interval.errors import InputError
from mrta_interval.files.numbers import as_plain_number
from mrta_interval.files.text import decode, located, quoted, read_bytes
from mrta_interval.model import Point

_PASSABLE = ".GS"
_BLOCKED = "@OTW"
_SCENARIO_COLUMNS = ("width", "height", "start x", "start y", "goal x", "goal y")


@dataclass(frozen=True)
class Scenario:
    """Cell centres in the frame of `read_map`, and the published length from start to goal i."""

    starts: tuple[Point, ...]
    goals: tuple[Point, ...]
    lengths: tuple[float, ...]
    shape: tuple[int, int]
    """The rows and columns of the map that it was made for."""


def is_movingai(text: str, path: Path) -> bool:
    return path.suffix.lower() == ".map" or text.split(maxsplit=2)[:2] == ["type", "octile"]


def parse_movingai(text: str) -> Grid:
    lines = _lines(text)
    header = " ".join(line.lower() for _, line in lines[:4])
    size = {key: int(value) for key, value in re.findall(r"(height|width)\s+(\d{1,9})\b", header)}
    if len(size) != 2 or not header.endswith(" map"):
        raise InputError("a MovingAI map starts with the lines type, height H, width W and map")
    rows = lines[4:]
    if len(rows) != size["height"]:
        raise InputError(f"the height is {size['height']}, but {len(rows)} rows follow")
    for number, row in rows:
        if len(row) != size["width"]:
            raise InputError(f"line {number}: {len(row)} cells, but the width is {size['width']}")
        if strange := row.lstrip(_PASSABLE + _BLOCKED):
            raise InputError(
                f"line {number}: unknown terrain {strange[0]!r}; "
                f"{_PASSABLE} are passable and {_BLOCKED} are not"
            )
    return Grid(np.isin([list(row) for _, row in reversed(rows)], list(_PASSABLE)), 1.0)


def read_scenario(path: str | Path, count: int | None = None) -> Scenario:
    """Read the first `count` problems of a `.scen` file, or all of them."""
    with located(path):
        lines = _lines(decode(read_bytes(path), path))
        if lines and lines[0][1].lower().startswith("version"):
            del lines[0]
        if not lines:
            raise InputError("holds no problems")
        if count is not None and not 1 <= count <= len(lines):
            raise InputError(f"the count must be from 1 to its {len(lines)} problems, not {count}")
        problems = []
        for number, line in lines[:count]:
            with located(f"line {number}"):
                problems.append(_problem(line))
                if problems[-1][3] != problems[0][3]:
                    raise InputError("the map's size differs from that of the first problem")
    starts, goals, lengths, shapes = zip(*problems, strict=True)
    return Scenario(starts, goals, lengths, shapes[0])


def _lines(text: str) -> list[tuple[int, str]]:
    numbered = enumerate((line.strip() for line in text.split("\n")), start=1)
    return [(number, line) for number, line in numbered if line]


def _problem(line: str) -> tuple[Point, Point, float, tuple[int, int]]:
    fields = line.split()
    if len(fields) < 9:
        raise InputError(f"expected bucket, map, {', '.join(_SCENARIO_COLUMNS)} and length")
    for name, field in zip(_SCENARIO_COLUMNS, fields[-7:-1], strict=True):
        if not re.fullmatch(r"\d{1,9}", field):
            raise InputError(f"{name} must be a whole number, not {quoted(field)}")
    width, height, start_x, start_y, goal_x, goal_y = map(int, fields[-7:-1])
    if max(start_x, goal_x) >= width or max(start_y, goal_y) >= height:
        raise InputError(f"the start or the goal is outside the map of {width} x {height} cells")
    length = as_plain_number(fields[-1], "the length")
    if not 0 <= length < math.inf:
        raise InputError(f"the length must be 0 or more, not {length}")
    start, goal = (start_x + 0.5, height - start_y - 0.5), (goal_x + 0.5, height - goal_y - 0.5)
    return start, goal, length, (height, width)
