"""What is simulated: a team, its floor and its work, and the conditions of a run."""

import itertools
import logging
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field, fields, replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

from mrta_interval.common.errors import InputError
from mrta_interval.common.settings import Settings, misspellings, setting, settings_from
from mrta_interval.costs.distances import DistanceModel, EuclideanCosts
from mrta_interval.costs.grid import Grid
from mrta_interval.costs.map_costs import MapCosts
from mrta_interval.costs.points import free_points
from mrta_interval.files.maps import read_map
from mrta_interval.files.tasks import TaskFile, read_tasks
from mrta_interval.files.teams import TeamFile, read_team
from mrta_interval.files.text import located
from mrta_interval.model import Place, Point, Pose, Task
from mrta_interval.model.capabilities import warn_of_near_misses
from mrta_interval.protocol.settings import AllocatorSettings, MonitorSettings
from mrta_interval.sim.rover import CHARGE_SECONDS

SHORTEST_STEP = 0.01

logger = logging.getLogger(__name__)

Floor = Callable[[], DistanceModel]
"""Makes models of one floor, each of which keeps its own searches."""


@dataclass(frozen=True)
class Conditions(Settings):
    seed: int = setting(0, "fixes delays, failures, and starts that are not given", minimum=0)
    delay_rate: float = setting(0.0, "delays per second of driving", minimum=0)
    delay_seconds: float = setting(3.0, "mean length of a delay", minimum=0, maximum=1e4)
    failure_rate: float = setting(0.0, "navigation failures per second of driving", minimum=0)
    start_charge: float = setting(
        1.0, "each battery's charge at the start, from 0 to 1", minimum=0, maximum=1
    )
    charge_seconds: float = setting(
        CHARGE_SECONDS, "seconds on a charger from flat to full", minimum=1
    )
    step: float = setting(
        0.0, "the time step in seconds; 0 chooses it by the team's size", minimum=0, maximum=1
    )
    duration: float = setting(
        0.0, "stop after this many seconds; with 0, when the work is done", minimum=0, maximum=1e9
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if 0 < self.step < SHORTEST_STEP:
            raise InputError(f"step must be at least {SHORTEST_STEP:g}, not {self.step}")

    def step_for(self, robots: int) -> float:
        """A monitor's own period while that is quick enough."""
        return self.step or (0.1 if robots <= 6 else 0.25 if robots <= 16 else 0.5)


@dataclass(frozen=True)
class _MapUse(Settings):
    """The monitor's parameters that say how it reads the map."""

    cost_model: str = setting("map", "")
    allow_unknown: bool = setting(False, "")
    robot_radius: float = setting(0.2, "", minimum=0)


class SimulatedRobot(NamedTuple):
    name: str
    start: Pose
    settings: MonitorSettings = MonitorSettings()
    floor: Floor = EuclideanCosts
    """What it drives on."""
    believed_floor: Floor | None = None
    """What its costs come from, if that is another."""


@dataclass(frozen=True)
class Scenario:
    robots: tuple[SimulatedRobot, ...]
    tasks: tuple[Task, ...]
    places: tuple[Place, ...] = ()
    allocator: AllocatorSettings = field(default_factory=AllocatorSettings)
    grid: Grid | None = None
    date: float = 1.8e9
    """When the clock reads 0, in seconds since 1970."""
    ignored: tuple[str, ...] = ()
    """The team file's parameters that mean nothing here."""

    @property
    def spots(self) -> list[Point]:
        """Every stop and place, once."""
        stops = (stop for task in self.tasks for stop in task.route)
        return list(dict.fromkeys(each.point for each in (*stops, *self.places)))

    def with_team_size(self, size: int) -> "Scenario":
        """The first robots, and where there are too few, copies of each in turn."""
        names = {robot.name for robot in self.robots}
        copies = (
            robot._replace(name=name)
            for number in itertools.count(2)
            for robot in self.robots
            if (name := f"{robot.name}_{number}") not in names
        )
        robots = itertools.islice(itertools.chain(self.robots, copies), size)
        return replace(self, robots=tuple(robots))


def read_scenario(
    path: Path, *, date: float, seed: int = 0, tasks_file: Path | None = None
) -> Scenario:
    team = read_team(path)
    tasks_file = tasks_file or team.tasks_file
    work = read_tasks(tasks_file) if tasks_file else TaskFile(())
    if not work.tasks:
        raise InputError(f"{tasks_file or path}: there are no tasks to simulate")
    if work.frame != team.frame and any(robot.start for robot in team.robots):
        raise InputError(
            f"{tasks_file} is in the frame {work.frame!r}, but {path} in {team.frame!r}"
        )
    grid = read_map(team.map_file) if team.map_file else None
    with located(path):
        robots = tuple(_robots(team, grid, seed))
        allocator = settings_from(AllocatorSettings, team.allocator)
    warn_of_near_misses(work.tasks, {robot.name: robot.settings.capabilities for robot in robots})
    return Scenario(robots, work.tasks, work.places, allocator, grid, date, _ignored(team))


def _robots(team: TeamFile, grid: Grid | None, seed: int) -> Iterator[SimulatedRobot]:
    @cache
    def floor(radius: float, allow_unknown: bool) -> Floor:
        if grid is None:
            return EuclideanCosts
        known = grid.with_unknown_free() if allow_unknown else grid
        return MapCosts(known, robot_radius=radius).twin

    given = {robot.name: team.monitor_of(robot.name) for robot in team.robots}
    uses = {name: settings_from(_MapUse, parameters) for name, parameters in given.items()}
    unplaced = [uses[robot.name].robot_radius for robot in team.robots if robot.start is None]
    starts = [(float(index), 0.0) for index in range(len(unplaced))]
    if grid and unplaced:
        starts = free_points(grid, len(unplaced), robot_radius=max(unplaced), seed=seed)
    for robot in team.robots:
        use = uses[robot.name]
        yield SimulatedRobot(
            robot.name,
            robot.start or Pose(*starts.pop(0)),
            settings_from(MonitorSettings, given[robot.name]),
            floor(use.robot_radius, use.allow_unknown),
            EuclideanCosts if use.cost_model == "euclidean" else None,
        )


def _ignored(team: TeamFile) -> tuple[str, ...]:
    def unknown(names: Collection[str], *kinds: type[Settings]) -> set[str]:
        known = [each.name for kind in kinds for each in fields(kind)]
        for warning in misspellings(names, known):
            logger.warning("%s", warning)
        return set(names).difference(known)

    found = unknown(team.allocator, AllocatorSettings)
    for parameters in (team.monitor, *team.overrides.values()):
        found |= unknown(parameters, MonitorSettings, _MapUse)
        if parameters.get("cost_model", "map") not in ("map", "euclidean"):
            found.add("cost_model")
    return tuple(sorted(found))
