"""Every task that the allocator has accepted, and what became of it."""

from collections import OrderedDict, deque
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from mrta_interval.errors import InputError
from mrta_interval.model import MAX_TASKS, Task
from mrta_interval.protocol.messages import Outcome

REMEMBERED_FINISHED = 10_000
REMEMBERED_MOVES = 16
MAX_UNREAD_RESULTS = 2 * MAX_TASKS


@dataclass(frozen=True)
class Record:
    """`robot` holds the task or has done it. `lateness` is what it concedes to older tasks."""

    task: Task
    serial: int
    state: Literal["open", "done", "cancelled"] = "open"
    robot: str | None = None
    revision: int = 0
    lateness: float = 0.0
    failures: tuple[tuple[str, str], ...] = ()
    """Each robot that has failed at it, with the reason."""
    moves: tuple[str, ...] = ()
    """The latest move requests, so that a late repeat of one cannot undo another."""
    permanent: bool = False
    """It is in the tasks file, which would bring it back if it were ever forgotten."""

    @property
    def barred(self) -> tuple[str, ...]:
        return tuple(robot for robot, _ in self.failures)


class Result(NamedTuple):
    id: str
    state: Literal["done", "cancelled", "failed", "blocked"]
    robot: str | None = None
    reason: str = ""


class TaskBook:
    """An id names one task for good, so repeating a request has no second effect.

    Store `take_unsaved()` before sending any message or reply that came after it.
    """

    def __init__(self, records: Iterable[Record] = ()) -> None:
        ordered = sorted(records, key=lambda record: record.serial)
        self.open = {r.task.id: r for r in ordered if r.state == "open"}
        """In the order of arrival, which is the order of the columns."""
        self.finished = OrderedDict((r.task.id, r) for r in ordered if r.state != "open")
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
        if known and known.task != task and not known.moves:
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
            elif known.state == "open":
                # The file may have been edited, but a move made since it was read stands.
                self._edit(replace(known, task=known.task if known.moves else task, permanent=True))
            else:
                finished.append(task.id)
        return finished

    def move(self, task_id: str, x: float, y: float, yaw: float | None, request: str) -> Record:
        """Robots that failed at the old place may try the new one."""
        record = self.get(task_id)
        if record and request in record.moves:
            return record
        record = self._require_open(task_id)
        self._serial += 1
        task = replace(record.task, x=x, y=y, yaw=record.task.yaw if yaw is None else yaw)
        moves = (*record.moves, request)[-REMEMBERED_MOVES:]
        revision = record.revision + 1
        return self._edit(replace(record, task=task, revision=revision, failures=(), moves=moves))

    def cancel(self, task_id: str) -> Record:
        record = self.finished.get(task_id)
        if record and record.state == "cancelled":
            return record
        return self._finish(replace(self._require_open(task_id), state="cancelled", robot=None))

    def settle(self, outcome: Outcome, robot: str, aging: float) -> None:
        """Record an outcome once, however often it is reported."""
        record = self.open.get(outcome.task)
        if record is None or record.task.point != outcome.point:
            return
        if outcome.failure is None:
            self.done_count += 1
            self._lateness += aging
            self._finish(replace(record, state="done", robot=robot, lateness=self._lateness))
        elif robot not in record.barred:
            failures = (*record.failures, (robot, outcome.failure))
            self._edit(replace(record, failures=failures, revision=record.revision + 1))
            self.results.append(Result(outcome.task, "failed", robot, outcome.failure))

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
        if record.state != "open":
            raise InputError(f"task {task_id!r} is already {record.state}")
        return record

    def _edit(self, record: Record) -> Record:
        self.open[record.task.id] = self._unsaved[record.task.id] = record
        self.edited[record.task.id] = None
        return record

    def _finish(self, record: Record) -> Record:
        task_id = record.task.id
        self._serial += 1
        record = replace(record, serial=self._serial)
        del self.open[task_id]
        self.finished[task_id] = self._unsaved[task_id] = record
        self.edited[task_id] = None
        state: Literal["done", "cancelled"] = "done" if record.state == "done" else "cancelled"
        self.results.append(Result(task_id, state, record.robot))
        if not record.permanent:
            self._forgettable.append(task_id)
        if len(self._forgettable) > REMEMBERED_FINISHED:
            oldest = self._forgettable.popleft()
            del self.finished[oldest]
            self._unsaved[oldest] = None
        return record
