"""The Moving AI Lab's grid benchmarks: `.map` and `.scen` files."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from mrta_interval.common.errors import InputError
from mrta_interval.costs.grid import Grid
from mrta_interval.files.maps.images import check_size
from mrta_interval.files.numbers import as_plain_number
from mrta_interval.files.text import lines_of, located, quoted, read_text
from mrta_interval.model import MAX_ROBOTS, Point
from mrta_interval.model.names import character_name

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
    return path.suffix.lower() == ".map" or bool(re.match(r"\s*type\s+octile\b", text))


def parse_movingai(text: str) -> Grid:
    lines = _lines(text)
    header = " ".join(line.lower() for _, line in islice(lines, 4))
    size = {key: int(value) for key, value in re.findall(r"(height|width)\s+(\d{1,9})\b", header)}
    if len(size) != 2 or not header.endswith(" map"):
        raise InputError("a MovingAI map starts with the lines type, height H, width W and map")
    check_size(size["width"], size["height"])
    rows = list(islice(lines, size["height"]))
    if len(rows) < size["height"]:
        raise InputError(f"the height is {size['height']}, but {len(rows)} rows follow")
    if extra := next(lines, None):
        raise InputError(f"line {extra[0]}: more rows follow than the height of {size['height']}")
    for number, row in rows:
        if len(row) != size["width"]:
            raise InputError(f"line {number}: {len(row)} cells, but the width is {size['width']}")
        if strange := row.lstrip(_PASSABLE + _BLOCKED):
            raise InputError(
                f"line {number}: unknown terrain {character_name(strange[0])}; "
                f"{_PASSABLE} are passable and {_BLOCKED} are not"
            )
    cells = np.frombuffer("".join(row for _, row in reversed(rows)).encode(), dtype=np.uint8)
    return Grid(np.isin(cells, list(_PASSABLE.encode())).reshape(len(rows), size["width"]), 1.0)


def read_scenario(path: str | Path, count: int | None = None) -> Scenario:
    """Read the first `count` problems of a `.scen` file, or all of them."""
    with located(path):
        if count is not None and not 1 <= count <= MAX_ROBOTS:
            raise InputError(f"the count must be from 1 to {MAX_ROBOTS}, not {count}")
        # One more line for the version, and one to tell whether there are too many.
        lines = list(islice(_lines(read_text(path)), MAX_ROBOTS + 2))
        if lines and lines[0][1].lower().startswith("version"):
            del lines[0]
        if not lines:
            raise InputError("holds no problems")
        if count is None and len(lines) > MAX_ROBOTS:
            raise InputError(f"has too many problems; pass a --count of at most {MAX_ROBOTS}")
        if count is not None and count > len(lines):
            raise InputError(f"the count must be from 1 to its {len(lines)} problems, not {count}")
        problems = []
        for number, line in lines[:count]:
            with located(f"line {number}"):
                problems.append(_problem(line))
                if problems[-1][3] != problems[0][3]:
                    raise InputError("the map's size differs from that of the first problem")
    starts, goals, lengths, shapes = zip(*problems, strict=True)
    return Scenario(starts, goals, lengths, shapes[0])


def _lines(text: str) -> Iterator[tuple[int, str]]:
    numbered = enumerate((line.strip() for line in lines_of(text)), start=1)
    return ((number, line) for number, line in numbered if line)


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
