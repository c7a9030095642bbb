"""Shortest paths on a map, as costs that are a look-up and as waypoints."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from mrta_interval.arrays import FloatArray
from mrta_interval.costs.fields import Fields
from mrta_interval.costs.floor import Floor
from mrta_interval.costs.grid import Grid
from mrta_interval.costs.points import as_points, straight_distances
from mrta_interval.model import Point

# In cells: squares of this size, half a cell apart, cover all that a line touches.
_BRUSH = 0.26 * np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)])


class MapCosts:
    """The length of the shortest 8-connected path for a round robot, with no corner cutting.

    A cost is the straight distance plus the detour that the map forces, interpolated between
    cells: exact at cell centres, continuous between them, and zero at the target.

    A robot or target that is closer to a wall than `robot_radius`, or up to 0.2 m inside an
    obstacle, uses the nearest cell with room on its own side of the wall. Deeper in, or off the
    map, it is unreachable. Not for use from several threads at once.
    """

    def __init__(self, grid: Grid, *, robot_radius: float = 0.0) -> None:
        self.grid = grid
        self.robot_radius = robot_radius
        self._floor = Floor(grid, robot_radius)
        self._fields = Fields(self._floor)

    def rows(self, points: ArrayLike, targets: Sequence[Point]) -> FloatArray:
        starts, ends = as_points(points), as_points(targets)
        nodes, weights = self._floor.blend(np.concatenate([starts, ends]))
        count = len(starts)
        fields = self._fields.get(nodes[count:, 0].tolist())
        # The least positive weight keeps 0 x inf from making a NaN.
        nodes, weights = nodes[:count], np.maximum(weights[:count], np.finfo(float).tiny)
        costs = straight_distances(starts, ends)
        for column, field in zip(costs.T, fields, strict=True):
            column += np.einsum("kc,kc->k", field[nodes], weights)
        return costs

    def prepare(self, targets: Sequence[Point], *, seconds: float) -> bool:
        nodes = self._floor.nodes(as_points(targets))
        return self._fields.prepare(nodes.tolist(), seconds=seconds)

    def path(self, start: Point, target: Point) -> list[Point]:
        cells = self._fields.descend(*self._floor.nodes(as_points([start, target])).tolist())
        if not cells:
            return []
        centres = self._floor.centres(np.array(cells))
        # On the last leg to a target beside a wall, the way does not lead back to open floor.
        is_past_last_cell = math.dist(start, target) <= math.dist(centres[-1], target)
        if is_past_last_cell and self._floor.has_sight(start, target):
            return [target]
        # A robot that is in the first cell already must not be called back to its centre.
        skip = int(self._floor.roomy.is_free(start))
        corners = self._pull_taut(np.vstack([start, centres[skip:], target]))
        return [*(corner for corner in corners if math.dist(corner, target) > 1e-9), target]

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
