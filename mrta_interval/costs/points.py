"""Arrays of points in the plane."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from mrta_interval.common.arrays import FloatArray
from mrta_interval.common.errors import InputError
from mrta_interval.costs.grid import Grid
from mrta_interval.model import Point


def as_points(points: ArrayLike) -> FloatArray:
    array = np.asarray(points, dtype=float)
    if array.size and (array.ndim > 2 or array.shape[-1:] != (2,)):
        raise InputError(f"points must have the shape (k, 2), not {array.shape}")
    return array.reshape(-1, 2)


def straight_distances(points: FloatArray, targets: FloatArray) -> FloatArray:
    with np.errstate(over="ignore", invalid="ignore"):
        x, y = points[:, :1] - targets[:, 0], points[:, 1:] - targets[:, 1]
        return np.asarray(np.sqrt(x * x + y * y))


def free_points(
    grid: Grid, count: int, *, robot_radius: float = 0.0, spacing: float = 1.0, seed: int = 0
) -> list[Point]:
    """Draw cell centres, `spacing` metres apart or more, that the robot can drive between.

    They lie in the largest region that the robot fits in. The same seed gives the same points.
    """
    regions, _ = ndimage.label(grid.inflated(robot_radius).free)
    largest = 1 + np.bincount(regions.ravel(), minlength=2)[1:].argmax()
    candidates = grid.centres(*np.nonzero(regions == largest))
    random = np.random.default_rng(seed)
    points: list[Point] = []
    while len(points) < count:
        if not len(candidates):
            raise InputError(
                f"the map has room for only {len(points)} of {count} places that are "
                f"{spacing:g} m apart and {robot_radius:g} m clear of obstacles"
            )
        x, y = candidates[random.integers(len(candidates))].tolist()
        points.append((x, y))
        gaps = straight_distances(candidates, np.array([[x, y]]))[:, 0]
        candidates = candidates[(gaps >= spacing) & (gaps > 0)]
    return points
