"""Where a moving robot will be, going by poses that may come only every few decimetres."""

import math
from collections import deque
from typing import NamedTuple

from mrta_interval.model import Pose

STEP_METRES = 0.2
"""Less may be noise."""
FARTHEST_METRES = 1.0
"""A longer step is a jump, and a longer forecast a guess."""
OVERDUE = 2.0
"""A robot whose next step takes this many times as long as its last has stopped."""


class _Step(NamedTuple):
    pose: Pose
    time: float


class Motion:
    def __init__(self) -> None:
        self._latest: _Step | None = None
        # Three, since the time of the first says only since when the robot stood there.
        self._steps: deque[_Step] = deque(maxlen=3)

    def observe(self, pose: Pose, now: float) -> None:
        if self._latest is None or pose != self._latest.pose:
            self._latest = _Step(pose, now)
        moved = math.dist(pose.point, self._steps[-1].pose.point) if self._steps else math.inf
        if moved > FARTHEST_METRES:
            self._steps.clear()
        if moved >= STEP_METRES:
            self._steps.append(_Step(pose, now))

    def forecast(self, now: float, seconds: float, *, at_most: float) -> Pose | None:
        """The pose `seconds` from now, with the same heading, and `at_most` metres on."""
        latest = self._latest
        if latest is None or len(self._steps) < 3:
            return latest.pose if latest else None
        _, before, last = self._steps
        took = last.time - before.time
        if now - last.time >= OVERDUE * took:
            return latest.pose
        step = math.dist(before.pose.point, last.pose.point)
        share = min((now + seconds - latest.time) / took, min(at_most, FARTHEST_METRES) / step)
        x, y, yaw = latest.pose
        return Pose(
            x + share * (last.pose.x - before.pose.x),
            y + share * (last.pose.y - before.pose.y),
            yaw,
        )
