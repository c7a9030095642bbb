"""Shortest paths between the free cells of a grid: 8-connected, with no corner cutting."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from mrta_interval.arrays import BoolArray, FloatArray, IntArray

_MOVES = np.array([(0, 1), (1, 0), (0, -1), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1)])
# [move, byte]: a move's length, or inf where the byte's bit for that move is not set.
_LENGTHS = np.where(
    np.arange(256) >> np.arange(8)[:, None] & 1, np.hypot(*_MOVES.T)[:, None], math.inf
)
# Longer than any path.
_FIRST_TICKET = 1e15


class Wavefront:
    """Dijkstra's algorithm on flat cell indices. The border of `free` must be blocked.

    No move is shorter than one cell, so the cells of a ring one cell wide cannot improve on
    each other, and are settled in one numpy step. On large maps this is as quick as scipy's
    Dijkstra or quicker, needs no graph in memory, and can pause between rings.
    """

    def __init__(self, free: BoolArray) -> None:
        self._offsets = _MOVES @ [[free.shape[1]], [1]]
        allowed = np.zeros(free.shape, dtype=np.uint8)
        for bit, (down, right) in enumerate(_MOVES):
            clear = free & np.roll(free, -right, axis=1)
            allowed |= (clear & np.roll(clear, -down, axis=0)).astype(np.uint8) << bit
        self._allowed = allowed.ravel()

    def spread(self, source: int, distances: FloatArray) -> Iterator[None]:
        """Fill `distances` with each cell's distance in cells, pausing after every ring."""
        distances.fill(math.inf)
        distances[source] = 0.0
        waiting = np.array([source])
        radius = 0
        while waiting.size:
            radius += 1
            known = distances[waiting]
            final = known < radius
            found = self._relax(waiting[final], known[final], distances)
            waiting = np.concatenate([waiting[~final], found])
            yield

    def descend(self, start: int, source: int, distance: Callable[[int], float]) -> list[int]:
        """Return the cells of a shortest path to `source`, given each cell's distance to it."""
        offsets, lengths = self._offsets.ravel().tolist(), _LENGTHS.T.tolist()
        cells = [start]
        while (cell := cells[-1]) != source:
            moves = zip(offsets, lengths[self._allowed[cell]], strict=True)
            ways = (
                (length + distance(cell + offset), cell + offset)
                for offset, length in moves
                if length < math.inf
            )
            cells.append(min(ways)[1])
        return cells

    def _relax(self, ring: IntArray, known: FloatArray, distances: FloatArray) -> IntArray:
        """Shorten the ways to the ring's neighbours; return those reached for the first time."""
        neighbours = (self._offsets + ring).ravel()
        offers = (_LENGTHS.take(self._allowed[ring], axis=1) + known).ravel()
        before = distances[neighbours]
        better = (offers < before).nonzero()[0]
        neighbours = neighbours[better]
        found = neighbours[before[better] == math.inf]
        # Of the tickets written to one cell, one stays: this drops repeats without a sort.
        tickets = np.arange(_FIRST_TICKET, _FIRST_TICKET + found.size)
        distances[found] = tickets
        unique: IntArray = found[distances[found] == tickets]
        np.minimum.at(distances, neighbours, offers[better])
        return unique
