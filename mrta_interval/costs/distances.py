"""Distance models: how far it is from a robot to each task, and which way to go."""

from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from mrta_interval.common.arrays import FloatArray
from mrta_interval.costs.map_costs import MapCosts
from mrta_interval.costs.points import as_points, straight_distances
from mrta_interval.model import Point

__all__ = ["DistanceModel", "EuclideanCosts", "MapCosts"]


class DistanceModel(Protocol):
    def rows(self, points: ArrayLike, targets: ArrayLike) -> FloatArray:
        """Return metres (k, m) from points (k, 2): inf if unreachable, NaN for a NaN point."""

    def path(self, start: Point, target: Point) -> list[Point]:
        """Return the waypoints after `start`, ending at `target`; none if it is unreachable."""


class EuclideanCosts:
    """Distance as the crow flies."""

    def rows(self, points: ArrayLike, targets: ArrayLike) -> FloatArray:
        return straight_distances(as_points(points), as_points(targets))

    def path(self, start: Point, target: Point) -> list[Point]:
        return [target] if np.isfinite([start, target]).all() else []
