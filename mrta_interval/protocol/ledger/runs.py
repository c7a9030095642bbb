"""An order is what a user asked for, and a run is one execution of it. A schedule makes many."""

import zlib
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any, NamedTuple

from mrta_interval.common.errors import InputError
from mrta_interval.common.states import StrEnum, next_state
from mrta_interval.model import Pose, Task
from mrta_interval.model.orders import Edits, Places, TaskOrder
from mrta_interval.model.schedules import DailySchedule
from mrta_interval.work.jobs import Job

REMEMBERED_FAILURES = 16
TIMING = ("not_before", "every", *DailySchedule._fields)
"""The fields of an order that say when its runs start."""


class Order(NamedTuple):
    """Its stops name their places, and hold no copy of those places' poses."""

    terms: TaskOrder
    accepted_at: float = 0.0
    """By the `Calendar`."""
    moved_to: Pose | None = None
    """An operator's correction of its only stop."""
    is_from_file: bool = False
    """The tasks file would bring it back if it were ever forgotten."""
    request: str = ""
    """The digest of the request that added it."""
    edits: Edits = Edits()
    """An operator's changes of other fields."""

    def rewritten(self, terms: TaskOrder) -> "Order":
        """An operator's change stands until the tasks file itself changes that field."""
        spots = [[stop.spot for stop in each.route] for each in (terms, self.terms)]
        moved_to = self.moved_to if spots[0] == spots[1] else None
        changed = {n for n, a, b in zip(terms._fields, terms, self.terms, strict=True) if a != b}
        if changed & {*TIMING, "deadline"}:
            changed |= {"not_before", "deadline"}  # Either makes sense only beside the other.
        edits = Edits.of({n: v for n, v in self.edits.changes.items() if n not in changed})
        return self._replace(terms=terms, moved_to=moved_to, edits=edits, is_from_file=True)

    def resolve(self, places: Places) -> Task:
        terms = self.terms.moved_to(self.moved_to) if self.moved_to else self.terms
        return self.edits.applied_to(terms).resolve(places)


class RunState(StrEnum):
    SCHEDULED = "scheduled"
    """Its time has not come."""
    FOLLOWING = "following"
    """A task that it comes after is not done."""
    UNPLACED = "unplaced"
    """A place that it names is gone."""
    WAITING = "waiting"
    ASSIGNED = "assigned"
    """A robot is on its way, or will do it next. The market may still give it to another."""
    BEGUN = "begun"
    CARRIED = "carried"
    """A delivery that its robot may pick up. From here on, no other robot can have it."""
    STALLED = "stalled"
    """Its robot is away, out of the team or paused, and goes on when it is back."""
    STRANDED = "stranded"
    """Its robot has failed with the load on board, and waits for a retry."""
    DONE = "done"
    CANCELLED = "cancelled"
    ABORTED = "aborted"
    """Cancelled, with a load that may still be on board."""


class RunEvent(Enum):
    OFFER = auto()
    POSTPONE = auto()
    FOLLOW = auto()
    LOSE_PLACE = auto()
    ASSIGN = auto()
    BEGIN = auto()
    PICK_UP = auto()
    RELEASE = auto()
    FAIL = auto()
    RETRY = auto()
    START_OVER = auto()
    FINISH = auto()
    CANCEL = auto()


_S, _E = RunState, RunEvent
_UNLOADED = {
    _E.POSTPONE: _S.SCHEDULED,
    _E.FOLLOW: _S.FOLLOWING,
    _E.LOSE_PLACE: _S.UNPLACED,
    _E.FINISH: _S.DONE,
    _E.CANCEL: _S.CANCELLED,
}
_OFFERED = {**_UNLOADED, _E.ASSIGN: _S.ASSIGNED, _E.PICK_UP: _S.CARRIED}
_LOADED = {_E.START_OVER: _S.WAITING, _E.FINISH: _S.DONE, _E.CANCEL: _S.ABORTED}
MOVES: dict[RunState, dict[RunEvent, RunState]] = {
    _S.SCHEDULED: {**_UNLOADED, _E.OFFER: _S.WAITING},
    _S.FOLLOWING: {**_UNLOADED, _E.OFFER: _S.WAITING},
    _S.UNPLACED: {**_UNLOADED, _E.OFFER: _S.WAITING},
    _S.WAITING: _OFFERED,
    _S.ASSIGNED: {**_OFFERED, _E.BEGIN: _S.BEGUN, _E.RELEASE: _S.WAITING, _E.FAIL: _S.WAITING},
    _S.BEGUN: {**_OFFERED, _E.RELEASE: _S.WAITING, _E.FAIL: _S.WAITING},
    _S.CARRIED: {**_LOADED, _E.RELEASE: _S.STALLED, _E.FAIL: _S.STRANDED},
    _S.STALLED: {**_LOADED, _E.BEGIN: _S.CARRIED, _E.FAIL: _S.STRANDED},
    _S.STRANDED: {**_LOADED, _E.RETRY: _S.STALLED},
    _S.DONE: {},
    _S.CANCELLED: {},
    _S.ABORTED: {},
}


