"""Shortest paths on a map, as costs and as waypoints."""

import copy
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from mrta_interval.common.arrays import FloatArray, IntArray
from mrta_interval.costs.corner_graph import CornerGraph
from mrta_interval.costs.floor import NOWHERE, Floor
from mrta_interval.costs.grid import Grid
from mrta_interval.costs.interpolation import plane_weights, spread_out
from mrta_interval.costs.points import as_points, straight_distances
from mrta_interval.model import Point

QUICK_EFFORT = 1_000_000
"""The `search_effort` that `quick_rows` may spend: some 25 ms."""
MAX_QUICK_SEARCHES = 16
BESIDE = 0.5
"""Up to this far, a costmap's marks on a robot force no detour on it (m)."""
# In cells: squares of this size, half a cell apart, cover all that a line touches.
_BRUSH = 0.26 * np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)])


class MapCosts:
    """The length of the shortest 8-connected path for a round robot, with no corner cutting.

    A cost is the straight distance plus the detour that the map forces, interpolated between
    cells: exact at cell centres, continuous between them, and zero at the target.

    A robot or target that is closer to a wall than `robot_radius`, or up to 0.2 m inside an
    obstacle, uses the nearest cell with room on its own side of the wall. Deeper in, or off the
    map, it is unreachable. A costmap is not inflated again, and is more lenient: see `Floor`.
    Not for use from several threads at once.
    """

    def __init__(self, grid: Grid, *, robot_radius: float = 0.0, is_costmap: bool = False) -> None:
        self.grid = grid
        self.robot_radius = robot_radius
        self.is_costmap = is_costmap
        self._floor = Floor(grid, robot_radius, is_costmap=is_costmap)
        self._graph = CornerGraph(self._floor.roomy.free)
        self._searches_from_starts = 0

    def twin(self) -> "MapCosts":
        """One that shares the map, but keeps searches of its own, for other targets."""
        twin = copy.copy(self)
        twin._graph = copy.copy(self._graph)
        return twin

    def rows(self, points: ArrayLike, targets: ArrayLike) -> FloatArray:
        return self._rows(as_points(points), as_points(targets), self._exact_detours)

    def quick_rows(self, points: ArrayLike, targets: ArrayLike) -> FloatArray:
        """Like `rows` for points that lie close together, but with a limit on the searches.

        A point needs four. Where there are too few to go round, the rest is interpolated.
        """
        return self._rows(as_points(points), as_points(targets), self._quick_detours)

    def nearest(self, start: Point, places: FloatArray) -> Point | None:
        """Return the place (k, 2) with the shortest path, without working out those far away."""
        regions = self._floor.region_of_node[self._floor.nodes(np.vstack([start, places]))]
        places = places[(regions[1:] == regions[0]) & (regions[0] != NOWHERE)]
        if not len(places):
            return None
        straight = straight_distances(places, as_points([start]))[:, 0]
        places = places[straight <= self.rows(places[straight.argmin()], [start])[0, 0]]
        x, y = places[self.rows(places, [start]).argmin()].tolist()
        return (x, y)

    def path(self, start: Point, target: Point) -> list[Point]:
        nodes = self._floor.nodes(as_points([start, target]))
        if NOWHERE in nodes:
            return []
        centres = self._floor.centres(self._graph.path(*self._floor.cell_of_node[nodes].tolist()))
        if not len(centres):
            return []
        # On the last leg to a target beside a wall, the way does not lead back to open floor.
        is_past_last_cell = math.dist(start, target) <= math.dist(centres[-1], target)
        if is_past_last_cell and self._floor.have_sight([start], [target])[0]:
            return [target]
        # A robot that is in the first cell already must not be called back to its centre.
        skip = int(self._floor.roomy.is_free(start))
        corners = self._pull_taut(np.vstack([start, centres[skip:], target]))
        return [*(corner for corner in corners if math.dist(corner, target) > 1e-9), target]

    def _rows(
        self,
        starts: FloatArray,
        ends: FloatArray,
        find_detours: Callable[[IntArray, IntArray], FloatArray],
    ) -> FloatArray:
        nodes, weights = self._floor.blend(np.concatenate([starts, ends]))
        count = len(starts)
        start_nodes, rows = _distinct(nodes[:count])
        end_nodes, columns = _distinct(nodes[count:, 0])
        known = np.full((start_nodes.size + 1, end_nodes.size + 1), math.inf)
        known[1:, 1:] = find_detours(start_nodes, end_nodes)
        known = known[:, columns]
        # The least positive weight keeps 0 x inf from making a NaN.
        weights = np.maximum(weights[:count], np.finfo(float).tiny)
        detours = sum(known[rows[:, i]] * weights[:, i, None] for i in range(4))
        straight = straight_distances(starts, ends)
        costs: FloatArray = straight + detours
        if self.is_costmap and (straight <= BESIDE).any():
            # A mark on both may send a robot and the task beside it to opposite sides of it.
            is_marked = ~self._floor.roomy.is_free(starts)[:, None] & np.isfinite(costs)
            near = np.nonzero(is_marked & (straight <= BESIDE))
            beside = self._floor.have_sight(starts[near[0]], ends[near[1]])
            beside |= ~self.grid.is_free(starts[near[0]])
            costs[near] = np.where(beside, straight[near], costs[near])
        return costs

    def _exact_detours(self, starts: IntArray, ends: IntArray) -> FloatArray:
        """Search from the smaller side.

        Robots move and tasks stay, so the tasks' side also wins once as many searches as it needs
        have been spent on the robots', provided that its own can be kept.
        """
        graph, cells = self._graph, self._floor.cell_of_node
        forwards, backwards = (graph.count_unsearched(cells[side]) for side in (starts, ends))
        spent = self._searches_from_starts if ends.size <= graph.most_kept else 0
        if backwards <= forwards + spent:
            self._searches_from_starts = 0
            return self._detours(ends, starts).T
        self._searches_from_starts += forwards
        return self._detours(starts, ends)

    def _quick_detours(self, starts: IntArray, ends: IntArray) -> FloatArray:
        searches = min(MAX_QUICK_SEARCHES, QUICK_EFFORT // (self._graph.search_effort + 1)) or 1
        if starts.size <= searches:
            return self._detours(starts, ends)
        cells, regions = self._floor.cell_of_node[starts], self._floor.region_of_node
        places = self._floor.centres(cells)
        anchors = spread_out(places, searches)
        is_joined = regions[starts, None] == regions[starts[anchors]]
        # An anchor that may be behind a wall counts only where there is no other.
        trust = is_joined * np.where(
            self._graph.has_direct_way(cells[:, None], cells[anchors]), 1, 1e-12
        )
        served = is_joined.any(axis=1)
        weights = np.zeros(trust.shape)
        weights[served] = plane_weights(places[served], places[anchors], trust[served])
        known = np.nan_to_num(self._detours(starts[anchors], ends), posinf=0)
        reaches = served[:, None] & (regions[starts, None] == regions[ends])
        return np.where(reaches, np.maximum(np.einsum("pa,ae->pe", weights, known), 0), math.inf)

    def _detours(self, sources: IntArray, ends: IntArray) -> FloatArray:
        """The metres by which the paths between nodes exceed the straight lines."""
        floor = self._floor
        sources, ends = floor.cell_of_node[sources], floor.cell_of_node[ends]
        excess = self._graph.lengths(sources, ends) - floor.span(sources[:, None], ends)
        return np.maximum(excess, 0) * floor.roomy.resolution

    def _pull_taut(self, chain: FloatArray) -> list[Point]:
        """Return the inner points of the chain that a straight line cannot skip."""
        cells = np.transpose(self._floor.roomy.coordinates(chain))
        kept = [0]
        while kept[-1] < len(chain) - 1:
            seen, hidden = kept[-1] + 1, len(chain)
            while hidden - seen > 1:
                middle = (seen + hidden) // 2
                if self._is_clear(cells[kept[-1]], cells[middle]):
                    seen = middle
                else:
                    hidden = middle
            kept.append(seen)
        return [(x, y) for x, y in chain[kept[1:-1]].tolist()]

    def _is_clear(self, first: FloatArray, last: FloatArray) -> bool:
        line = np.linspace(first, last, math.ceil(2 * np.abs(last - first).max()) + 1)
        touched = np.floor(line[:, None] + _BRUSH + 0.5).astype(np.intp)
        return bool(self._floor.roomy.free[touched[..., 0], touched[..., 1]].all())


def _distinct(nodes: IntArray) -> tuple[IntArray, IntArray]:
    """Return the nodes once each, and each one's place among them from 1; 0 for `NOWHERE`."""
    distinct, places = np.unique(np.append(nodes, NOWHERE), return_inverse=True)
    return distinct[1:], places[:-1].reshape(nodes.shape)
