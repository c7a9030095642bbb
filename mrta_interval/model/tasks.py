"""Tasks with the poses of all their stops, in metres and seconds."""

import itertools
import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from mrta_interval.common.errors import InputError
from mrta_interval.model.names import check_capabilities, check_label, check_robot_name
from mrta_interval.model.poses import Located
from mrta_interval.model.schedules import DailySchedule
from mrta_interval.model.times import Time, as_time, timestamp

MAX_TASKS = 10_000
MAX_STOPS = 64
MAX_RETRIES = 1000
MAX_PREDECESSORS = 64
MAX_NOTE_LENGTH = 500
LEAST_PERIOD = 1.0


@dataclass(frozen=True)
class Stop(Located):
    """`action` is for the robot's own program. `place` names where the pose came from."""

    x: float
    y: float
    yaw: float = 0.0
    duration: float = 0.0
    place: str = ""
    action: str = ""

    def __post_init__(self) -> None:
        self._check_numbers("a stop", unsigned=("duration",))
        for what, label in (("a place's name", self.place), ("an action", self.action)):
            if label:
                check_label(what, label)


@dataclass(frozen=True)
class Task(Located):
    """Somewhere to go, and `duration` seconds of work there, for a robot with all of `requires`.

    Make one with `stops` by `Task.through`: its pose and duration are then its first stop's.
    """

    id: str
    x: float
    y: float
    yaw: float = 0.0
    priority: float = 0.0
    requires: tuple[str, ...] = ()
    duration: float = 0.0
    stops: tuple[Stop, ...] = ()
    robot: str | None = None
    """The only one that may do it."""
    not_before: Time | None = None
    deadline: Time | None = None
    every: float = 0.0
    """Seconds from one run to the next; 0: it runs once."""
    retries: int = 0
    carries: bool = True
    """False for several stops without a load, as in a patrol."""
    note: str = ""
    """For people. It changes nothing."""
    after: tuple[str, ...] = ()
    """The tasks that have to be done first."""
    daily_at: tuple[str, ...] = ()
    """The times of day at which it runs, on `days` and in `time_zone`."""
    days: tuple[str, ...] = ()
    time_zone: str | None = None

    @classmethod
    def through(cls, id: str, stops: Sequence[Stop], **fields: Any) -> "Task":
        if not stops:
            raise InputError(f"task {id!r} has no stops")
        first = stops[0]
        is_plain = len(stops) == 1 and not (first.place or first.action)
        kept = () if is_plain else tuple(stops)
        return cls(id, *first.pose, duration=first.duration, stops=kept, **fields)

    def __post_init__(self) -> None:
        check_label("a task id", self.id)
        check_capabilities(self.requires)
        if self.robot is not None:
            check_robot_name(self.robot)
        subject = f"task {self.id!r}"
        self._check_numbers(
            subject, signed=("priority",), unsigned=("duration", "every", "retries")
        )
        if len(self.stops) > MAX_STOPS:
            raise InputError(f"{subject} has {len(self.stops)} stops; the limit is {MAX_STOPS}")
        if self.stops and (self.stops[0].pose, self.stops[0].duration) != (
            self.pose,
            self.duration,
        ):
            raise InputError(f"{subject}: its pose and duration must be its first stop's")
        if self.retries > MAX_RETRIES:
            raise InputError(f"{subject}: retries must be at most {MAX_RETRIES}: {self.retries}")
        if 0 < self.every < LEAST_PERIOD:
            raise InputError(f"{subject}: every must be at least {LEAST_PERIOD:g} s: {self.every}")
        self._check_times(subject)
        if self.note or self.after:
            self._check_note_and_predecessors(subject)
        if self.daily_at or self.days or self.time_zone is not None:
            self._check_daily_schedule(subject)

    @cached_property
    def route(self) -> tuple[Stop, ...]:
        """Its stops, of which there is at least one."""
        return self.stops or (Stop(self.x, self.y, self.yaw, self.duration),)

    @property
    def is_delivery(self) -> bool:
        """Whether it carries something from its first stop to its last."""
        return self.carries and len(self.stops) > 1

    @property
    def recurs(self) -> bool:
        return bool(self.every or self.daily_at)

    @property
    def daily(self) -> DailySchedule:
        return DailySchedule(self.daily_at, self.days, self.time_zone)

    @property
    def for_robots(self) -> "Task":
        """Without what only the allocator needs, since every robot is sent a copy."""
        if not (self.note or self.after or self.daily_at):
            return self
        start = None if self.daily_at else self.not_before
        return replace(self, note="", after=(), not_before=start, **DailySchedule()._asdict())

    @cached_property
    def work(self) -> float:
        """Seconds at all its stops together."""
        return sum(stop.duration for stop in self.route)

    @cached_property
    def straight_length(self) -> float:
        return sum(math.dist(a.point, b.point) for a, b in itertools.pairwise(self.stops))

    def describe_stop(self, index: int) -> str:
        """For people, who count from 1."""
        place, which = self.route[index].place, f"stop {index + 1} of {len(self.route)}"
        return f"{which} ({place})" if place else which

    def suits(self, robot: str, capabilities: Collection[str]) -> bool:
        return self.robot in (None, robot) and all(each in capabilities for each in self.requires)

    def _check_note_and_predecessors(self, subject: str) -> None:
        if len(self.note) > MAX_NOTE_LENGTH or not self.note.isprintable():
            raise InputError(
                f"{subject}: a note is one line of at most {MAX_NOTE_LENGTH} printable characters"
            )
        if len(self.after) > MAX_PREDECESSORS:
            raise InputError(f"{subject} can come after at most {MAX_PREDECESSORS} tasks")
        if self.id in self.after:
            raise InputError(f"{subject} cannot come after itself")
        for name in self.after:
            check_label("a task id", name)

    def _check_daily_schedule(self, subject: str) -> None:
        for name, value in self.daily.checked(subject)._asdict().items():
            object.__setattr__(self, name, value)
        if self.every:
            raise InputError(f"{subject}: give either every or daily_at")
        if isinstance(self.deadline, str):
            raise InputError(f"{subject}: with daily_at, the deadline is seconds after each start")

    def _check_times(self, subject: str) -> None:
        for name in ("not_before", "deadline"):
            if (time := getattr(self, name)) is not None:
                object.__setattr__(self, name, as_time(time, f"{subject}: {name}"))
        start, end = self.not_before, self.deadline
        if start is None or end is None or type(start) is not type(end) or self.daily_at:
            return
        if timestamp(end, 0) < timestamp(start, 0):
            raise InputError(f"{subject}: its deadline, {end}, is before its start, {start}")
