"""Moves robots over a lattice without collisions, as a warehouse's traffic control would.

This is prioritised planning, afresh at every step: one robot after another finds its quickest way
through space and time around those before it. A set of cells is the bits of one integer.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cache

import numpy as np

from mrta_interval.common.arrays import BoolArray

Cell = tuple[int, int]
"""Column and row."""
Paths = dict[int, list[int]]
"""For each robot, the numbers of its cells from now until it arrives."""


class _Reservations:
    """Both are by the step, from 0."""

    def __init__(self) -> None:
        self.entered: defaultdict[int, int] = defaultdict(int)
        self.oncoming: defaultdict[tuple[int, int], int] = defaultdict(int)
        """For each move, the cells from which it would exchange places with a robot."""

    def add(self, path: Sequence[int]) -> None:
        for step, (cell, following) in enumerate(itertools.pairwise(path)):
            self.entered[step] |= 1 << following
            self.oncoming[step, cell - following] |= 1 << following

    def movable(self, cells: int, step: int, move: int) -> int:
        """Those of the cells from which this move meets no oncoming robot."""
        return cells & ~self.oncoming[step, move] if move else cells


class Traffic:
    def __init__(self, free: BoolArray) -> None:
        # One more column is a wall, so that no move wraps round to the next row.
        walled = np.pad(free, ((0, 0), (0, 1)))
        self._width = walled.shape[1]
        self._free = sum(1 << int(cell) for cell in np.flatnonzero(walled))
        self._moves = (0, 1, -1, self._width, -self._width)
        self._longest = int(free.sum())
        self._shortest = cache(self._measure)

    def step(self, cells: Sequence[Cell], goals: Sequence[Cell | None]) -> list[Cell]:
        """The robot nearest its goal has the right of way, unless the team gains by another order.

        One without a goal only makes room.
        """
        starts = [self._number(cell) for cell in cells]
        ends = [None if goal is None else self._number(goal) for goal in goals]
        shortest = [*map(self._shortest, starts, ends)]
        order = sorted(range(len(cells)), key=shortest.__getitem__)
        paths = self._plan_all(starts, ends, order)
        for robot in [each for each in order if paths and len(paths[each]) > shortest[each]]:
            if len(paths[robot]) > shortest[robot]:
                promoted = [robot, *(other for other in order if other != robot)]
                better = self._plan_all(starts, ends, promoted)
                if better and sum(map(len, better.values())) < sum(map(len, paths.values())):
                    order, paths = promoted, better
        following = (paths[robot][1] if paths else start for robot, start in enumerate(starts))
        return [(cell % self._width, cell // self._width) for cell in following]

    def _number(self, cell: Cell) -> int:
        return int(cell[0] + cell[1] * self._width)

    def _measure(self, start: int, goal: int | None) -> float:
        path = None if goal is None else self._find_path(start, goal, _Reservations())
        return len(path) if path else math.inf

    def _plan_all(
        self, starts: Sequence[int], goals: Sequence[int | None], order: list[int]
    ) -> Paths:
        """A robot that is boxed in moves to the head of the order. Empty if that does not help."""
        for _ in range(2 * len(order)):
            paths = self._plan(starts, goals, order)
            if isinstance(paths, dict):
                return paths
            order.remove(paths)
            order.insert(0, paths)
        return {}

    def _plan(
        self, cells: Sequence[int], goals: Sequence[int | None], order: Sequence[int]
    ) -> Paths | int:
        """Each robot's path, or else the robot that is boxed in. One that is pushed plans next."""
        reserved, paths = _Reservations(), Paths()
        standing = {cell: robot for robot, cell in enumerate(cells)}
        for first in order:
            robot: int | None = first
            while robot is not None and robot not in paths:
                if (path := self._find_path(cells[robot], goals[robot], reserved)) is None:
                    return robot
                reserved.add(path)
                paths[robot], robot = path, standing.get(path[1])
        return paths

    def _find_path(self, first: int, goal: int | None, reserved: _Reservations) -> list[int] | None:
        last = first if goal is None else goal
        reached = [1 << first]
        for step in range(1 if goal is None else self._longest):
            spread = 0
            for move in self._moves:
                cells = reserved.movable(reached[-1], step, move)
                spread |= cells << move if move > 0 else cells >> -move
            reached.append(spread & self._free & ~reserved.entered[step])
            if not reached[-1]:
                return None
            if reached[-1] >> last & 1:
                return self._trace_back(last, reached, reserved)
        return self._trace_back(reached[-1].bit_length() - 1, reached, reserved)

    def _trace_back(self, last: int, reached: Sequence[int], reserved: _Reservations) -> list[int]:
        path = [last]
        for step in reversed(range(len(reached) - 1)):
            for move in self._moves:
                cells = reserved.movable(reached[step], step, move)
                if path[-1] >= move and cells >> path[-1] - move & 1:
                    path.append(path[-1] - move)
                    break
        return path[::-1]


def check_step(free: BoolArray, before: Sequence[Cell], after: Sequence[Cell]) -> None:
    moves = {(old, new) for old, new in zip(before, after, strict=True) if old != new}
    rows, columns = free.shape
    if len({*after}) < len(after):
        raise RuntimeError("two robots are in one cell")
    if any((new, old) in moves for old, new in moves):
        raise RuntimeError("two robots have exchanged places")
    for old, (x, y) in moves:
        if not (math.dist(old, (x, y)) == 1 and 0 <= x < columns and 0 <= y < rows and free[y, x]):
            raise RuntimeError(f"a robot has moved from {old} to {(x, y)}")
