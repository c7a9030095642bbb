"""Whether a robot is getting nearer to its goal."""

import math

MAX_FRESH_STARTS = 3
"""In a row, so that a flickering map or pose cannot keep a stuck robot on its task for ever."""


class Progress:
    """Measured from the latest change of the problem, which is neither gain nor loss."""

    def __init__(self, now: float, step: float) -> None:
        """`step` is the least gain that counts."""
        self.has_gained = False
        self.step = step
        self._gained_at = now
        self._nearest = self._latest = math.inf
        self._fresh_starts = 0

    def observe(self, distance: float, now: float, *, driven: float, has_jumped: bool) -> None:
        """Any change of the distance beyond the metres `driven` is not the robot's doing."""
        if math.isinf(distance):
            return
        change, self._latest = distance - self._latest, distance
        if math.isinf(change):
            self._nearest, self._gained_at = distance, now
            return
        imposed = math.copysign(max(abs(change) - driven, 0.0), change)
        self._nearest += imposed
        if (has_jumped or abs(imposed) > self.step) and self._fresh_starts < MAX_FRESH_STARTS:
            self._fresh_starts += 1
            self._nearest, self._gained_at = distance, now
        elif distance < self._nearest - self.step:
            self._nearest, self._gained_at, self._fresh_starts = distance, now, 0
            self.has_gained = True

    def stalled_for(self, now: float) -> float:
        return now - self._gained_at
