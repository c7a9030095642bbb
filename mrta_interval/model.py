"""Tasks, robots and poses: the values that every layer shares. Units are metres and seconds."""

import math
import re
import unicodedata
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
_NOT_IN_NAMESPACE = re.compile(r"[^A-Za-z0-9_/]+")
_CONTROL_NAMES = {"\t": "tab", "\n": "line break", "\r": "carriage return"}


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

    @property
    def pose(self) -> Pose:
        return Pose(self.x, self.y, self.yaw)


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
    _check_length(what, label)
    if label.isprintable() and label == label.strip():
        return
    hidden = next((character for character in label if not character.isprintable()), None)
    fault = f"contains {character_name(hidden)}" if hidden else "has a space at one end"
    visible = "".join(c for c in label if c.isprintable() or c.isspace())
    usable = " ".join(visible.split())
    remedy = f"{usable!r} would do" if usable else "use printable characters"
    raise InputError(f"{what} cannot be {label!r}, which {fault}; {remedy}")


def check_capabilities(capabilities: tuple[str, ...]) -> None:
    if len(capabilities) > MAX_CAPABILITIES:
        raise InputError(f"{len(capabilities)} capabilities given; the limit is {MAX_CAPABILITIES}")
    for capability in capabilities:
        check_label("a capability", capability)


def check_robot_name(name: str) -> None:
    _check_length("a robot name", name)
    if _ROS_NAMESPACE.fullmatch(name):
        return
    if foreign := _NOT_IN_NAMESPACE.search(name):
        fault = f"it contains {character_name(foreign[0][0])}"
    elif "" in name.split("/"):
        fault = "a slash may only stand between two words"
    else:
        fault = "a digit cannot come first"
    raise InputError(
        f"robot name {name!r} is not a ROS namespace: {fault}; {_as_namespace(name)!r} would do"
    )


def character_name(character: str) -> str:
    """Name a character so that it can be found, even if it is invisible or looks like another."""
    if "!" <= character <= "~":
        return repr(character)
    name = _CONTROL_NAMES.get(character) or unicodedata.name(character, "unprintable").lower()
    return f"U+{ord(character):04X} ({name})"


def _check_length(what: str, text: str) -> None:
    if not text:
        raise InputError(f"{what} cannot be empty")
    if len(text) > MAX_NAME_LENGTH:
        raise InputError(
            f"{what} has {len(text)} characters, from {text[:20]!r} on; "
            f"the limit is {MAX_NAME_LENGTH}"
        )


def _as_namespace(name: str) -> str:
    unaccented = "".join(
        c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c)
    )
    words = (word.strip("_") for word in _NOT_IN_NAMESPACE.sub("_", unaccented).split("/"))
    usable = "/".join(f"robot{word}" if word[0].isdigit() else word for word in words if word)
    return usable[:MAX_NAME_LENGTH].rstrip("/") or "robot1"
