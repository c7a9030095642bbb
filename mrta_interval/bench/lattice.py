"""A small floor on which robots move from cell to cell in four directions."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import shortest_path

from mrta_interval.common.arrays import BoolArray, FloatArray, IntArray
from mrta_interval.costs.points import as_points
from mrta_interval.model import Point


class Lattice:
    """A distance model with a table of all distances. Cell (row, column) is at y, x in metres.

    A start may lie on the line between two cells, and a target only at a cell.
    """

    def __init__(self, free: BoolArray) -> None:
        self._width = free.shape[1]
        cells = np.arange(free.size).reshape(free.shape)
        across, down = cells[:, :-1][free[:, :-1] & free[:, 1:]], cells[:-1][free[:-1] & free[1:]]
        ends = np.r_[across, down], np.r_[across + 1, down + self._width]
        edges = csr_matrix((np.ones(len(ends[0])), ends), shape=(free.size, free.size))
        self._metres, self._towards = shortest_path(
            edges, directed=False, unweighted=True, return_predecessors=True
        )

    def twin(self) -> "Lattice":
        return self

    def rows(self, points: ArrayLike, targets: ArrayLike) -> FloatArray:
        starts, ends = as_points(points).round(9), self._cells(as_points(targets))
        by_either_cell = [
            self._metres[np.ix_(self._cells(near), ends)] + np.abs(near - starts).sum(1)[:, None]
            for near in (np.floor(starts), np.ceil(starts))
        ]
        return np.asarray(np.minimum(*by_either_cell))

    def path(self, start: Point, target: Point) -> list[Point]:
        here = np.round(start, 9)
        near = np.array([np.floor(here), np.ceil(here)])
        ways = self.rows(near, [target])[:, 0] + np.abs(near - here).sum(axis=1)
        if np.isinf(ways.min()):
            return []
        first, last = self._cells(np.array([near[ways.argmin()], target]))
        cells = [first]
        while cells[-1] != last:
            cells.append(self._towards[last, cells[-1]])
        return [(float(cell % self._width), float(cell // self._width)) for cell in cells]

    def _cells(self, points: FloatArray) -> IntArray:
        return np.asarray(points[:, 1] * self._width + points[:, 0], dtype=np.intp)
