"""Something that blocks an aisle during a run."""

from typing import NamedTuple

import numpy as np

from mrta_interval.common.arrays import FloatArray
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
        return grid.with_discs(self.points(), _HALF_THICKNESS)
