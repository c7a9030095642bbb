"""Routes for a round robot: on a map, round teammates, and out of their way."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from mrta_interval.common.arrays import FloatArray
from mrta_interval.costs.grid import Grid
from mrta_interval.costs.map_costs import MapCosts
from mrta_interval.costs.points import as_points
from mrta_interval.model import Point

Route = tuple[Point, ...]
"""Where a robot is, then its waypoints. Empty where there is no way."""

CELL = 0.1
# Metres of air that a route leaves beside walls and teammates, for a robot that cuts corners.
MARGIN = 0.12


class Router:
    def __init__(self, grid: Grid, *, robot_radius: float) -> None:
        self._grid = _resampled(grid)
        self._radius = robot_radius
        self._empty_floor = MapCosts(self._grid, robot_radius=robot_radius + MARGIN)
        self._fitting = self._grid.inflated(robot_radius + self._grid.resolution / 2)
        self._spots = self._fitting.centres(*np.nonzero(self._fitting.free))
        roomy = self._grid.inflated(robot_radius + MARGIN)
        # Every other cell is enough to park on.
        self._places = roomy.centres(*(2 * np.argwhere(roomy.free[::2, ::2])).T)

    def spot_for(self, goal: Point) -> Point:
        """Return the goal or, if it is by a wall, the nearest point at which the robot fits."""
        if self._fitting.is_free(goal):
            return goal
        distances = np.linalg.norm(self._spots - goal, axis=1)
        if distances.min(initial=math.inf) > 2 * (self._radius + MARGIN):
            return goal
        x, y = self._spots[distances.argmin()].tolist()
        return (x, y)

    def route(self, start: Point, goal: Point, *, around: Sequence[Point] = ()) -> Route:
        """Return the shortest route that passes robots standing at `around`."""
        waypoints = self._floor(around).path(start, goal)
        return (start, *waypoints) if waypoints else ()

    def escape(
        self, start: Point, lanes: Sequence[Route], *, gap: float, around: Sequence[Point] = ()
    ) -> Route:
        """Return the shortest route to a place that is `gap` metres from all `lanes`."""
        places = self._places
        for lane in lanes:
            places = places[distances_to(lane, places) >= gap]
        floor = self._floor(around)
        place = floor.nearest(start, places)
        return () if place is None else (start, *floor.path(start, place))

    def _floor(self, bodies: Sequence[Point]) -> MapCosts:
        if not bodies:
            return self._empty_floor
        free, size = self._grid.free.copy(), (self._radius + MARGIN) / self._grid.resolution
        rows, columns = np.ogrid[: free.shape[0], : free.shape[1]]
        for row, column in zip(*self._grid.coordinates(bodies), strict=True):
            free &= (rows - row) ** 2 + (columns - column) ** 2 > size**2
        return MapCosts(replace(self._grid, free=free), robot_radius=self._radius + MARGIN)


def length(route: Route) -> float:
    return sum(map(math.dist, route, route[1:]))


def first_metres(route: Route, metres: float) -> Route:
    for index, (start, end) in enumerate(pairwise(route)):
        leg = math.dist(start, end)
        if leg > metres:
            return (*route[: index + 1], _between(start, end, metres / leg))
        metres -= leg
    return route


def remainder(route: Route, point: Point) -> Route:
    """Return what is left of a route for a robot that has followed it as far as `point`."""
    while len(route) > 1:
        (x, y), (to_x, to_y) = route[:2]
        done = (point[0] - x) * (to_x - x) + (point[1] - y) * (to_y - y)
        leg = math.dist(*route[:2])
        if done < leg**2 and math.dist(point, route[1]) > MARGIN / 2:
            return (_between(route[0], route[1], max(done, 0) / leg**2), *route[1:])
        route = route[1:]
    return route


def distances_to(route: Route, points: ArrayLike) -> FloatArray:
    """Return how near the route comes to each point (k, 2)."""
    corners = as_points([*route, route[-1]])
    legs, offsets = np.diff(corners, axis=0), as_points(points)[:, None] - corners[:-1]
    along = (offsets * legs).sum(axis=2) / np.maximum((legs**2).sum(axis=1), 1e-12)
    misses = offsets - np.clip(along, 0, 1)[..., None] * legs
    return np.asarray(np.sqrt((misses**2).sum(axis=2).min(axis=1)))


def _between(start: Point, end: Point, share: float) -> Point:
    return (start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1]))


def _resampled(grid: Grid) -> Grid:
    """Bring cells near `CELL`: finer ones are slow, and coarser ones hide the robot's size."""
    if grid.resolution > CELL:
        parts = math.ceil(grid.resolution / CELL - 1e-6)
        free = grid.free.repeat(parts, axis=0).repeat(parts, axis=1)
        return Grid(free, grid.resolution / parts, grid.origin)
    group = math.floor(CELL / grid.resolution + 1e-6)
    free = np.pad(grid.free, [(0, -size % group) for size in grid.free.shape])
    blocks = free.reshape(free.shape[0] // group, group, -1, group)
    return Grid(np.asarray(blocks.all(axis=(1, 3))), grid.resolution * group, grid.origin)
