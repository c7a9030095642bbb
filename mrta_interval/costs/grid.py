"""An occupancy grid, and the conversion between its cells and the world."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from mrta_interval.common.arrays import BoolArray, FloatArray, IntArray
from mrta_interval.common.errors import InputError
from mrta_interval.model import MAX_COORDINATE, Pose

UNKNOWN, FREE, INSCRIBED, OCCUPIED = -1, 0, 99, 100
_MIN_RESOLUTION = 1e-3
_NO_OFFSET = Pose(0.0, 0.0)


@dataclass(frozen=True, eq=False)
class Grid:
    """Where a robot may be: `free[row, column]`, in cells that are `resolution` metres wide.

    `origin` is the outer corner of cell (0, 0). Columns count along its x axis and rows along
    its y axis, so row 0 is the bottom of a map's image.

    A map of occupancies also marks which blocked cells are merely `unknown`, and which free ones
    are `inscribed`: on a Nav2 costmap, those within the robot's radius of an obstacle.
    """

    free: BoolArray
    resolution: float
    origin: Pose = _NO_OFFSET
    unknown: BoolArray | None = None
    inscribed: BoolArray | None = None

    def __post_init__(self) -> None:
        if self.free.ndim != 2 or self.free.size == 0 or self.free.dtype != bool:
            raise InputError(
                f"a map needs rows and columns of booleans, not {self.free.dtype} "
                f"in the shape {self.free.shape}"
            )
        if not _MIN_RESOLUTION <= self.resolution <= MAX_COORDINATE:
            raise InputError(
                f"resolution must be from {_MIN_RESOLUTION:g} to {MAX_COORDINATE:g} m per cell, "
                f"not {self.resolution}"
            )
        if not all(abs(value) <= MAX_COORDINATE for value in self.origin):
            raise InputError(f"origin must be within ±{MAX_COORDINATE:g}, not {tuple(self.origin)}")

    @classmethod
    def from_occupancy(
        cls, data: ArrayLike, *, width: int, height: int, resolution: float, origin: Pose
    ) -> "Grid":
        """Build from the fields of a nav_msgs/OccupancyGrid.

        As in Nav2's static layer, 0 to 99 can be driven on. 100 and unknown (-1) cannot.
        """
        values = np.asarray(data)
        if values.size != width * height:
            raise InputError(f"a map of {width} x {height} cells came with {values.size} values")
        values = values.reshape(height, width)
        free = (values >= FREE) & (values < OCCUPIED)
        return cls(free, resolution, origin, values == UNKNOWN, values == INSCRIBED)

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """The least and greatest x, then y, in the world: matplotlib's order."""
        height, width = self.free.shape
        corners = self.centres([-0.5, -0.5, height - 0.5, height - 0.5], [-0.5, width - 0.5] * 2)
        (left, bottom), (right, top) = corners.min(axis=0), corners.max(axis=0)
        return float(left), float(right), float(bottom), float(top)

    def centres(self, rows: ArrayLike, columns: ArrayLike) -> FloatArray:
        """Return the world points (..., 2) at the middle of these cells."""
        along = (np.asarray(columns, dtype=float) + 0.5) * self.resolution
        across = (np.asarray(rows, dtype=float) + 0.5) * self.resolution
        cos, sin = math.cos(self.origin.yaw), math.sin(self.origin.yaw)
        x = self.origin.x + cos * along - sin * across
        y = self.origin.y + sin * along + cos * across
        return np.stack([x, y], axis=-1)

    def coordinates(self, points: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """Return fractional rows and columns of world points (..., 2): `centres` in reverse."""
        far = 4 * MAX_COORDINATE
        world = np.asarray(points, dtype=float)
        world = np.where(np.abs(world) < far, world, far)  # NaN and inf lie off the map
        x, y = world[..., 0] - self.origin.x, world[..., 1] - self.origin.y
        cos, sin = math.cos(self.origin.yaw), math.sin(self.origin.yaw)
        rows = (cos * y - sin * x) / self.resolution - 0.5
        columns = (cos * x + sin * y) / self.resolution - 0.5
        return rows, columns

    def cells(self, points: ArrayLike) -> tuple[IntArray, IntArray]:
        """Return the rows and columns that hold world points (..., 2), on the map or off it."""
        rows, columns = self.coordinates(points)
        return np.floor(rows + 0.5).astype(np.intp), np.floor(columns + 0.5).astype(np.intp)

    def contains(self, points: ArrayLike) -> BoolArray:
        """Say for each world point (..., 2) whether it is on the map."""
        return self._has_cells(*self.cells(points))

    def is_free(self, points: ArrayLike) -> BoolArray:
        """Say for each world point (..., 2) whether it is in a free cell."""
        rows, columns = self.cells(points)
        inside = self._has_cells(rows, columns)
        return np.asarray(inside & self.free[rows * inside, columns * inside])

    def inflated(self, radius: float) -> "Grid":
        """Block the cells within `radius` metres of a blocked one, centre to centre, like Nav2."""
        check_radius(radius)
        if radius == 0 or self.free.all():
            return self
        # The margin keeps rounding from deciding on a radius of a whole number of cells.
        return replace(self, free=~_dilated(~self.free, radius / self.resolution + 1e-6))

    def with_discs(self, centres: ArrayLike, radius: float) -> "Grid":
        """Block the cells within `radius` metres of each point (k, 2) that is on the map."""
        points, marks = np.asarray(centres, dtype=float), np.ones_like(self.free)
        marks[self.cells(points[self.contains(points)])] = False
        return replace(self, free=self.free & replace(self, free=marks).inflated(radius).free)

    def with_unknown_free(self) -> "Grid":
        if self.unknown is None:
            return self
        return replace(self, free=self.free | self.unknown, unknown=None)

    def without_inscribed(self) -> "Grid":
        """Block the cells that a costmap's own inflation keeps the robot out of."""
        return self if self.inscribed is None else replace(self, free=self.free & ~self.inscribed)

    def looks_like_costmap(self) -> bool:
        """Say whether inscribed cells line most of the obstacles' outline, as on no plain map."""
        if self.inscribed is None or not self.inscribed.any():
            return False
        outline = _dilated(~self.with_unknown_free().free, 1) & self.free
        return bool(2 * np.count_nonzero(outline & self.inscribed) > np.count_nonzero(outline))

    def _has_cells(self, rows: IntArray, columns: IntArray) -> BoolArray:
        height, width = self.free.shape
        return np.asarray((rows >= 0) & (rows < height) & (columns >= 0) & (columns < width))


def check_radius(radius: float) -> None:
    if not 0 <= radius < math.inf:
        raise InputError(f"the robot radius must be 0 m or more, not {radius}")


def _dilated(cells: BoolArray, radius: float) -> BoolArray:
    """Grow by a disc, a row of it at a time: many times quicker than scipy's ways to do it."""
    height, width = cells.shape
    radius = min(radius, height + width)
    grown, widened, half_width = np.zeros_like(cells), cells.copy(), 0
    for rise in range(min(int(radius), height - 1), -1, -1):
        while half_width < width - 1 and math.hypot(rise, half_width + 1) <= radius:
            half_width += 1
            widened[:, half_width:] |= cells[:, :-half_width]
            widened[:, :-half_width] |= cells[:, half_width:]
        grown[rise:] |= widened[: height - rise]
        grown[: height - rise] |= widened[rise:]
    return grown