class Timeline(NamedTuple):
    """What the history keeps of a run. Dates are seconds since 1970."""

    added: float | None = None
    assigned: float | None = None
    """To the run's latest robot, like `begun`."""
    begun: float | None = None
    waited: float | None = None
    """Seconds of the calendar from its start time until a robot first began it."""
    failures: tuple[tuple[str, str], ...] = ()
    owes_release: bool = False
    """It has lost its robot, and no event has said so yet."""

    def failed(self, robot: str, reason: str) -> "Timeline":
        return self._replace(failures=(*self.failures, (robot, reason))[-REMEMBERED_FAILURES:])


@dataclass(frozen=True)
class Run:
    task: Task
    """The order, with the poses that its places have now, or had when the run ended."""
    serial: int
    """Its place among the open runs, or among the finished ones."""
    revision: int = 0
    """Another for each attempt and each change of the work, so that old outcomes do not count."""
    number: int = 0
    state: RunState = RunState.WAITING
    robot: str | None = None
    """The latest to have had it. The state says whether that one still does."""
    stop: int = 0
    """The one that a delivery's robot is to do next."""
    shift: float = 0.0
    """Seconds by which its times are later than the first run's."""
    age_penalty: float = 0.0
    """The cost that it concedes to older tasks."""
    failures: tuple[tuple[str, str], ...] = ()
    """Each robot that has failed at this revision, with the reason."""
    retried: int = 0
    retry_at: float | None = None
    is_late: bool = False
    timeline: Timeline = Timeline()  # noqa: RUF009
    date: float | None = None
    """Under `daily_at`, its start in seconds since 1970."""
    awaited: tuple[str, ...] = ()
    """The tasks that it comes after, and that are not done yet."""
    followed_until: float = 0.0
    """When the last of those was done, by the `Calendar`."""
    arrival: int = 0
    """Once it has ended, the `serial` that it had while it was open."""

    def __post_init__(self) -> None:
        if self.stop >= len(self.task.route):
            raise InputError(f"stop: the task has no stop {self.stop}")

    @property
    def id(self) -> str:
        return self.task.id

    @property
    def job(self) -> Job:
        return Job(self.id, self.revision, self.task.for_robots, self.number)

    @property
    def is_open(self) -> bool:
        return bool(MOVES[self.state])

    @property
    def is_early(self) -> bool:
        return self.state is _S.SCHEDULED

    @property
    def is_offered(self) -> bool:
        """Whether it belongs on the market."""
        return self.state in (_S.WAITING, _S.ASSIGNED, _S.BEGUN)

    @property
    def is_under_way(self) -> bool:
        return self.state in (_S.BEGUN, _S.CARRIED)

    @property
    def holder(self) -> str | None:
        return self.robot if self.state in (_S.ASSIGNED, _S.BEGUN, _S.CARRIED) else None

    @property
    def carrier(self) -> str | None:
        return self.robot if self.state in (_S.CARRIED, _S.STALLED, _S.STRANDED) else None

    @property
    def barred(self) -> tuple[str, ...]:
        return tuple(robot for robot, _ in self.failures)

    @property
    def load_warning(self) -> str:
        is_loaded = self.carrier or self.state is _S.ABORTED
        return f"a load may be on board {self.robot}" if is_loaded else ""

    def allows(self, event: RunEvent) -> bool:
        return event in MOVES[self.state]

    def after(self, event: RunEvent, **changes: Any) -> "Run":
        return replace(self, state=next_state(MOVES, self.state, event), **changes)

    def revised(self, task: Task | None = None) -> "Run":
        """A fresh attempt, which the robots that have failed may make too."""
        run, task = self.after(_E.RETRY) if self.allows(_E.RETRY) else self, task or self.task
        revision = revision_after(self.revision, task)
        return replace(run, task=task, revision=revision, failures=(), retry_at=None)


def revision_after(revision: int, task: Task) -> int:
    """An allocator without a state file counts afresh, so the work itself is mixed in."""
    work = [float(each) for stop in task.route for each in (*stop.pose, stop.duration)]
    return zlib.crc32(repr((revision, work)).encode())
