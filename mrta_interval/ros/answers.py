"""What a `TeamClient` returns and raises. Later releases may add keys and states."""

from typing import Any, Literal, TypedDict

from mrta_interval.common.errors import InputError

TaskState = Literal["waiting", "assigned", "working", "blocked", "done", "cancelled"]
RobotState = Literal["idle", "assigned", "working", "paused", "stopped", "out", "gone", "unheard"]
FINISHED: tuple[TaskState, ...] = ("done", "cancelled")


class StopStatus(TypedDict):
    x: float
    y: float
    yaw: float
    duration: float
    place: str
    action: str


class Failure(TypedDict):
    robot: str
    reason: str


class Timeline(TypedDict):
    """Of the present run, as in its `HistoryEntry`."""

    added: str | None
    assigned: str | None
    begun: str | None
    waited: float | None
    failures: list[Failure]


class _TaskTerms(TypedDict, total=False):
    """The keys that a task has only where they apply."""

    stops: list[StopStatus]
    stop: int
    pinned: str
    not_before: float | str
    deadline: float | str
    starts_in: float
    due_in: float
    late: bool
    every: float
    runs: int
    retries: int
    carries: bool
    note: str
    after: list[str]
    daily_at: list[str]
    days: list[str]
    time_zone: str
    timeline: Timeline


class TaskStatus(_TaskTerms):
    id: str
    x: float
    y: float
    yaw: float
    priority: float
    requires: list[str]
    duration: float
    state: TaskState
    robot: str | None
    reason: str
    failures: dict[str, str]


class RobotStatus(TypedDict):
    name: str
    state: RobotState
    task: str | None
    next: str | None
    place: str | None
    slack: float | str | None
    paused: bool
    stopped: bool
    leftovers: list[str]
    charge: float | None
    reason: str


class PlaceStatus(TypedDict):
    name: str
    x: float
    y: float
    yaw: float
    kind: Literal["station", "charger", "parking"]
    capacity: int
    robots: list[str]
    waiting: list[str]


class TeamStatus(TypedDict):
    robots: list[RobotStatus]
    tasks: list[TaskStatus]
    places: list[PlaceStatus]
    problems: list[str]
    escalations: list[dict[str, Any]]
    solves: dict[str, int]
    open_tasks: dict[str, int]
    late_tasks: int
    oldest_wait: float
    tasks_done: int
    messages: int
    session: str
    uptime: float
    policy: str
    epsilon: float


class _Bid(TypedDict, total=False):
    """Either `excluded`, or `cost` and `margin`."""

    excluded: str
    cost: float
    driving: float
    waiting: float
    lateness: float
    margin: float | Literal["inf"]


class Candidate(_Bid):
    robot: str


class Explanation(TypedDict):
    task: str
    state: TaskState
    robot: str | None
    reason: str
    exact: bool
    candidates: list[Candidate]


class _Note(TypedDict, total=False):
    note: str


class HistoryEntry(_Note):
    """One run of a task. Its times are ISO 8601, or None where there was no such moment."""

    number: int
    id: str
    state: Literal["done", "cancelled", "skipped"]
    robot: str | None
    added: str | None
    assigned: str | None
    begun: str | None
    finished: str
    waited: float | None
    reason: str
    failures: list[Failure]


class RefusedError(InputError):
    """The allocator refused a request, and changed nothing. `reply` is its whole answer."""

    def __init__(self, reply: dict[str, Any]) -> None:
        super().__init__(reply)
        self.reply = reply

    def __str__(self) -> str:
        cause = str(self.reply.get("error"))
        return f"the allocator refused: {cause if cause.isprintable() else repr(cause)[1:-1]}"


class UnknownTaskError(InputError):
    """The task is neither open nor among the latest finished ones."""


class NoAnswerError(TimeoutError):
    """No allocator answered in time. A request may have been carried out all the same."""


class UnfinishedError(TimeoutError):
    """A wait ended with the task still open. `task` is how it stood."""

    def __init__(self, task: TaskStatus) -> None:
        super().__init__(task)
        self.task = task

    def __str__(self) -> str:
        reason = self.task["reason"] and f": {self.task['reason']}"
        return f"task {self.task['id']!r} is still {self.task['state']}{reason}"


class BlockedError(UnfinishedError):
    """The wait ended because no robot can do the task."""
