"""The allocator, the monitors and RViz: the part that all launch files share."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from mrta_interval.common.errors import InputError
from mrta_interval.files.maps import read_map
from mrta_interval.files.rosters import roster
from mrta_interval.files.tasks import TaskFile, read_tasks
from mrta_interval.files.teams import Parameters, TeamFile, read_team
from mrta_interval.files.text import expand_home
from mrta_interval.launching import server
from mrta_interval.launching.discovery import warn_of_process_limit
from mrta_interval.launching.params_files import ParamsFile, merged, write_params
from mrta_interval.launching.plan import Argument, LaunchPlan, Program, Request
from mrta_interval.launching.rviz import rviz
from mrta_interval.launching.state_files import state_file
from mrta_interval.model import DEFAULT_FRAME, Robot
from mrta_interval.model.capabilities import warn_of_near_misses
from mrta_interval.protocol.settings import AllocatorSettings
from mrta_interval.ros.support.topics import Topics

DEFAULT_PREFIX = Topics().prefix
ALLOCATOR = "/allocator"
MAX_MONITOR_PROCESSES = 16
_MONITOR_ARGUMENTS = ("cost_model", "pose_source", "navigator", "map_topic")
_NONE: Mapping[str, Any] = {}

# A simulation reports poses in the tasks' frame, so no start pose may be added to them.
SIMULATED_POSES = {"pose_source": "odom", "start_pose": []}

PARAMS_FILE = Argument("params_file", "ROS parameters for the nodes; see config/params.yaml.")
PREFIX = Argument("prefix", f"Namespace of the team's topics (default {DEFAULT_PREFIX}).")
USE_SIM_TIME = Argument("use_sim_time", "Follow /clock (default false).")
MAP = Argument("map", "Map for path costs: map_server YAML or MovingAI (default: the team file's).")
TASKS = Argument("tasks", "Tasks file: YAML, CSV or xlsx (default: the team file's).")
MAP_TOPIC = Argument(
    "map_topic", "Each robot's map, instead of a file: map (default) or global_costmap/costmap."
)


def team_arguments() -> list[Argument]:
    return [
        Argument("policy", "When tasks are reassigned: joint (default), interval or periodic."),
        Argument("epsilon", "The saving for which a robot changes its task (s)."),
        Argument(
            "state_file",
            "Where tasks outlive the allocator: a path; auto (one for this prefix, domain and "
            "tasks file); new (for this launch only); or none. Default: auto, but new with "
            "simulated robots or time.",
        ),
        Argument(
            "monitors_per_process",
            "Monitors that share a process. Default: one, or as many as fit the team into "
            f"{MAX_MONITOR_PROCESSES} processes.",
        ),
        Argument("rviz", "Also start RViz.", "false"),
        *server.ARGUMENTS,
        PREFIX,
        PARAMS_FILE,
    ]


def requested_team(request: Request, *, fallback: Sequence[Robot] = ()) -> TeamFile:
    """Read the arguments team, robots, map and tasks. `robots` picks from a team file's."""
    path = request.path("team")
    team = read_team(path) if path else TeamFile(tuple(fallback))
    if request.text("robots"):
        known = {robot.name: robot for robot in team.robots}
        robots = tuple(known.get(robot.name, robot) for robot in roster(request.text("robots")))
        if path and (strangers := [robot.name for robot in robots if robot.name not in known]):
            raise InputError(f"robots: {path} has no robot {strangers[0]!r}")
        team = replace(team, robots=robots)
    tasks_file = request.path("tasks") or team.tasks_file
    given = read_tasks(tasks_file) if tasks_file else TaskFile((), team.frame)
    warn_of_near_misses(given.tasks, {robot.name: robot.capabilities for robot in team.robots})
    frame = given.frame
    if frame != team.frame and any(robot.start for robot in team.robots):
        raise InputError(f"{tasks_file} is in the frame {frame!r}, but {path} in {team.frame!r}")
    if request.text("map_topic"):
        if request.text("map"):
            raise InputError("map and map_topic are both given: choose one")
        team = replace(team, map_file=None)
    if map_file := request.path("map") or team.map_file:
        read_map(map_file)  # Or else every monitor would refuse it.
    return replace(team, frame=frame, tasks_file=tasks_file, map_file=map_file)


