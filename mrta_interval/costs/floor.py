"""The cells on which a round robot fits, and which of them stand for any point of the world."""

import math
from dataclasses import replace

import numpy as np
from scipy import ndimage

from mrta_interval.arrays import FloatArray, IntArray
from mrta_interval.costs.grid import Grid
from mrta_interval.model import Point, Pose

SNAP_DISTANCE = 0.2
NOWHERE = 0


class Floor:
    """Numbers from 1 the cells with room for the robot. These are the `nodes`.

    A point up to `SNAP_DISTANCE` inside an obstacle counts as being just outside it. From there,
    or from anywhere too close to a wall, it takes the nearest node that it can get to without
    crossing an obstacle, within √2 radii (the depth of a corner) plus `SNAP_DISTANCE`.
    """

    def __init__(self, grid: Grid, robot_radius: float) -> None:
        self._map = grid
        # A blocked border gives every cell of the map eight neighbours.
        corner = grid.origin.compose(Pose(-grid.resolution, -grid.resolution))
        self.roomy = Grid(np.pad(grid.inflated(robot_radius).free, 1), grid.resolution, corner)
        self._open = replace(self.roomy, free=np.pad(grid.free, 1))
        self._width = self.roomy.free.shape[1]
        self.cell_of_node = np.concatenate([[0], np.flatnonzero(self.roomy.free)])
        self.node_of_cell = np.zeros(self.roomy.free.size, dtype=np.int32)
        self.node_of_cell[self.cell_of_node] = np.arange(self.cell_of_node.size)
        self._region_of_node = ndimage.label(self.roomy.free)[0].ravel()[self.cell_of_node]
        reach = (math.sqrt(2) * robot_radius + SNAP_DISTANCE) / grid.resolution
        self._claim_margins(reach + 1)
        self._probes = _probes(min(grid.resolution, SNAP_DISTANCE / 4))

    def nodes(self, points: FloatArray) -> IntArray:
        """Return the node that stands for each point (k, 2), or `NOWHERE`."""
        return self.blend(points)[0][:, 0]

    def blend(self, points: FloatArray) -> tuple[IntArray, FloatArray]:
        """Return four nodes (k, 4) around each point, its own first, and their bilinear weights.

        A node behind a wall has no weight, and is replaced by the point's own.
        """
        points = self._out_of_obstacles(points)
        height, width = self.roomy.free.shape
        rows, columns = self.roomy.coordinates(points)
        row, up = _whole_and_rest(rows, height)
        column, right = _whole_and_rest(columns, width)
        own = row * width + column
        sideways, upwards = np.sign(right).astype(np.intp), np.sign(up).astype(np.intp) * width
        cells = np.stack([own, own + sideways, own + upwards, own + sideways + upwards], axis=1)
        nodes = self.node_of_cell[cells].astype(np.intp)
        regions = self._region_of_node[nodes]
        usable = regions == regions[:, :1]
        usable[:, 3] &= usable[:, 1] | usable[:, 2]
        x, y = np.abs(right), np.abs(up)
        weights = usable * np.stack([(1 - x) * (1 - y), x * (1 - y), (1 - x) * y, x * y], axis=1)
        return np.where(usable, nodes, nodes[:, :1]), weights / weights.sum(axis=1, keepdims=True)

    def has_sight(self, start: Point, end: Point) -> bool:
        """Say whether no obstacle lies between two points, however close one may come."""
        first, last = self._out_of_obstacles(np.array([start, end], dtype=float))
        samples = math.ceil(2 * math.dist(first, last) / self.roomy.resolution) + 1
        return bool(self._open.is_free(np.linspace(first, last, samples)).all())

    def span(self, cells: IntArray, others: IntArray | int) -> FloatArray:
        """Return the straight distance between cells, in cells."""
        rows, columns = np.divmod(cells, self._width)
        return np.asarray(
            np.sqrt((rows - others // self._width) ** 2 + (columns - others % self._width) ** 2)
        )

    def centres(self, cells: IntArray) -> FloatArray:
        return self.roomy.centres(*np.divmod(cells, self._width))

    def _claim_margins(self, reach: float) -> None:
        """Hand each node on, step by step, to the free cells that are too close to a wall."""
        unclaimed = (self._open.free & ~self.roomy.free).ravel()
        steps = np.array([1, -1, self._width, -self._width])
        ring = np.flatnonzero(unclaimed)
        ring = ring[self.node_of_cell[ring[:, None] + steps].any(axis=1)]
        while ring.size:
            offered = self.node_of_cell[ring[:, None] + steps]
            spans = self.span(self.cell_of_node[offered], ring[:, None])
            spans[offered == NOWHERE] = math.inf
            near = spans.min(axis=1) <= reach
            ring = ring[near]
            self.node_of_cell[ring] = offered[near, spans[near].argmin(axis=1)]
            unclaimed[ring] = False
            around = (ring[:, None] + steps).ravel()
            ring = np.unique(around[unclaimed[around]])

    def _out_of_obstacles(self, points: FloatArray) -> FloatArray:
        free = self._open.is_free(points)
        if free.all():
            return points
        stuck = np.flatnonzero(~free & self._map.contains(points))
        tries = points[stuck, None] + self._probes
        moved = points.copy()
        moved[stuck] = tries[np.arange(stuck.size), self._open.is_free(tries).argmax(axis=1)]
        return moved


def _probes(step: float) -> FloatArray:
    """Offsets in eight directions, nearest first, starting with none at all."""
    radii = np.linspace(0, SNAP_DISTANCE, math.ceil(SNAP_DISTANCE / step) + 1)
    angles = np.array([0, 2, 4, 6, 1, 3, 5, 7]) * math.tau / 8
    directions = np.stack([np.cos(angles), np.sin(angles)], axis=1)
    return np.asarray((radii[:, None, None] * directions).reshape(-1, 2))


def _whole_and_rest(coordinates: FloatArray, size: int) -> tuple[IntArray, FloatArray]:
    """Split into the nearest cell and the offset from its centre; off the map is the border."""
    clipped = np.minimum(np.maximum(coordinates, 0), size - 1)
    whole = np.floor(clipped + 0.5)
    return whole.astype(np.intp), clipped - whole
