"""What a monitor asks for its robot's costs."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mrta_interval.common.arrays import FloatArray
from mrta_interval.model import Point, Pose, Task
from mrta_interval.model.reasons import Reason


class RowBounds(NamedTuple):
    lower: FloatArray
    upper: FloatArray

    @property
    def width(self) -> float:
        """The mean width, forbidden pairs apart."""
        finite = np.isfinite(self.upper)
        return float((self.upper[finite] - self.lower[finite]).mean()) if finite.any() else 0.0


class CostRow(NamedTuple):
    """A robot's cost for each task, `inf` where it cannot do it, and what else it knows."""

    costs: FloatArray
    bounds: RowBounds | None = None
    distances: FloatArray | None = None
    """Metres along the way to each task. Without them, progress is judged by the straight line."""
    map_version: int = 0
    """Changes with the map behind `distances`, so that a new detour is not taken for a setback."""


class CostModel(ABC):
    """Called on every check and between protocol messages, so no method may block."""

    @abstractmethod
    def row(self, pose: Pose, tasks: Sequence[Task]) -> CostRow | Reason | None:
        """The costs from this pose; or why there are none; or None while it works them out."""

    def fault(self, frame: str) -> Reason | None:
        """Why there can be no costs for tasks in this frame, which is empty until it is known."""
        return None

    def ways(self, start: Point, ends: Sequence[Point]) -> FloatArray | None:
        """Metres along the way between any points, `inf` where there is none.

        A model that gives them must also answer `row` for a pose where the robot is not. Without
        them, straight lines stand in, and a busy robot claims no next task.
        """
        return None

    def rows_near(self, points: FloatArray, tasks: Sequence[Task]) -> FloatArray | None:
        """The costs from points (k, 2) around the latest pose; they give the reliability."""
        return None
