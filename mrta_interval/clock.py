"""Time that timeouts can trust."""

LONGEST_STEP = 1.0


class ElapsedTime:
    """Seconds since the first reading. A jump back counts as nothing, a leap ahead as one step.

    So neither a looping bag nor a process that was suspended makes every timeout fire at once.
    """

    def __init__(self) -> None:
        self.now = 0.0
        self._last_reading: float | None = None

    def advance(self, reading: float) -> float:
        if self._last_reading is not None:
            self.now += min(max(reading - self._last_reading, 0.0), LONGEST_STEP)
        self._last_reading = reading
        return self.now
