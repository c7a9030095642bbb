"""Shortest paths between the free cells of a grid: 8-connected, with no corner cutting.

Such a path bends only at the corners of obstacles, so a search of the corners alone is exact:
this is known as a simple subgoal graph. A warehouse of a million cells has about a thousand
corners, and a search takes about a millisecond.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from mrta_interval.common.arrays import BoolArray, FloatArray, IntArray
from mrta_interval.costs.rays import Rays

KEPT_BYTES = 64 * 2**20
_CELLS_AT_A_TIME = 64
_NUMBERS_AT_A_TIME = 2**19


class _Links(NamedTuple):
    """The corners in direct reach of some cells: cell i has those from `bounds[i]` to the next."""

    bounds: IntArray
    corners: IntArray
    lengths: FloatArray

    def of(self, index: int) -> "_Links":
        part = slice(self.bounds[index], self.bounds[index + 1])
        return _Links(np.array([0, part.stop - part.start]), self.corners[part], self.lengths[part])


class CornerGraph:
    """Works on flat cell indices, with lengths in cells. The border of `free` must be blocked.

    What the latest call of `lengths` has worked out for its cells is kept for the next.
    """

    def __init__(self, free: BoolArray) -> None:
        self._rays = Rays(free)
        count = self._rays.corners.size
        # A direct way is seen from both of its ends, so it is enough to look one way.
        bounds, corners, lengths = self._link(self._rays.corners, upwards_only=True)
        edges = csr_matrix((lengths, corners, bounds), shape=(count, count))
        edges = edges.maximum(edges.T).tocsr()
        self._edges = _Links(edges.indptr, edges.indices, edges.data)
        self.search_effort = edges.nnz + 10 * count
        """In proportion to the time that one search takes."""
        self.most_kept = KEPT_BYTES // (8 * count + 1024)
        """Searches from more sources than this are not kept."""
        self._searches: dict[int, FloatArray] = {}
        self._place_of_end: dict[int, int] = {}
        self._end_links = _joined([])

    def has_direct_way(self, starts: IntArray, ends: IntArray) -> BoolArray:
        return np.isfinite(self._rays.direct_lengths(starts, ends))

    def count_unsearched(self, sources: IntArray) -> int:
        return len(set(sources.tolist()) - self._searches.keys())

    def lengths(self, sources: IntArray, ends: IntArray) -> FloatArray:
        """Return the lengths (sources, ends), with a search for each new source. No cell twice."""
        links = self._link_ends(ends)
        linked = np.flatnonzero(np.diff(links.bounds))
        numbers = max(links.corners.size, self._rays.corners.size, 8 * ends.size, 1)
        lengths = np.empty((sources.size, ends.size))
        for part, to_corners in self._search_in_parts(sources, _NUMBERS_AT_A_TIME // numbers + 1):
            lengths[part] = block = self._rays.direct_lengths(sources[part, None], ends)
            if linked.size:
                ways = to_corners.take(links.corners, axis=1) + links.lengths
                by_corners = np.minimum.reduceat(ways, links.bounds[linked], axis=1)
                lengths[part, linked] = np.minimum(block[:, linked], by_corners)
        return lengths

    def path(self, start: int, end: int) -> IntArray:
        """Return the cells of a shortest path, both ends included; none if there is no path."""
        stops = np.array([start, end])
        if self.has_direct_way(stops[:1], stops[1:])[0]:
            return self._rays.cells_along(stops)
        links, count = self._link(stops), self._rays.corners.size
        to_corners, previous = dijkstra(
            self._with_sources(links.of(0)), indices=count, return_predecessors=True
        )
        last = links.of(1)
        ways = to_corners[last.corners] + last.lengths
        if ways.min(initial=math.inf) == math.inf:
            return stops[:0]
        passed = [last.corners[ways.argmin()]]
        while previous[passed[-1]] != count:
            passed.append(previous[passed[-1]])
        return self._rays.cells_along(np.r_[start, self._rays.corners[passed[::-1]], end])

    def _search_in_parts(self, sources: IntArray, size: int) -> Iterator[tuple[slice, FloatArray]]:
        """Yield parts of the sources, with their lengths to all corners."""
        cells, count = sources.tolist(), self._rays.corners.size
        self._searches = {cell: self._searches[cell] for cell in cells if cell in self._searches}
        for first in range(0, len(cells), size):
            part = slice(first, first + size)
            if new := [cell for cell in cells[part] if cell not in self._searches]:
                graph = self._with_sources(self._link(np.array(new)))
                found = dijkstra(graph, indices=count + np.arange(len(new)))
                self._searches.update(zip(new, map(np.copy, found[:, :count]), strict=True))
            yield part, np.array([self._searches[cell] for cell in cells[part]])
            if len(cells) > self.most_kept:
                self._searches.clear()

    def _with_sources(self, links: _Links) -> csr_matrix:
        """The graph, followed by a node for each linked cell. No edge leads to those."""
        bounds, corners, lengths = _joined([self._edges, links])
        return csr_matrix((lengths, corners, bounds), shape=(bounds.size - 1,) * 2)

    def _link_ends(self, ends: IntArray) -> _Links:
        cells, places = ends.tolist(), self._place_of_end
        if cells != list(places):
            new = [cell for cell in cells if cell not in places]
            links = _joined([self._end_links, self._link(np.array(new, dtype=np.intp))])
            places = places | {cell: len(places) + index for index, cell in enumerate(new)}
            self._end_links = _selected(links, np.array([places[c] for c in cells], dtype=np.intp))
            self._place_of_end = {cell: index for index, cell in enumerate(cells)}
        return self._end_links

    def _link(self, cells: IntArray, *, upwards_only: bool = False) -> _Links:
        parts = []
        for first in range(0, cells.size, _CELLS_AT_A_TIME):
            some = cells[first : first + _CELLS_AT_A_TIME]
            seen = self._rays.sightings(some, upwards_only=upwards_only)
            bounds = np.searchsorted(seen.cells, np.arange(some.size + 1))
            parts.append(_Links(bounds, seen.corners, seen.lengths))
        return _joined(parts)


def _joined(parts: list[_Links]) -> _Links:
    return _Links(
        np.concatenate([[0], *(np.diff(part.bounds) for part in parts)]).cumsum(),
        np.concatenate([np.zeros(0, dtype=np.intp), *(part.corners for part in parts)]),
        np.concatenate([np.zeros(0), *(part.lengths for part in parts)]),
    )


def _selected(links: _Links, indices: IntArray) -> _Links:
    counts = np.diff(links.bounds)[indices]
    bounds = np.concatenate([[0], counts.cumsum()])
    taken = np.arange(bounds[-1]) + (links.bounds[indices] - bounds[:-1]).repeat(counts)
    return _Links(bounds, links.corners[taken], links.lengths[taken])
