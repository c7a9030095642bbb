"""Stretches of time in which no robot drives, works or charges."""

import math
from collections import Counter

from mrta_interval.protocol.settings import BEATS_PER_TIMEOUT
from mrta_interval.sim.simulate.dispatcher import Dispatcher
from mrta_interval.sim.simulate.scenario import Scenario

SHORTEST_WINDOW = 20.0
"""Two of these outlast every wait of a robot's own, such as that before a goal is tried again."""
LONGEST_WAIT_TO_PARK = 600.0


class IdleTime:
    """A first window lets the team settle, and a second shows what it sends in any later one."""

    def __init__(self, scenario: Scenario, dispatcher: Dispatcher, step: float) -> None:
        timeout = scenario.allocator.robot_timeout
        parking = max(robot.settings.park_after for robot in scenario.robots)
        seconds = max(SHORTEST_WINDOW, timeout, min(parking, LONGEST_WAIT_TO_PARK))
        beat = timeout / BEATS_PER_TIMEOUT
        self.skipped: Counter[str] = Counter()
        """The traffic of all the time that was leapt over."""
        self._dispatcher = dispatcher
        self._step = step
        self._window = round(math.ceil(seconds / beat) * beat / step)
        self._quiet_steps = 0
        self._wakes_at = math.inf
        self._settled_traffic: Counter[str] = Counter()

    @property
    def is_final(self) -> bool:
        return self._quiet_steps >= 2 * self._window and self._wakes_at == math.inf

    def note_step(self, now: float, *, is_quiet: bool, limit: float) -> int:
        """Returns how many steps to leap, towards the next release but not beyond `limit`."""
        if not is_quiet or now >= self._wakes_at:
            self._quiet_steps, self._wakes_at = 0, math.inf
            return 0
        self._quiet_steps += 1
        if self._quiet_steps == self._window:
            self._settled_traffic = self._dispatcher.traffic()
        if self._quiet_steps in (1, 2 * self._window):
            self._wakes_at = self._next_release()
        if self._quiet_steps != 2 * self._window or self.is_final:
            return 0
        windows = max(int((min(self._wakes_at, limit) - now) / (self._window * self._step)), 0)
        for kind, count in (self._dispatcher.traffic() - self._settled_traffic).items():
            self.skipped[kind] += windows * count
        return windows * self._window

    def _next_release(self) -> float:
        book = self._dispatcher.book
        retries = (run.retry_at for run in book.open.values() if run.retry_at is not None)
        starts = (book.starts_at(run) for run in book.open.values() if run.is_early)
        return min((*retries, *starts), default=math.inf)
