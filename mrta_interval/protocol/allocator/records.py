"""What is stored of a task, and what is published when something becomes of it."""

import zlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from mrta_interval.common.errors import InputError
from mrta_interval.common.states import StrEnum
from mrta_interval.model import Task
from mrta_interval.protocol.allocator.history import Trail
from mrta_interval.protocol.allocator.requests import MoveTask, RetryTask, digest
from mrta_interval.work.jobs import Job

REMEMBERED_REQUESTS = 16
_RETRY_MARK = "retry "
_NO_TRAIL = Trail()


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
    LATE = "late"
    """In a result only: its deadline has passed, and it stays open."""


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
    """The latest requests to move or retry it, so that a late repeat of one cannot undo another."""
    permanent: bool = False
    """It is in the tasks file, which would bring it back if it were ever forgotten."""
    original: Task | None = None
    """The task as it was added, if it has been moved since."""
    accepted_at: float = 0.0
    """By the `Calendar`, like `retry_at`."""
    carrier: str | None = None
    """The robot that has begun a delivery, and so may have its load on board."""
    stop: int = 0
    """The one that the carrier is to do next."""
    runs: int = 0
    """Of a task that recurs, those that are done."""
    shift: float = 0.0
    """Seconds by which this run's times are later than the first run's."""
    retried: int = 0
    retry_at: float | None = None
    is_late: bool = False
    request: str = ""
    """The digest of the request that added it."""
    trail: Trail = _NO_TRAIL

    def __post_init__(self) -> None:
        if self.state not in (TaskState.OPEN, TaskState.DONE, TaskState.CANCELLED):
            raise InputError(f"state: expected open, done or cancelled, not {self.state}")
        if self.stop >= len(self.task.route):
            raise InputError(f"stop: the task has no stop {self.stop}")

    @property
    def is_open(self) -> bool:
        return self.state is TaskState.OPEN

    @cached_property
    def job(self) -> Job:
        """An allocator without a state file counts revisions afresh, so the work is mixed in."""
        task = self.task
        work = [float(each) for stop in task.route for each in (*stop.pose, stop.duration)]
        return Job(task.id, zlib.crc32(repr((self.revision, work)).encode()), task)

    @property
    def barred(self) -> tuple[str, ...]:
        return tuple(robot for robot, _ in self.failures)

    @property
    def whereabouts(self) -> str:
        """Of a delivery that has begun, the stop that is next."""
        place = self.task.route[self.stop].place
        return f"stop {self.stop} ({place})" if place else f"stop {self.stop}"

    @property
    def load_warning(self) -> str:
        return f"a load may be on board {self.carrier}" if self.carrier else ""

    def has_seen(self, request: MoveTask | RetryTask) -> bool:
        # The first release stored a move's bare label.
        return not {_mark(request), digest(request), request.request}.isdisjoint(self.moves)

    def noting(self, request: MoveTask | RetryTask) -> "Record":
        return replace(self, moves=(*self.moves, _mark(request))[-REMEMBERED_REQUESTS:])

    def revised(self, task: Task | None = None) -> "Record":
        """Robots that failed at the old revision may try the new one."""
        task, revision = task or self.task, self.revision + 1
        return replace(self, task=task, revision=revision, failures=(), retry_at=None)

    def unloaded(self) -> "Record":
        return replace(self, robot=None, carrier=None, stop=0)

    def as_in_file(self, task: Task) -> "Record":
        """An edit of the tasks file counts, but a move stands until the file's place is edited."""
        original = self.original or (task if self._may_have_moved else self.task)
        is_moved = self._may_have_moved and task.pose == original.pose and not task.is_delivery
        wanted = task.moved_to(self.task.pose) if is_moved and task.pose != self.task.pose else task
        return replace(self.edited(wanted), original=task if self._may_have_moved else None)

    def edited(self, task: Task) -> "Record":
        """A delivery under way stays as it is, unless it has failed and keeps its stops."""
        if replace(task, priority=self.task.priority) == self.task:
            return replace(self, task=task)
        if self.carrier and not (self.failures and len(task.route) == len(self.task.route)):
            return self
        has_same_times = (task.not_before, task.every) == (self.task.not_before, self.task.every)
        return replace(self.revised(task), shift=self.shift if has_same_times else 0.0)

    @property
    def _may_have_moved(self) -> bool:
        # The first release kept no `original`, and had no retries.
        has_move = any(not each.startswith(_RETRY_MARK) for each in self.moves)
        return self.original is not None or (has_move and not self.retried)


def _mark(request: MoveTask | RetryTask) -> str:
    return _RETRY_MARK * isinstance(request, RetryTask) + digest(request)


class Result(NamedTuple):
    id: str
    state: TaskState
    robot: str | None = None
    reason: str = ""
    distance: float | None = None
