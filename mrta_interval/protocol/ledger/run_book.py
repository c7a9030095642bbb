"""The runs, and who holds each. This is the only place where the allocator keeps that."""

import math
from collections import deque
from dataclasses import replace

from mrta_interval.model import MAX_TASKS, Place
from mrta_interval.model.times import Time
from mrta_interval.protocol.ledger.calendar import NOTICEABLE_STEP
from mrta_interval.protocol.ledger.events import Milestone, Result, TaskEvent
from mrta_interval.protocol.ledger.refusals import Refusal, RefusalError
from mrta_interval.protocol.ledger.run_index import RunIndex
from mrta_interval.protocol.ledger.runs import Run, RunEvent, RunState
from mrta_interval.protocol.ledger.store import Store

REMEMBERED_FINISHED = 10_000
MAX_UNREAD_RESULTS = 2 * MAX_TASKS
HANDOVER_SECONDS = 1.0
"""A task is without a robot for a moment in most swaps, which is no news."""


class RunBook:
    """The market reads it, follows it by `take_edits`, and tells it of the claims by `assign`."""

    def __init__(self, store: Store, places: dict[str, Place]) -> None:
        self.places = places
        self.calendar = store.calendar
        self.open: dict[str, Run] = {}
        """In the order of arrival, which is the order of the columns."""
        self.finished: dict[str, Run] = {}
        self.index = RunIndex()
        self.results: deque[Result] = deque(maxlen=MAX_UNREAD_RESULTS)
        self.done_count = self.offered_count = self.serial = 0
        self.list_edition = self.edition = 0
        """They grow with each change of the open tasks; of those or their robots."""
        self.have_dates_drifted = False
        """Against the calendar: the machine's clock has been set, or the time is simulated."""
        self._store = store
        self._date_offset = self.calendar.date_of(0.0)
        self._retimed: dict[str, None] = {}
        self._edits: dict[str, None] = {}
        self._concerned: dict[str, set[str]] = {}
        self._passed_on: dict[tuple[str, int], None] = {}
        self._released_at: dict[str, float] = {}
        self._forgettable: deque[str] = deque()
        for run in sorted(store.runs.values(), key=lambda run: run.serial):
            self._index(None, run)

    @property
    def robots(self) -> list[str]:
        """Those that hold a run."""
        return [robot for robot in self.index.by_robot if self.held_by(robot)]

    @property
    def has_edits(self) -> bool:
        return bool(self._edits)

    def get(self, task: str) -> Run | None:
        return self._store.runs.get(task)

    def require(self, task: str) -> Run:
        if (run := self.get(task)) is None:
            raise RefusalError(Refusal.UNKNOWN, f"there is no task {task!r}")
        return run

    def is_offered(self, task: str | None) -> bool:
        return task in self.open and self.open[task].is_offered

    def holder(self, task: str | None) -> str | None:
        return self.open[task].holder if task in self.open else None

    def held_by(self, robot: str) -> list[str]:
        """What a robot is doing, and then what it will do next."""
        held = (run for run in self._runs_of(robot) if run.holder)
        return [run.id for run in sorted(held, key=lambda run: not run.is_under_way)]

    def begun_by(self, robot: str) -> str | None:
        return next((run.id for run in self._runs_of(robot) if run.is_under_way), None)

    def claim_of(self, robot: str) -> str | None:
        return next((r.id for r in self._runs_of(robot) if r.state is RunState.ASSIGNED), None)

    def load_of(self, robot: str) -> Run | None:
        return next((run for run in self._runs_of(robot) if run.carrier), None)

    def orphaned(self) -> set[str]:
        """The tasks that wait for one that was cancelled."""
        followers = self.index.followers
        return {task for ended in followers.keys() - self.open.keys() for task in followers[ended]}

    def stopping_at(self, place: str) -> list[Run]:
        return [self.open[task] for task in self.index.by_place.get(place, ())]

    def missing_place(self, run: Run) -> str | None:
        names = (stop.place for stop in run.task.stops[run.stop :] if stop.place)
        return next((name for name in names if name not in self.places), None)

    def starts_at(self, run: Run) -> float:
        if run.date is not None:
            return self.calendar.time_of(run.date)
        return self._when(run, run.task.not_before or 0.0)

    def due_at(self, run: Run) -> float:
        if (deadline := run.task.deadline) is None:
            return math.inf
        if run.date is not None:
            return self.calendar.when(deadline, self.starts_at(run))
        return self._when(run, deadline)

    def waits_since(self, run: Run) -> float:
        return max(self.starts_at(run), self._store.orders[run.id].accepted_at, run.followed_until)

    def seconds_waited(self, run: Run) -> float:
        return max(self.calendar.now - self.waits_since(run), 0.0)

    def at_next_time(self, run: Run) -> Run:
        """A schedule's run, put off until its next time. Times that have passed are left out."""
        if run.date is not None:
            return replace(run, date=run.task.daily.next_after(max(run.date, self.calendar.date)))
        behind = max(self.calendar.now - self.starts_at(run), 0.0)
        return replace(run, shift=run.shift + (behind // run.task.every + 1) * run.task.every)

    def take_edits(self) -> dict[str, None]:
        """The tasks that came, went, changed or failed since the last call."""
        edits, self._edits = self._edits, {}
        return edits

    def take_retimed(self) -> dict[str, None]:
        """Likewise the runs that wait for a time, if that may be another now."""
        if abs(self.calendar.date_of(0.0) - self._date_offset) > NOTICEABLE_STEP:
            self._date_offset = self.calendar.date_of(0.0)
            self.have_dates_drifted |= bool(self.index.dated)
            for run in [self.open[task] for task in self.index.dated]:
                self._index(run, run)
        retimed, self._retimed = self._retimed, {}
        return retimed

    def take_concerned(self) -> dict[str, set[str]]:
        """Likewise, by the robots that had them."""
        concerned, self._concerned = self._concerned, {}
        return concerned

    def take_passed_on(self) -> list[tuple[str, int]]:
        """Likewise the tasks that went from one robot to another, each with its run's number."""
        passed_on, self._passed_on = self._passed_on, {}
        return [*passed_on]

    def assign(self, robot: str, claim: str | None, begun: str | None) -> None:
        """The market's word on what a robot holds. It has no say on a load."""
        for run in self._runs_of(robot):
            if run.is_offered and run.id not in (claim, begun):
                self.release(run)
        for task in (begun, claim):
            if task and self.is_offered(task) and self.holder(task) != robot:
                self.put(self._handed(self.open[task], robot, RunEvent.ASSIGN))
        if begun and self.holder(begun) == robot and self.open[begun].allows(RunEvent.BEGIN):
            self._begin(self.open[begun])

    def note_work(self, robot: str, begun: str | None) -> None:
        """A robot's own word on which of its runs is under way."""
        for run in self._runs_of(robot):
            if run.id == begun and run.allows(RunEvent.BEGIN):
                self._begin(run)
            elif run.id != begun and run.is_under_way:
                self.release(run)

    def release(self, run: Run) -> Run:
        timeline = run.timeline._replace(owes_release=run.is_offered)
        return self.put(run.after(RunEvent.RELEASE, timeline=timeline))

    def pick_up(self, run: Run, robot: str, stop: int) -> None:
        # Others' failures on the way to the first stop no longer matter.
        run = self.with_beginning(self._handed(run, robot, RunEvent.PICK_UP))
        self.edit(replace(run, stop=stop, failures=(), retry_at=None))

    def edit(self, run: Run) -> Run:
        """Store a change that the market has to hear of, and offer the run if it may be done."""
        if run.allows(RunEvent.POSTPONE):
            # A clock that is set back must not recall a task from its robot.
            if self.missing_place(run):
                run = (self.release(run) if run.holder else run).after(RunEvent.LOSE_PLACE)
            elif run.awaited:
                run = (self.release(run) if run.holder else run).after(RunEvent.FOLLOW)
            elif not run.holder and self.starts_at(run) > self.calendar.now:
                run = run.after(RunEvent.POSTPONE)
            elif run.allows(RunEvent.OFFER):
                run = run.after(RunEvent.OFFER)
        before = self.open.get(run.id)
        if (
            before
            and before.robot
            and (before.holder or before.carrier or before.timeline.owes_release)
        ):
            self._concerned.setdefault(before.robot, set()).add(run.id)
        self._edits[run.id] = None
        self.edition += 1
        return self.put(run)

    def put(self, run: Run) -> Run:
        """Store a change that is nothing to the market."""
        before = self.open.get(run.id)
        self._store.runs.put(run.id, run)
        self._index(before, run)
        while len(self._forgettable) > REMEMBERED_FINISHED:
            oldest = self.finished.pop(self._forgettable.popleft()).id
            self._store.runs.put(oldest, None)
            self._store.orders.put(oldest, None)
        return run

    def log(self, run: Run, milestone: Milestone, robot: str | None, reason: str = "") -> None:
        self._store.events.append(TaskEvent(self.calendar.date, run, milestone, robot, reason))

    def report(
        self,
        run: Run,
        milestone: Milestone,
        robot: str | None,
        reason: str,
        distance: float | None = None,
    ) -> None:
        self.results.append(Result(run.id, milestone, robot, reason, distance, run.number))
        self.log(run, milestone, robot, reason)

    def log_releases(self) -> None:
        due = self.calendar.now - HANDOVER_SECONDS
        for run in [self.open[task] for task, since in self._released_at.items() if since <= due]:
            self.log(run, Milestone.RELEASED, run.robot)
            self.put(replace(run, timeline=run.timeline._replace(owes_release=False)))

    def with_beginning(self, run: Run) -> Run:
        timeline = run.timeline
        if timeline.begun is not None:
            return run
        waited = round(self.seconds_waited(run), 3) if timeline.waited is None else timeline.waited
        self.log(run, Milestone.BEGUN, run.robot)
        return replace(run, timeline=timeline._replace(begun=self.calendar.date, waited=waited))

    def _begin(self, run: Run) -> None:
        self.put(self.with_beginning(run.after(RunEvent.BEGIN)))

    def _handed(self, run: Run, robot: str, event: RunEvent) -> Run:
        timeline = run.timeline._replace(owes_release=False)
        if run.robot not in (None, robot):
            self._passed_on[run.id, run.number] = None
        if not (run.robot == robot and (run.holder or run.timeline.owes_release)):
            self.log(run, Milestone.ASSIGNED, robot)
            timeline = timeline._replace(assigned=self.calendar.date, begun=None)
        return run.after(event, robot=robot, timeline=timeline)

    def _runs_of(self, robot: str) -> list[Run]:
        return [self.open[task] for task in self.index.by_robot.get(robot, ())]

    def _when(self, run: Run, time: Time) -> float:
        return self.calendar.when(time, self._store.orders[run.id].accepted_at) + run.shift

    def _index(self, before: Run | None, run: Run) -> None:
        task = run.id
        self.serial = max(self.serial, run.serial)
        self.offered_count += run.is_offered - (before is not None and before.is_offered)
        self.list_edition += before is None or before.task is not run.task or not run.is_open
        self.edition += before is None or (before.state, before.robot) != (run.state, run.robot)
        if before:
            self.index.remove(before)
        if run.is_open:
            self.index.add(run, since=self.waits_since(run), due=self.due_at(run))
        if task in self.index.timed:
            self._retimed[task] = None
        if run.is_open and run.timeline.owes_release:
            self._released_at.setdefault(task, self.calendar.now)
        else:
            self._released_at.pop(task, None)
        if run.is_open:
            self.open[task] = run
        else:
            self.open.pop(task, None)
            self.finished[task] = run
            if not self._store.orders[task].is_from_file:
                self._forgettable.append(task)
