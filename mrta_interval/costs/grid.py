"""An occupancy grid, and the conversion between its cells and the world."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from mrta_interval.arrays import BoolArray, FloatArray, IntArray
from mrta_interval.errors import InputError
from mrta_interval.model import MAX_COORDINATE, Pose

UNKNOWN, FREE, OCCUPIED = -1, 0, 100
_MIN_RESOLUTION = 1e-3
_NO_OFFSET = Pose(0.0, 0.0)


@dataclass(frozen=True, eq=False)
class Grid:
    """Where a robot may be: `free[row, column]`, in cells that are `resolution` metres wide.

    `origin` is the outer corner of cell (0, 0). Columns count along its x axis and rows along
    its y axis, so row 0 is the bottom of a map's image.
    """

    free: BoolArray
    resolution: float
    origin: Pose = _NO_OFFSET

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
        free = (values >= FREE) & (values < OCCUPIED)
        return cls(free.reshape(height, width), resolution, origin)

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
        if not 0 <= radius < math.inf:
            raise InputError(f"the robot radius must be 0 m or more, not {radius}")
        if radius == 0 or self.free.all():
            return self
        clearance = ndimage.distance_transform_edt(self.free)
        # The margin keeps rounding from deciding on a radius of a whole number of cells.
        return replace(self, free=clearance > radius / self.resolution + 1e-6)

    def _has_cells(self, rows: IntArray, columns: IntArray) -> BoolArray:
        height, width = self.free.shape
        return np.asarray((rows >= 0) & (rows < height) & (columns >= 0) & (columns < width))
