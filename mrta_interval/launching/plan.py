"""What a launch file asks for, and what it then starts."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from mrta_interval.common.errors import InputError
from mrta_interval.files.text import expand_home, quoted

PACKAGE = "mrta_interval"
_TRUTH = {"true": True, "1": True, "false": False, "0": False}


@dataclass(frozen=True)
class Argument:
    """With no default it is required. An empty one leaves the choice to files and nodes."""

    name: str
    description: str
    default: str | None = ""


@dataclass(frozen=True)
class Request:
    """The arguments' values, the installed `config` folder, and a `folder` for this run's files."""

    values: Mapping[str, str]
    config: Path
    folder: Path

    def text(self, name: str) -> str:
        return self.values.get(name, "")

    def flag(self, name: str, default: bool = False) -> bool:
        text = self.text(name)
        if text and text.lower() not in _TRUTH:
            raise InputError(f"{name} must be true or false, not {quoted(text)}")
        return _TRUTH.get(text.lower(), default)

    def numbers(self, name: str, count: int) -> list[float]:
        try:
            numbers = [float(part) for part in self.text(name).strip("[]").split(",")]
        except ValueError:
            numbers = []
        if len(numbers) != count or not all(map(math.isfinite, numbers)):
            wanted = "a number" if count == 1 else f"{count} numbers with commas between them"
            raise InputError(f"{name} must be {wanted}, not {quoted(self.text(name))}")
        return numbers

    def number(self, name: str) -> float | None:
        return self.numbers(name, 1)[0] if self.text(name) else None

    def count(self, name: str) -> int:
        text = self.text(name) or "0"
        if not (text.isdecimal() and len(text) < 10):
            raise InputError(f"{name} must be a whole number, 0 or more, not {quoted(text)}")
        return int(text)

    def path(self, name: str) -> Path | None:
        if not self.text(name):
            return None
        path = expand_home(self.text(name)).absolute()
        if not path.exists():
            raise InputError(f"{name}: {path} does not exist")
        return path


@dataclass(frozen=True)
class Program:
    """A node's executable. With `restart`, it comes back when it is killed or crashes."""

    executable: str
    package: str | None = PACKAGE
    """With None, `executable` is a path."""
    namespace: str = "/"
    params_file: Path | None = None
    arguments: Sequence[str] = ()
    remappings: Sequence[tuple[str, str]] = ()
    restart: bool = False
    label: str = ""
    """Stands before its lines in the log."""
    is_node: bool = True
    """Whether it takes ROS's arguments."""


@dataclass
class LaunchPlan:
    """`commands` are other processes, which need the ROS `packages`; `gz_args` starts Gazebo."""

    programs: list[Program]
    commands: list[list[str]] = field(default_factory=list)
    packages: list[str] = field(default_factory=list)
    gz_args: str = ""
    notes: list[str] = field(default_factory=list)
    """For the user."""
