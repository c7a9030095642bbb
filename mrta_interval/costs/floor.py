"""The cells on which a round robot fits, and which of them stand for any point of the world."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from mrta_interval.common.arrays import BoolArray, FloatArray, IntArray
from mrta_interval.costs.grid import Grid, check_radius
from mrta_interval.costs.points import as_points
from mrta_interval.model import Pose

SNAP_DISTANCE = 0.2
COVER_DEPTH = 0.6
"""How deep inside an obstacle of a costmap a point may be: Nav2 still gets near it (m)."""
POCKET_AREA = 0.5
"""Enclosed floor up to this size is the inside of something that a scanner has outlined (m²)."""
NOWHERE = 0


class Floor:
    """Numbers from 1 the cells with room for the robot. These are the `nodes`.

    A point up to `SNAP_DISTANCE` inside an obstacle counts as being just outside it. From there,
    or from anywhere too close to a wall, it takes the nearest node that it can get to without
    crossing an obstacle, within √2 radii (the depth of a corner) plus `SNAP_DISTANCE`.

    A costmap is inflated already, and shows what stands on a task, or the robot itself. There a
    point takes a node within the radius plus `COVER_DEPTH`, across obstacles if it has to.
    """

    def __init__(self, grid: Grid, robot_radius: float, *, is_costmap: bool = False) -> None:
        check_radius(robot_radius)
        self._map = grid
        fitting = grid.without_inscribed() if is_costmap else grid.inflated(robot_radius)
        # A blocked border gives every cell of the map eight neighbours.
        corner = grid.origin.compose(Pose(-grid.resolution, -grid.resolution))
        self._open = Grid(np.pad(grid.free, 1), grid.resolution, corner)
        free = np.pad(fitting.free, 1)
        regions = ndimage.label(free)[0]
        if is_costmap:
            free &= ~_are_pockets(np.bincount(regions[free], minlength=1), grid.resolution)[regions]
        self.roomy = replace(self._open, free=free)
        self._width = free.shape[1]
        self.cell_of_node = np.concatenate([[0], np.flatnonzero(free)])
        self.node_of_cell = np.zeros(free.size, dtype=np.int32)
        self.node_of_cell[self.cell_of_node] = np.arange(self.cell_of_node.size)
        self.region_of_node = regions.ravel()[self.cell_of_node]
        reach = math.sqrt(2) * robot_radius + SNAP_DISTANCE
        if is_costmap:
            reach = max(reach, robot_radius + COVER_DEPTH)
        self._claim(self._open.free, reach / grid.resolution + 1)
        if is_costmap:
            self._claim(np.pad(np.ones_like(grid.free), 1), reach / grid.resolution + 1)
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
        regions = self.region_of_node[nodes]
        usable = regions == regions[:, :1]
        usable[:, 3] &= usable[:, 1] | usable[:, 2]
        x, y = np.abs(right), np.abs(up)
        weights = usable * np.stack([(1 - x) * (1 - y), x * (1 - y), (1 - x) * y, x * y], axis=1)
        return np.where(usable, nodes, nodes[:, :1]), weights / weights.sum(axis=1, keepdims=True)

    def have_sight(self, starts: ArrayLike, ends: ArrayLike) -> BoolArray:
        """Say for pairs of points whether no obstacle lies between, however close one may come."""
        first, last = (self._out_of_obstacles(as_points(side)) for side in (starts, ends))
        longest = np.hypot(*(last - first).T).max(initial=0)
        samples = math.ceil(2 * longest / self.roomy.resolution) + 1
        return np.asarray(self._open.is_free(np.linspace(first, last, samples)).all(axis=0))

    def span(self, cells: IntArray, others: IntArray | int) -> FloatArray:
        """Return the straight distance between cells, in cells."""
        # Not divmod, which takes several times as long.
        rows = cells // self._width - others // self._width
        columns = cells - others - rows * self._width
        return np.asarray(np.sqrt(rows * rows + columns * columns))

    def centres(self, cells: IntArray) -> FloatArray:
        return self.roomy.centres(*np.divmod(cells, self._width))

    def _claim(self, cells: BoolArray, reach: float) -> None:
        """Hand each node on, step by step, to those of the cells that have none."""
        unclaimed = cells.ravel() & (self.node_of_cell == NOWHERE)
        steps = np.array([[1], [-1], [self._width], [-self._width]])
        has_node = self.node_of_cell != NOWHERE
        beside_node = np.any([np.roll(has_node, step) for step in steps], axis=0)
        ring = np.flatnonzero(unclaimed & beside_node)
        while ring.size:
            nodes, spans = np.zeros(ring.size, dtype=np.int32), np.full(ring.size, math.inf)
            for offers in self.node_of_cell[ring + steps]:
                takers = np.flatnonzero((offers != NOWHERE) & (offers != nodes))
                offered = self.span(self.cell_of_node[offers[takers]], ring[takers])
                better = offered < spans[takers]
                takers = takers[better]
                nodes[takers], spans[takers] = offers[takers], offered[better]
            ring, nodes = ring[spans <= reach], nodes[spans <= reach]
            self.node_of_cell[ring], unclaimed[ring] = nodes, False
            around = (ring + steps).ravel()
            around = np.sort(around[unclaimed[around]])
            ring = around[np.diff(around, prepend=0) > 0]

    def _out_of_obstacles(self, points: FloatArray) -> FloatArray:
        free = self._open.is_free(points)
        if free.all():
            return points
        stuck = np.flatnonzero(~free & self._map.contains(points))
        tries = points[stuck, None] + self._probes
        moved = points.copy()
        moved[stuck] = tries[np.arange(stuck.size), self._open.is_free(tries).argmax(axis=1)]
        return moved


def _are_pockets(sizes: IntArray, resolution: float) -> BoolArray:
    return np.asarray((sizes * resolution**2 <= POCKET_AREA) & (sizes < sizes.max()))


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
