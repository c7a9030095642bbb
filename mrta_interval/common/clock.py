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


class RobotTime:
    """ROS time as seconds that only run forward. Until /clock is heard, they are the machine's."""

    def __init__(self) -> None:
        self.has_clock = False
        self._elapsed = ElapsedTime()

    def advance(self, ros_time: float, machine_time: float, *, is_published: bool = False) -> float:
        """ROS time is 0 without a /clock, but also while a simulator stands at its start."""
        self.has_clock |= is_published or ros_time != 0
        return self._elapsed.advance(ros_time if self.has_clock else machine_time)
