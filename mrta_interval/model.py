"""Tasks, places, robots and poses: the values that every layer shares, in metres and seconds."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from mrta_interval.errors import InputError
from mrta_interval.names import check_capabilities, check_label, check_robot_name
from mrta_interval.states import StrEnum
from mrta_interval.times import Time, as_time, timestamp

MAX_ROBOTS = 2000
MAX_TASKS = 10_000
MAX_PLACES = 10_000
MAX_STOPS = 64
MAX_COORDINATE = 1e9
MAX_RETRIES = 1000
LEAST_PERIOD = 1.0
DEFAULT_FRAME = "map"

Point = tuple[float, float]


class Pose(NamedTuple):
    """A position in the plane, and a heading in radians."""

    x: float
    y: float
    yaw: float = 0.0

    @property
    def point(self) -> Point:
        return (self.x, self.y)

    @property
    def is_usable(self) -> bool:
        return abs(self.x) <= MAX_COORDINATE >= abs(self.y) and math.isfinite(self.yaw)

    def compose(self, local: "Pose") -> "Pose":
        """Return `local`, which is measured from this pose, in this pose's own frame."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return Pose(
            self.x + cos * local.x - sin * local.y,
            self.y + sin * local.x + cos * local.y,
            math.remainder(self.yaw + local.yaw, math.tau),
        )


UNKNOWN_POSE = Pose(math.nan, math.nan, math.nan)


class _Located:
    x: float
    y: float
    yaw: float

    @property
    def point(self) -> Point:
        return (self.x, self.y)

    @property
    def pose(self) -> Pose:
        return Pose(self.x, self.y, self.yaw)

    def _check_numbers(
        self, subject: str, *, signed: Sequence[str] = (), unsigned: Sequence[str]
    ) -> None:
        for name in ("x", "y", "yaw", *signed, *unsigned):
            value = getattr(self, name)
            if not abs(value) <= MAX_COORDINATE:
                raise InputError(
                    f"{subject}: {name} must be a number within ±{MAX_COORDINATE:g}, not {value}"
                )
            if value < 0 and name in unsigned:
                raise InputError(f"{subject}: {name} must not be negative: {value}")


class PlaceKind(StrEnum):
    STATION = "station"
    CHARGER = "charger"
    PARKING = "parking"


@dataclass(frozen=True)
class Place(_Located):
    """Takes `capacity` robots at a time; 0 is any number at a station, and one anywhere else."""

    name: str
    x: float
    y: float
    yaw: float = 0.0
    kind: PlaceKind = PlaceKind.STATION
    capacity: int = 0

    def __post_init__(self) -> None:
        check_label("a place's name", self.name)
        self._check_numbers(f"place {self.name!r}", unsigned=("capacity",))
        if self.kind is not PlaceKind.STATION and not self.capacity:
            object.__setattr__(self, "capacity", 1)


@dataclass(frozen=True)
class Stop(_Located):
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
class Task(_Located):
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

    @cached_property
    def route(self) -> tuple[Stop, ...]:
        """Its stops, of which there is at least one."""
        return self.stops or (Stop(self.x, self.y, self.yaw, self.duration),)

    @property
    def is_delivery(self) -> bool:
        """With several stops, it is taken to carry something from the first to the last."""
        return len(self.stops) > 1

    def suits(self, robot: str, capabilities: Collection[str]) -> bool:
        return self.robot in (None, robot) and all(each in capabilities for each in self.requires)

    def moved_to(self, pose: Pose) -> "Task":
        """Its only stop is then at no named place."""
        return self.with_route([replace(self.route[0], **pose._asdict(), place="")])

    def with_route(self, stops: Sequence[Stop]) -> "Task":
        other = Task.through(self.id, stops)
        return replace(self, **other.pose._asdict(), duration=other.duration, stops=other.stops)

    def _check_times(self, subject: str) -> None:
        for name in ("not_before", "deadline"):
            if (time := getattr(self, name)) is not None:
                object.__setattr__(self, name, as_time(time, f"{subject}: {name}"))
        start, end = self.not_before, self.deadline
        if start is None or end is None or type(start) is not type(end):
            return
        if timestamp(end, 0) < timestamp(start, 0):
            raise InputError(f"{subject}: its deadline, {end}, is before its start, {start}")


@dataclass(frozen=True)
class Robot:
    """A member of a team. Its name is its ROS namespace; `start` is in the tasks' frame."""

    name: str
    start: Pose | None = None
    capabilities: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        check_robot_name(self.name)
        check_capabilities(self.capabilities)
