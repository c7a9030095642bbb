"""Every task that the allocator has accepted, and what became of it."""

import zlib
from collections import OrderedDict, deque
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from mrta_interval.errors import InputError
from mrta_interval.model import MAX_TASKS, Task
from mrta_interval.protocol.allocator.requests import MoveTask
from mrta_interval.states import StrEnum
from mrta_interval.work.jobs import Job, Outcome

REMEMBERED_FINISHED = 10_000
REMEMBERED_MOVES = 16
MAX_UNREAD_RESULTS = 2 * MAX_TASKS


class TaskState(StrEnum):
    """A record is open, done or cancelled. People are shown an open task in more detail."""

    OPEN = "open"
    DONE = "done"
    CANCELLED = "cancelled"
    WAITING = "waiting"
    ASSIGNED = "assigned"
    WORKING = "working"
    BLOCKED = "blocked"
    FAILED = "failed"
    """In a result only: one robot has failed at it, and it stays open."""


@dataclass(frozen=True)
class Record:
    """`robot` holds the task or has done it. `lateness` is what it concedes to older tasks."""

    task: Task
    serial: int
    state: TaskState = TaskState.OPEN
    robot: str | None = None
    revision: int = 0
    lateness: float = 0.0
    failures: tuple[tuple[str, str], ...] = ()
    """Each robot that has failed at it, with the reason."""
    moves: tuple[str, ...] = ()
    """The latest move requests, so that a late repeat of one cannot undo another."""
    permanent: bool = False
    """It is in the tasks file, which would bring it back if it were ever forgotten."""
    original: Task | None = None
    """The task as it was added, if it has been moved since."""

    def __post_init__(self) -> None:
        if self.state not in (TaskState.OPEN, TaskState.DONE, TaskState.CANCELLED):
            raise InputError(f"state: expected open, done or cancelled, not {self.state}")

    @property
    def is_open(self) -> bool:
        return self.state is TaskState.OPEN

    @property
    def job(self) -> Job:
        """An allocator without a state file counts revisions afresh, so the work is mixed in."""
        task = self.task
        work = [float(each) for each in (*task.pose, task.duration)]
        return Job(task.id, zlib.crc32(repr((self.revision, work)).encode()), task)

    @property
    def barred(self) -> tuple[str, ...]:
        return tuple(robot for robot, _ in self.failures)

    def has_seen(self, move: MoveTask) -> bool:
        # The first release stored a move's bare label.
        return move.digest in self.moves or move.request in self.moves


class Result(NamedTuple):
    id: str
    state: TaskState
    robot: str | None = None
    reason: str = ""
    distance: float | None = None


