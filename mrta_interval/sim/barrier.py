"""Something that blocks an aisle during a run."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mrta_interval.arrays import FloatArray
from mrta_interval.costs.grid import Grid
from mrta_interval.model import Point

BARRIER_TOPIC = "/mrta/demo/barrier"
"""In a recording of the demo, so that a replay finds the same aisle blocked."""
_HALF_THICKNESS = 0.1


class Barrier(NamedTuple):
    start: Point
    end: Point

    def points(self, count: int = 200) -> FloatArray:
        return np.linspace(self.start, self.end, count)

    def added_to(self, grid: Grid) -> Grid:
        points = self.points()
        line = np.ones_like(grid.free)
        line[grid.cells(points[grid.contains(points)])] = False
        return replace(
            grid, free=grid.free & replace(grid, free=line).inflated(_HALF_THICKNESS).free
        )
