"""Tasks, robots and poses: the values that every layer shares. Units are metres and seconds."""

import math
import re
from dataclasses import dataclass
from typing import NamedTuple

from mrta_interval.errors import InputError

MAX_ROBOTS = 2000
MAX_TASKS = 10_000
MAX_NAME_LENGTH = 128
MAX_CAPABILITIES = 32
MAX_COORDINATE = 1e9
DEFAULT_FRAME = "map"

Point = tuple[float, float]

_ROS_NAMESPACE = re.compile(r"[A-Za-z_][A-Za-z0-9_]*(/[A-Za-z_][A-Za-z0-9_]*)*")


class Pose(NamedTuple):
    """A position in the plane, and a heading in radians."""

    x: float
    y: float
    yaw: float = 0.0

    @property
    def point(self) -> Point:
        return (self.x, self.y)

    def compose(self, local: "Pose") -> "Pose":
        """Return `local`, which is measured from this pose, in this pose's own frame."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return Pose(
            self.x + cos * local.x - sin * local.y,
            self.y + sin * local.x + cos * local.y,
            math.remainder(self.yaw + local.yaw, math.tau),
        )


@dataclass(frozen=True)
class Task:
    """A place to go, and `duration` seconds of work there, for a robot with all of `requires`."""

    id: str
    x: float
    y: float
    yaw: float = 0.0
    priority: float = 0.0
    requires: tuple[str, ...] = ()
    duration: float = 0.0

    def __post_init__(self) -> None:
        check_label("a task id", self.id)
        check_capabilities(self.requires)
        for name in ("x", "y", "yaw", "priority", "duration"):
            value = getattr(self, name)
            if not abs(value) <= MAX_COORDINATE:
                raise InputError(
                    f"task {self.id!r}: {name} must be a number within ±{MAX_COORDINATE:g}, "
                    f"not {value}"
                )
        if self.duration < 0:
            raise InputError(f"task {self.id!r}: duration must not be negative: {self.duration}")

    @property
    def point(self) -> Point:
        return (self.x, self.y)


@dataclass(frozen=True)
class Robot:
    """A member of a team. Its name is its ROS namespace; `start` is in the tasks' frame."""

    name: str
    start: Pose | None = None
    capabilities: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        check_robot_name(self.name)
        check_capabilities(self.capabilities)


def check_label(what: str, label: str) -> None:
    """Refuse text that would be lost or mangled on a topic or in a log."""
    if not 0 < len(label) <= MAX_NAME_LENGTH or not label.isprintable() or label != label.strip():
        raise InputError(
            f"{what} must be 1 to {MAX_NAME_LENGTH} printable characters with no space at "
            f"either end, not {label[:MAX_NAME_LENGTH]!r}"
        )


def check_capabilities(capabilities: tuple[str, ...]) -> None:
    if len(capabilities) > MAX_CAPABILITIES:
        raise InputError(f"{len(capabilities)} capabilities given; the limit is {MAX_CAPABILITIES}")
    for capability in capabilities:
        check_label("a capability", capability)


def check_robot_name(name: str) -> None:
    if len(name) > MAX_NAME_LENGTH or not _ROS_NAMESPACE.fullmatch(name):
        raise InputError(
            f"robot name {name[:MAX_NAME_LENGTH]!r} is not a ROS namespace: use up to "
            f"{MAX_NAME_LENGTH} letters, digits and underscores, and do not start with a digit"
        )
