"""A robot's own task: driving to it, working at it, and vouching for the outcome."""

import math

from mrta_interval.clock import ElapsedTime
from mrta_interval.model import Task
from mrta_interval.protocol.messages import Listing, Outcome
from mrta_interval.protocol.robot.costing import Reading
from mrta_interval.protocol.settings import MonitorSettings
from mrta_interval.protocol.task_table import TaskTable


class Duty:
    """Runs on the robot's time, which may be simulated, and not on the network's."""

    def __init__(self, settings: MonitorSettings, table: TaskTable) -> None:
        self._settings = settings
        self._table = table
        self._time = ElapsedTime()
        self.task: Task | None = None
        self._former: Task | None = None
        self._work_began: float | None = None
        self._nearest = math.inf
        self._progress_at = 0.0
        self.outcomes: tuple[Outcome, ...] = ()
        """Those that the allocator has not yet confirmed. Only a crash of the robot loses them."""
        self.outcome_count = 0
        self._spent: dict[str, Listing | None] = {}

    @property
    def task_id(self) -> str | None:
        return self.task.id if self.task else None

    @property
    def working(self) -> bool:
        return self._work_began is not None

    def take(self, task: Task | None) -> None:
        if task == self.task:
            return
        self._former, self.task = self.task or self._former, task
        self._work_began, self._nearest, self._progress_at = None, math.inf, self._time.now

    def begin_work(self) -> None:
        if self.task and not self.working:
            self._work_began = self._time.now
            self._table.close(self.task.id)

    def finish(self, task_id: str, failure: str | None = None) -> bool:
        """Record an outcome; say whether the task was this robot's to report on."""
        # A robot may complete a task in the instant that it is reassigned. A failure then is
        # merely the goal being preempted.
        known = (self.task, None if failure else self._former)
        task = next((each for each in known if each and each.id == task_id), None)
        if task is None:
            return False
        if task is self.task:
            self.take(None)
        self._former = None if task is self._former else self._former
        self.outcome_count += 1
        self.outcomes += (Outcome(self.outcome_count, task.id, task.point, failure),)
        listing = self._table.listing(task.id)
        if listing and listing.task.point == task.point:
            self._spent[task.id] = listing
            self._table.close(task.id)
        return True

    def confirm(self, number: int) -> None:
        self.outcomes = tuple(each for each in self.outcomes if each.number > number)

    def observe(self, reading: Reading | None, robot_time: float) -> None:
        """Notice arrival, the end of the work, and a lack of progress."""
        now = self._time.advance(robot_time)
        column = self._table.column(self.task_id)
        if reading and reading.is_distance and column >= 0 and not self.working:
            self._approach(float(reading.costs[column]), now)
        if self.task is None or self._work_began is None:
            return
        overrun = now - self._work_began - self.task.duration
        if overrun >= 0 and self._settings.done_on_arrival and reading and reading.is_distance:
            self.finish(self.task.id)
        elif 0 < self._settings.work_timeout < overrun:
            self.finish(self.task.id, "the work took too long")

    def follow_board(self) -> None:
        """Follow the task if it has moved, and drop it if it is gone."""
        listing = self._table.listing(self.task_id)
        self.take(listing.task if listing else None)

    def reconcile(self) -> None:
        """Square the table and the task, after either has been changed from outside."""
        pending = {outcome.task for outcome in self.outcomes}
        self._spent = {
            task: listing
            for task, listing in self._spent.items()
            if task in pending or listing == self._table.listing(task)
        }
        for task, listing in self._spent.items():
            if listing == self._table.listing(task):
                self._table.close(task)
        self.follow_board()
        if self.task and self.working:
            self._table.close(self.task.id)
        elif not self._table.is_open(self.task_id):
            self.take(None)

    def forget_confirmed(self) -> None:
        """A new allocator is the authority on every outcome that its predecessor confirmed."""
        pending = {outcome.task for outcome in self.outcomes}
        self._spent = {task: each for task, each in self._spent.items() if task in pending}

    def _approach(self, distance: float, now: float) -> None:
        settings = self._settings
        if distance <= settings.arrival_radius:
            self.begin_work()
        elif distance < self._nearest - settings.progress_distance:
            self._nearest, self._progress_at = distance, now
        elif self.task and 0 < settings.progress_timeout < now - self._progress_at:
            self.finish(self.task.id, f"no progress for {settings.progress_timeout:g} s")
