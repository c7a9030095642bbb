"""Shortest paths between the free cells of a grid: 8-connected, with no corner cutting."""

import math
from collections.abc import Iterator

import numpy as np

from mrta_interval.arrays import BoolArray, FloatArray, IntArray

_MOVES = np.array([(0, 1), (1, 0), (0, -1), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1)])
# For each set of allowed moves, written as the bits of a byte, the length of all eight.
_LENGTHS = np.where(np.arange(256)[:, None] >> np.arange(8) & 1, np.hypot(*_MOVES.T), math.inf)


class Wavefront:
    """Dijkstra's algorithm on flat cell indices. The border of `free` must be blocked.

    No move is shorter than one cell, so everything within one cell of the nearest open cell is
    final, and a whole ring is settled in one numpy step. Unlike scipy's Dijkstra, this needs
    no graph in memory and can pause between rings.
    """

    def __init__(self, free: BoolArray) -> None:
        self._offsets = _MOVES @ (free.shape[1], 1)
        allowed = np.zeros(free.shape, dtype=np.uint8)
        for bit, (down, right) in enumerate(_MOVES):
            beside = np.roll(free, -right, axis=1)
            clear = free & beside
            allowed |= (clear & np.roll(clear, -down, axis=0)).astype(np.uint8) << bit
        self._allowed = allowed.ravel()

    def spread(self, source: int, distances: FloatArray) -> Iterator[None]:
        """Fill `distances` with each cell's distance in cells, pausing after every ring."""
        distances.fill(math.inf)
        distances[source] = 0.0
        waiting = np.array([source])
        while waiting.size:
            known = distances[waiting]
            final = known < known.min() + 1.0
            found = self._relax(waiting[final], known[final], distances)
            waiting = np.concatenate([waiting[~final], found])
            yield

    def moves(self, cell: int) -> tuple[IntArray, FloatArray]:
        """Return the cells one move away, and the length of each move in cells."""
        lengths = _LENGTHS[self._allowed[cell]]
        possible = lengths < math.inf
        return cell + self._offsets[possible], lengths[possible]

    def _relax(self, ring: IntArray, known: FloatArray, distances: FloatArray) -> IntArray:
        """Shorten the ways to the ring's neighbours; return those reached for the first time."""
        neighbours = (ring[:, None] + self._offsets).ravel()
        offers = (_LENGTHS.take(self._allowed[ring], axis=0) + known[:, None]).ravel()
        before = distances[neighbours]
        better = (offers < before).nonzero()[0]
        neighbours = neighbours[better]
        np.minimum.at(distances, neighbours, offers[better])
        return np.unique(neighbours[before[better] == math.inf])
