"""The time by which tasks are due."""

from typing import NamedTuple

from mrta_interval.model.times import Time, timestamp

NOTICEABLE_STEP = 1.0
SIMULATED_SAVING_SECONDS = 2.0


class ClockRecord(NamedTuple):
    now: float = 0.0
    wall: float | None = None
    """The date at that moment, in seconds since 1970; None if the time was simulated."""


class Calendar:
    """Seconds that outlive the allocator, and that setting the machine's clock does not move.

    While no allocator runs, real time is taken from the date, and simulated time stands still.
    """

    def __init__(self, record: ClockRecord | None = None) -> None:
        self._saved = record or ClockRecord()
        self.now = self._saved.now
        self._wall = 0.0
        self._steady: float | None = None
        self._is_simulated = False

    def advance(self, steady: float | None, wall: float, *, is_simulated: bool = False) -> None:
        """`steady` is a monotonic or a simulated clock; None until the latter is heard."""
        if not self._wall and not is_simulated and self._saved.wall is not None:
            self.now += max(wall - self._saved.wall, 0.0)
        if steady is not None and self._steady is not None:
            self.now += max(steady - self._steady, 0.0)
        self._steady, self._wall, self._is_simulated = steady, wall, is_simulated

    @property
    def date(self) -> float:
        """The machine's, in seconds since 1970."""
        return round(self._wall, 3)

    def when(self, time: Time, accepted_at: float) -> float:
        """A date is always the machine's, since a simulation has none."""
        if isinstance(time, str):
            return self.time_of(timestamp(time, 0.0))
        return accepted_at + time

    def time_of(self, date: float) -> float:
        return self.now + date - self._wall

    def date_of(self, time: float) -> float:
        return self._wall + time - self.now

    def take_unsaved(self, *, is_needed: bool, is_writing: bool) -> ClockRecord | None:
        """`is_needed` while a task has a time, and `is_writing` if there is a write anyway."""
        saved, passed = self._saved, self.now - self._saved.now
        if self._is_simulated or saved.wall is None:
            is_outdated = passed > SIMULATED_SAVING_SECONDS
        else:
            is_outdated = abs(self._wall - saved.wall - passed) > NOTICEABLE_STEP
        if not (is_writing or (is_needed and is_outdated)):
            return None
        self._saved = ClockRecord(self.now, None if self._is_simulated else self._wall)
        return self._saved
