"""Where a robot says that it is, and how much of that to believe."""

import math
from abc import ABC, abstractmethod
from enum import Enum, auto
from typing import NamedTuple

from mrta_interval.common.arrays import FloatArray
from mrta_interval.model import Pose
from mrta_interval.model.reasons import Reason

HOLD_SECONDS = 1.0
"""Time and not messages, since AMCL is silent at a standstill."""
ERRATIC_SECONDS = 5.0
PLAUSIBLE_SPEED = 2.0


class PoseReading(NamedTuple):
    pose: Pose
    stamp: float | None = None
    """When it was measured, on the clock of `read`. None: it holds now."""
    covariance: FloatArray | None = None
    """Of x and y, 2×2."""


class PoseSource(ABC):
    @abstractmethod
    def read(self, frame: str, now: float) -> PoseReading | Reason | None:
        """The latest pose in the tasks' frame, or why there is none. It must not block.

        `frame` is empty until the allocator has been heard; None is the answer meanwhile.
        """


class Belief(Enum):
    BELIEVED = auto()
    JUMPED = auto()
    """Believed from this reading on, although it does not follow on from the last belief."""
    DOUBTED = auto()
    ERRATIC = auto()
    """Doubted for so long that waiting will not help."""


class _Fix(NamedTuple):
    pose: Pose
    stamp: float


class PoseFilter:
    """Believes a pose that follows on from the last at once, and any other once it has held."""

    def __init__(self) -> None:
        self.belief = Belief.DOUBTED
        self._believed: _Fix | None = None
        self._candidate: _Fix | None = None
        self._held_for = self._doubted_for = self._updated_at = 0.0

    @property
    def pose(self) -> Pose | None:
        """The last that was believed."""
        return self._believed.pose if self._believed else None

    def update(self, pose: Pose, stamp: float, now: float, jump: float) -> None:
        """`jump` is how far a step may go beyond what the robot could have driven."""
        fix = _Fix(pose, stamp)
        # A monitor that was held up, or whose clock leapt, has not seen the pose hold meanwhile.
        seconds, self._updated_at = min(now - self._updated_at, HOLD_SECONDS / 2), now
        self._held_for += seconds
        self._doubted_for += seconds
        # The candidate comes first, or a small jump would soon pass for driving.
        if not _follows(self._candidate, fix, jump):
            if _follows(self._believed, fix, jump):
                self._believe(fix, Belief.BELIEVED)
                return
            self._held_for = 0.0
            if self._candidate is None:
                self._doubted_for = 0.0
        self._candidate = fix
        if self._held_for >= HOLD_SECONDS * 0.999:
            self._believe(fix, Belief.JUMPED)
        else:
            is_erratic = self._doubted_for > ERRATIC_SECONDS
            self.belief = Belief.ERRATIC if is_erratic else Belief.DOUBTED

    def miss(self) -> None:
        """There is no usable reading, and a gap does not count as holding."""
        self.belief, self._candidate = Belief.DOUBTED, None

    def _believe(self, fix: _Fix, belief: Belief) -> None:
        self.belief, self._believed, self._candidate = belief, fix, None


def _follows(earlier: _Fix | None, later: _Fix, jump: float) -> bool:
    if earlier is None:
        return False
    seconds = min(max(later.stamp - earlier.stamp, 0.0), HOLD_SECONDS)
    return math.dist(earlier.pose.point, later.pose.point) <= jump + PLAUSIBLE_SPEED * seconds