class Fleet:
    """Merges parameters. Each of these wins over the one before it:

    the launch file's defaults, params_file, the team file, launch arguments.
    """

    def __init__(self, request: Request, team: TeamFile, *, sim_time: bool = False) -> None:
        self._request, self._team = request, team
        self._file = ParamsFile(request.path("params_file"))
        self._allocator = merged(self._file.of(ALLOCATOR), team.allocator)
        given_tasks = team.tasks_file or self._allocator.get("tasks_file")
        self.tasks_file = expand_home(given_tasks).absolute() if given_tasks else None
        prefix = request.text("prefix") or self._allocator.get("prefix")
        self._topics = Topics(prefix or DEFAULT_PREFIX)
        self._shared: Parameters = {"prefix": prefix}
        if sim_time or request.text("use_sim_time"):
            self._shared["use_sim_time"] = sim_time or request.flag("use_sim_time")

    def plan(
        self, members: Sequence[Program], *, simulated: bool = False, map_topic: str = "/map"
    ) -> LaunchPlan:
        """Add the allocator, RViz and the server. Without a map file, those show `map_topic`."""
        request, team, tasks_file = self._request, self._team, self.tasks_file
        chosen = merged(
            {"policy": request.text("policy") or None, "epsilon": request.number("epsilon")}
        )
        AllocatorSettings(**chosen)  # One message now, in place of a team that dies.
        values = merged(
            {} if team.frame == DEFAULT_FRAME else {"frame": team.frame},
            self._allocator,
            self._shared,
            {**chosen, "tasks_file": tasks_file},
        )
        sim_time = values.get("use_sim_time") is True
        path = state_file(
            request.text("state_file") or str(values.get("state_file", "")),
            prefix=self._topics.prefix.strip("/"),
            tasks_file=tasks_file,
            simulated=simulated or sim_time,
            folder=request.folder,
        )
        values["state_file"] = path or ""
        programs = [self._program("allocator", "/", values, restart=True), *members]
        if request.flag("rviz"):
            programs += rviz(request, team, self._topics, map_topic, sim_time=sim_time)
        programs += server.server(request, team, self._topics, map_topic)
        warn_of_process_limit(len(programs))
        return LaunchPlan(programs, notes=[_state_note(path, request.folder)])

    def monitors(
        self,
        *,
        defaults: Mapping[str, object] = _NONE,
        fixed: Mapping[str, Parameters] = _NONE,
        remappings: Mapping[str, tuple[str, str]] = _NONE,
    ) -> list[Program]:
        """`fixed` and `remappings` are by robot, and may leave robots out."""
        values = {
            robot.name: self._monitor(robot, defaults, fixed.get(robot.name, {}))
            for robot in self._team.robots
        }
        names = list(values)
        size = self._request.count("monitors_per_process")
        size = size or math.ceil(len(names) / MAX_MONITOR_PROCESSES)
        programs = []
        for number, first in enumerate(range(0, len(names), size), start=1):
            group = {name: values[name] for name in names[first : first + size]}
            program = (
                self._program("monitor", f"/{names[first]}", group[names[first]], restart=True)
                if size == 1
                else self._host(number, group)
            )
            moved = [remappings[name] for name in group if name in remappings]
            programs.append(replace(program, remappings=[*program.remappings, *moved]))
        return programs

    def robots_by(self, parameter: str, defaults: Mapping[str, object]) -> dict[str, list[str]]:
        """The robots' names, by the value that their monitors get for `parameter`."""
        groups: dict[str, list[str]] = {}
        for robot in self._team.robots:
            value = self._monitor(robot, defaults, {}).get(parameter)
            groups.setdefault(str(value), []).append(robot.name)
        return groups

    def shared_value(self, parameter: str, robot: Robot, node: str, other: str) -> Any:
        """For a parameter that two of a robot's nodes should agree on: `node`'s value, or None.

        The team file's holds for both. So does one that params_file gives to only one of them.
        """
        own, others = (self._file.of(f"/{robot.name}/{each}") for each in (node, other))
        return merged(others, own, self._team.monitor_of(robot.name)).get(parameter)

    def node(self, executable: str, values: Parameters, *, robot: str = "") -> Program:
        """A simulator or a driver. `values` win over params_file."""
        name = f"/{robot}/{executable}" if robot else f"/{executable}"
        values = merged(self._file.of(name), self._shared, values)
        return self._program(executable, f"/{robot}", values, restart=bool(robot))

    def _monitor(
        self, robot: Robot, defaults: Mapping[str, object], fixed: Parameters
    ) -> Parameters:
        request, team = self._request, self._team
        map_topic = request.text("map_topic")
        return merged(
            {"cost_model": "map" if team.map_file or map_topic else None},
            defaults,
            self._file.of(f"/{robot.name}/monitor"),
            {"map_file": team.map_file},
            team.monitor,
            {
                "start_pose": robot.start and list(robot.start),
                "capabilities": list(robot.capabilities) or None,
            },
            team.overrides.get(robot.name, {}),
            {"map_file": "" if map_topic else request.path("map")},
            {name: request.text(name) or None for name in _MONITOR_ARGUMENTS},
            {"allow_unknown": request.flag("allow_unknown")}
            if request.text("allow_unknown")
            else {},
            self._shared,
            fixed,
        )

    def _program(
        self, executable: str, namespace: str, values: Parameters, *, restart: bool
    ) -> Program:
        label = f"{namespace}/{executable}".strip("/").replace("/", ".")
        path = write_params(self._request.folder / f"{label}.yaml", {"/**": values})
        return Program(
            executable, namespace=namespace, params_file=path, restart=restart, label=label
        )

    def _host(self, number: int, group: Mapping[str, Parameters]) -> Program:
        label = f"monitors{number}"
        nodes = {f"/{name}/monitor": values for name, values in group.items()}
        nodes[f"/{label}"] = {"robots": list(group)}
        return Program(
            "monitors",
            params_file=write_params(self._request.folder / f"{label}.yaml", nodes),
            remappings=[("monitors:__node", label)],
            restart=True,
            label=label,
        )


def _state_note(path: Path | None, launch_folder: Path) -> str:
    if path is None:
        return "No state file: if the allocator restarts, it starts again from the tasks file."
    if launch_folder in path.parents:
        return f"Tasks are kept in {path} for this launch only. state_file:=PATH keeps them longer."
    if path.exists():
        return f"Resuming from {path}: finished tasks stay finished. state_file:=new starts afresh."
    return f"Tasks are kept in {path}"
