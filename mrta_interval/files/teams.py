"""Team files: the robots, and what a launch of the whole team needs to know."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mrta_interval.common.errors import InputError
from mrta_interval.files.documents import Entry, Scalar, as_mapping
from mrta_interval.files.records import (
    Item,
    Schema,
    frame_of,
    load,
    path_in,
    records,
    top_level,
    warn_of_degrees,
)
from mrta_interval.files.tables.delimited import warn_if_summary
from mrta_interval.files.text import expand_home, located, quoted, source_name
from mrta_interval.model import DEFAULT_FRAME, MAX_COORDINATE, MAX_ROBOTS, Pose, Robot

Parameters = dict[str, Any]

_SCHEMA = Schema(
    key="robots",
    fields=("name", *Pose._fields, "capabilities", "monitor"),
    other_keys=("frame", "map", "tasks", "allocator", "monitor"),
    most=MAX_ROBOTS,
    aliases={"id": "name", "robot": "name"},
    advice="A parameter such as speed goes under monitor, as in monitor: {speed: 0.5}",
)


@dataclass(frozen=True)
class TeamFile:
    """`allocator` and `monitor` hold ROS parameters; `overrides` those of single monitors."""

    robots: tuple[Robot, ...]
    frame: str = DEFAULT_FRAME
    map_file: Path | None = None
    tasks_file: Path | None = None
    allocator: Parameters = field(default_factory=dict)
    monitor: Parameters = field(default_factory=dict)
    overrides: dict[str, Parameters] = field(default_factory=dict)

    def monitor_of(self, name: str) -> Parameters:
        """The parameters of one robot's monitor, its capabilities included."""
        able = next((robot.capabilities for robot in self.robots if robot.name == name), ())
        own = {"capabilities": able} if able else {}
        return self.monitor | own | self.overrides.get(name, {})


def read_team(path: str | Path) -> TeamFile:
    """Read YAML, JSON or a table. Paths in the file are relative to it, and come back absolute."""
    with located(source_name(path)):
        content = load(path, _SCHEMA.limit, _SCHEMA.column)
        if isinstance(content, Entry) and "places" in content:
            raise InputError(
                "`places` belongs in the tasks file, which `tasks` names here"
                if "robots" in content
                else "this looks like a tasks file; give the team file, which lists the robots"
            )
        top = top_level(content, _SCHEMA)
        members = [_member(record) for record in records(_items(top["robots"]), _SCHEMA)]
        if not members:
            raise InputError("lists no robots")
        folder = expand_home(path).absolute().parent
        team = TeamFile(
            robots=tuple(robot for robot, _ in members),
            frame=frame_of(top),
            map_file=path_in(top, "map", folder),
            tasks_file=path_in(top, "tasks", folder),
            allocator=_parameters(top.get("allocator"), "allocator"),
            monitor=_parameters(top.get("monitor"), "monitor"),
            overrides={robot.name: own for robot, own in members if own},
        )
    warn_of_degrees(path, (robot.start.yaw for robot in team.robots if robot.start))
    warn_if_summary(team.robots[-1].name, "robot", source_name(path))
    return team


def _items(robots: object) -> object:
    if not isinstance(robots, str):
        return robots
    if not (robots.isdecimal() and len(robots) < 10 and 1 <= int(robots) <= MAX_ROBOTS):
        raise InputError(
            f"robots must be a list, or a count from 1 to {MAX_ROBOTS}, not {quoted(robots)}"
        )
    return [f"robot{number}" for number in range(1, int(robots) + 1)]


def _member(record: Item) -> tuple[Robot, Parameters]:
    with located(record.place):
        robot = Robot(record.text("name"), _start(record), record.words("capabilities"))
        return robot, _parameters(record.fields.get("monitor"), "monitor")


def _start(record: Item) -> Pose | None:
    if record.fields.keys().isdisjoint(Pose._fields):
        return None
    pose = Pose(record.number("x"), record.number("y"), record.number("yaw", 0.0))
    for name, value in pose._asdict().items():
        if not abs(value) <= MAX_COORDINATE:
            raise InputError(f"{name} must be a number within ±{MAX_COORDINATE:g}, not {value}")
    return pose


def _parameters(section: object, node: str) -> Parameters:
    if section is None:
        return {}
    return {
        name: [_typed(item, name, node) for item in value]
        if isinstance(value, list)
        else _typed(value, name, node)
        for name, value in as_mapping(section, node).items()
    }


def _typed(value: object, name: str, node: str) -> object:
    if not isinstance(value, str):
        raise InputError(
            f"{node}: parameter {quoted(name)} must be a number, a boolean, text or a list of "
            f"those, not {quoted(value)}"
        )
    return value.value if isinstance(value, Scalar) else value
