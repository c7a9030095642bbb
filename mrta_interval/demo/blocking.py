"""Finds where a blocked aisle would force a detour on a robot."""

import math
from collections.abc import Sequence

import numpy as np

from mrta_interval.common.arrays import FloatArray
from mrta_interval.costs.map_costs import MapCosts
from mrta_interval.costs.points import as_points, straight_distances
from mrta_interval.model import Point
from mrta_interval.sim.barrier import Barrier

WIDEST_AISLE = 3.5
ROBOT_CLEARANCE, STOP_CLEARANCE = 1.0, 0.4
LEAST_DETOUR = 2.0
_STRIDE = 0.25


def barrier_ahead(
    model: MapCosts, start: Point, goal: Point, robots: Sequence[Point], stops: Sequence[Point]
) -> tuple[Barrier, MapCosts] | None:
    """One that forces a detour on the way to `goal` and shuts nothing in, and the map with it."""
    way = [start, *model.path(start, goal)]
    crossings = (_across(model, point, heading) for point, heading in _steps(way))
    clear = (each for each in crossings if each and _is_clear(each, robots, stops))
    barrier = min(clear, key=lambda each: math.dist(*each), default=None)
    if barrier is None:
        return None
    blocked = MapCosts(barrier.added_to(model.grid), robot_radius=model.robot_radius)
    ways = blocked.rows([start], [goal, *robots, *stops])[0]
    detour = ways[0] - model.rows([start], [goal])[0, 0]
    return None if np.isinf(ways).any() or detour < LEAST_DETOUR else (barrier, blocked)


def _steps(way: list[Point]) -> list[tuple[FloatArray, FloatArray]]:
    """Points along a way, each with the direction of travel."""
    legs = zip(np.array(way), np.diff(way, axis=0), strict=False)
    return [
        (start + share * leg, leg)
        for start, leg in legs
        for share in np.linspace(0, 1, math.ceil(math.hypot(*leg) / _STRIDE), endpoint=False)
    ]


def _across(model: MapCosts, point: FloatArray, heading: FloatArray) -> Barrier | None:
    """From wall to wall, along whichever axis lies across the heading."""
    side = np.array([0.0, 1.0] if abs(heading[0]) > abs(heading[1]) else [1.0, 0.0])
    offsets = np.arange(0, WIDEST_AISLE, model.grid.resolution / 2)[:, None] * side
    ends = []
    for ray in (point + offsets, point - offsets):
        walls = ray[~model.grid.is_free(ray)].round(3).tolist()
        if not walls:
            return None
        ends.append((walls[0][0], walls[0][1]))
    return Barrier(*ends) if math.dist(*ends) <= WIDEST_AISLE else None


def _is_clear(barrier: Barrier, robots: Sequence[Point], stops: Sequence[Point]) -> bool:
    points = barrier.points(20)
    return bool(
        straight_distances(points, as_points(robots)).min() > ROBOT_CLEARANCE
        and straight_distances(points, as_points(stops)).min() > STOP_CLEARANCE
    )