class TaskBook:
    """An id names one task for good, so repeating a request has no second effect.

    Store `take_unsaved()` before sending any message or reply that came after it.
    """

    def __init__(self, records: Iterable[Record] = ()) -> None:
        ordered = sorted(records, key=lambda record: record.serial)
        self.open = {r.task.id: r for r in ordered if r.is_open}
        """In the order of arrival, which is the order of the columns."""
        self.finished = OrderedDict((r.task.id, r) for r in ordered if not r.is_open)
        self.edited: dict[str, None] = dict.fromkeys(self.open)
        """The tasks that came, moved, failed or went since the allocator last listed them."""
        self.results: deque[Result] = deque(maxlen=MAX_UNREAD_RESULTS)
        self.done_count = 0
        self._serial = ordered[-1].serial if ordered else 0
        self._lateness = max((record.lateness for record in ordered), default=0.0)
        self._forgettable = deque(t for t, r in self.finished.items() if not r.permanent)
        self._unsaved: dict[str, Record | None] = {}

    @property
    def edition(self) -> int:
        """Grows whenever the list of open tasks changes."""
        return self._serial

    def get(self, task_id: str) -> Record | None:
        return self.open.get(task_id) or self.finished.get(task_id)

    def add(self, task: Task) -> Record:
        known = self.get(task.id)
        if known and task not in (known.task, known.original):
            raise InputError(f"the id {task.id!r} is taken by a different task ({known.state})")
        if known:
            return known
        if len(self.open) >= MAX_TASKS:
            raise InputError(f"there are {MAX_TASKS} open tasks already, which is the limit")
        self._serial += 1
        return self._edit(Record(task, self._serial, lateness=round(self._lateness, 3)))

    def add_permanent(self, tasks: Iterable[Task]) -> list[str]:
        """Take in the tasks file, and return the ids in it that are already finished."""
        finished = []
        for task in tasks:
            known = self.get(task.id)
            if known is None:
                self._edit(replace(self.add(task), permanent=True))
            elif known.is_open:
                self._edit(replace(_as_in_file(known, task), permanent=True))
            else:
                finished.append(task.id)
        return finished

    def move(self, move: MoveTask) -> Record:
        record = self.get(move.id)
        if record and record.has_seen(move):
            return record
        record = self._require_open(move.id)
        self._serial += 1
        yaw = record.task.yaw if move.yaw is None else move.yaw
        moved = _revised(record, replace(record.task, x=move.x, y=move.y, yaw=yaw))
        moves = (*record.moves, move.digest)[-REMEMBERED_MOVES:]
        return self._edit(replace(moved, moves=moves, original=record.original or record.task))

    def cancel(self, task_id: str) -> Record:
        record = self.finished.get(task_id)
        if record and record.state is TaskState.CANCELLED:
            return record
        return self._finish(
            replace(self._require_open(task_id), state=TaskState.CANCELLED, robot=None)
        )

    def settle(self, outcome: Outcome, robot: str, aging: float) -> None:
        """Record an outcome once, however often it is reported."""
        record = self.open.get(outcome.task)
        if record is None or record.job.revision != outcome.revision:
            return
        if outcome.failure is None:
            self.done_count += 1
            self._lateness += aging
            done = replace(record, state=TaskState.DONE, robot=robot, lateness=self._lateness)
            self._finish(done, outcome.distance)
        elif robot not in record.barred:
            why = str(outcome.failure)
            self._edit(replace(record, failures=(*record.failures, (robot, why))))
            self.results.append(
                Result(outcome.task, TaskState.FAILED, robot, why, outcome.distance)
            )

    def holder(self, task_id: str | None) -> str | None:
        record = self.open.get(task_id) if task_id else None
        return record.robot if record else None

    def set_holder(self, task_id: str, robot: str | None) -> None:
        record = self.open.get(task_id)
        if record and record.robot != robot:
            self.open[task_id] = self._unsaved[task_id] = replace(record, robot=robot)

    def take_unsaved(self) -> dict[str, Record | None]:
        """The records changed since the last call; None for one that is now forgotten."""
        unsaved, self._unsaved = self._unsaved, {}
        return unsaved

    def _require_open(self, task_id: str) -> Record:
        record = self.get(task_id)
        if record is None:
            raise InputError(f"there is no task {task_id!r}")
        if not record.is_open:
            raise InputError(f"task {task_id!r} is already {record.state}")
        return record

    def _edit(self, record: Record) -> Record:
        self.open[record.task.id] = self._unsaved[record.task.id] = record
        self.edited[record.task.id] = None
        return record

    def _finish(self, record: Record, distance: float | None = None) -> Record:
        task_id = record.task.id
        self._serial += 1
        record = replace(record, serial=self._serial)
        del self.open[task_id]
        self.finished[task_id] = self._unsaved[task_id] = record
        self.edited[task_id] = None
        self.results.append(Result(task_id, record.state, record.robot, distance=distance))
        if not record.permanent:
            self._forgettable.append(task_id)
        if len(self._forgettable) > REMEMBERED_FINISHED:
            oldest = self._forgettable.popleft()
            del self.finished[oldest]
            self._unsaved[oldest] = None
        return record


def _revised(record: Record, task: Task) -> Record:
    """Robots that failed at the old revision may try the new one."""
    return replace(record, task=task, revision=record.revision + 1, failures=())


def _as_in_file(record: Record, task: Task) -> Record:
    """An edit of the tasks file counts, but a move stands until the file's own place is edited."""
    original = record.original or (task if record.moves else record.task)
    is_moved = bool(record.moves) and task.pose == original.pose
    wanted = replace(task, **record.task.pose._asdict()) if is_moved else task
    is_same_work = replace(wanted, priority=record.task.priority) == record.task
    edited = replace(record, task=wanted) if is_same_work else _revised(record, wanted)
    return replace(edited, original=task if record.moves else None)
