"""A task as the world sees it: its fields, its state, and the reason for that."""

import itertools
from collections import Counter
from functools import lru_cache

from mrta_interval.common import codec
from mrta_interval.common.states import StrEnum
from mrta_interval.common.strict_json import View
from mrta_interval.model import MAX_TASKS, Task
from mrta_interval.model.reasons import listed
from mrta_interval.model.times import in_words, iso_date
from mrta_interval.protocol.allocator import Allocator
from mrta_interval.protocol.ledger.runs import Run, RunState
from mrta_interval.protocol.reports.hindrances import Hindrances

FINISHED_TASKS_SHOWN = 1000
_ALWAYS_SHOWN = ("id", "x", "y", "yaw", "priority", "requires", "duration")


class TaskState(StrEnum):
    WAITING = "waiting"
    ASSIGNED = "assigned"
    WORKING = "working"
    BLOCKED = "blocked"
    DONE = "done"
    CANCELLED = "cancelled"


OPEN_STATES = (TaskState.WAITING, TaskState.ASSIGNED, TaskState.WORKING, TaskState.BLOCKED)
_BLOCKED_AT_ONCE = (RunState.UNPLACED, RunState.FOLLOWING)


@lru_cache(maxsize=MAX_TASKS + 2 * FINISHED_TASKS_SHOWN)
def task_fields(task: Task) -> View:
    """Those that every task has, and of the others the ones that are set. Do not change them."""
    fields = {name: getattr(task, name) for name in _ALWAYS_SHOWN}
    stops = {"stops": [*map(vars, task.stops)]} if task.stops else {}
    return {**fields, **codec.to_plain(task), **stops}


def task_view(allocator: Allocator, run: Run) -> View:
    return TaskViews(allocator).of(run)


class TaskViews:
    """For one moment."""

    def __init__(self, allocator: Allocator) -> None:
        self.hindrances = Hindrances(allocator)
        self._ledger = allocator.ledger
        self._book = allocator.book
        self._roster = allocator.roster

    def of(self, run: Run) -> View:
        book, task, state = self._book, run.task, self.state(run)
        reason, now = self._reason(run, state), book.calendar.now
        view = {**task_fields(task), "state": state, "robot": robot_of(run), "reason": reason}
        has_deadline = run.is_open and task.deadline is not None
        optional = {
            "pinned": task.robot,
            "stop": self._next_stop(run),
            "runs": run.number if task.recurs else None,
            "late": run.is_late if task.deadline is not None else None,
            "starts_in": round(book.starts_at(run) - now, 1) if run.is_early else None,
            "due_in": round(book.due_at(run) - now, 1) if has_deadline else None,
        }
        given = {key: value for key, value in optional.items() if value is not None}
        return view | {"failures": dict(run.failures)} | given

    def with_times(self, run: Run) -> View:
        timeline = run.timeline
        dates = {"added": timeline.added, "assigned": timeline.assigned, "begun": timeline.begun}
        earlier = [{"robot": robot, "reason": why} for robot, why in timeline.failures]
        times = {name: iso_date(date) for name, date in dates.items()}
        return self.of(run) | {"timeline": times | {"waited": timeline.waited, "failures": earlier}}

    def open_and_latest(self) -> list[View]:
        latest = [*itertools.islice(reversed(self._book.finished.values()), FINISHED_TASKS_SHOWN)]
        return [*map(self.of, (*reversed(latest), *self._book.open.values()))]

    def counts(self) -> dict[TaskState, int]:
        """Of the open tasks."""
        counts = Counter(self.not_waiting().values())
        counts[TaskState.WAITING] = len(self._book.open) - counts.total()
        return {state: counts[state] for state in OPEN_STATES}

    def not_waiting(self) -> dict[str, TaskState]:
        """The open tasks in any other state, found without looking at the backlog."""
        book, index = self._book, self._book.index
        tasks = book.orphaned().union(
            index.troubled, self._ledger.blocked, *index.by_robot.values()
        )
        states = ((task, self.state(book.open[task])) for task in tasks if task in book.open)
        return {task: state for task, state in states if state is not TaskState.WAITING}

    def state(self, run: Run) -> TaskState:
        if not run.is_open:
            return TaskState.DONE if run.state is RunState.DONE else TaskState.CANCELLED
        if run.holder:
            is_working = run.is_under_way and self._roster.state_of(run.holder)
            return TaskState.WORKING if is_working else TaskState.ASSIGNED
        may_be_blocked = run.id in self._ledger.blocked or run.state in _BLOCKED_AT_ONCE
        is_blocked = may_be_blocked and not run.is_early and self._ledger.obstacle(run)
        return TaskState.BLOCKED if is_blocked else TaskState.WAITING

    def _reason(self, run: Run, state: TaskState) -> str:
        book, hindrances = self._book, self.hindrances
        if not run.is_open:
            return run.load_warning
        if state is TaskState.BLOCKED:
            return str(self._ledger.obstacle(run))
        if state is TaskState.WORKING:
            stop = self._next_stop(run)
            where = "" if stop is None else run.task.describe_stop(stop)
            return "; ".join(filter(None, (where, hindrances.of_holder(run))))
        if run.holder:
            begun = book.begun_by(run.holder)
            return hindrances.of_holder(run) if begun in (None, run.id) else f"after {begun}"
        if run.is_early:
            return f"starts in {in_words(book.starts_at(run) - book.calendar.now)}"
        if run.awaited:
            return f"waits until {listed(run.awaited)} {'are' if run.awaited[1:] else 'is'} done"
        if run.retry_at is not None:
            return f"tried again in {run.retry_at - book.calendar.now:.0f} s"
        return run.load_warning or hindrances.blocked_stop(run)

    def _next_stop(self, run: Run) -> int | None:
        """Of a task with several stops that has begun."""
        if run.carrier or run.state is RunState.ABORTED:
            return run.stop
        is_patrolled = run.state is RunState.BEGUN and run.task.stops[1:] and not run.task.carries
        beat = self._roster.state_of(run.robot or "") if is_patrolled else None
        return min(beat.stop, len(run.task.stops) - 1) if beat else None


def robot_of(run: Run) -> str | None:
    return run.robot if run.state is RunState.DONE else run.holder or run.carrier
