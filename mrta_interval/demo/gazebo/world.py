"""Put robots and tasks on a map, and write the files that Gazebo and its bridge need."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path

from mrta_interval.common.errors import InputError
from mrta_interval.costs.grid import Grid
from mrta_interval.costs.points import free_points
from mrta_interval.demo.gazebo.bridge import bridge_yaml
from mrta_interval.demo.gazebo.sdf import ROBOT_RADIUS, world_sdf
from mrta_interval.files.maps import DEMO_MAP, read_map
from mrta_interval.files.tasks import read_tasks, write_tasks
from mrta_interval.files.teams import TeamFile
from mrta_interval.files.text import located, write_text
from mrta_interval.model import Point, Pose, Robot, Task

TASKS_PER_ROBOT = 3
_CLEARANCE = 0.35
_SPACING = 0.7
_RESERVED_IN_SDF = re.compile(r"world|__.*__")


@dataclass(frozen=True)
class GazeboWorld:
    """`team` is complete: it has a map, a tasks file, and a start for every robot."""

    team: TeamFile
    tasks: tuple[Task, ...]
    sdf_file: Path
    bridge_file: Path


def write_world(
    team: TeamFile, folder: Path, *, seed: int = 0, stamped: bool = False
) -> GazeboWorld:
    """Write world.sdf and bridge.yaml, and tasks.yaml if the team has no tasks file.

    What the team leaves open is filled in: the demo's map, and places drawn with `seed`.
    """
    map_file = team.map_file or DEMO_MAP
    grid = read_map(map_file)
    with located(map_file):
        robots = _placed(team.robots, grid, seed)
        starts = {robot.name: robot.start for robot in robots if robot.start}
        drawn = () if team.tasks_file else _drawn_tasks(starts, grid, seed)
    given = read_tasks(team.tasks_file) if team.tasks_file else None
    tasks, frame = (given.tasks, given.frame) if given else (drawn, team.frame)
    tasks_file = team.tasks_file or folder / "tasks.yaml"
    team = replace(team, robots=robots, frame=frame, map_file=map_file, tasks_file=tasks_file)
    world = GazeboWorld(team, tasks, folder / "world.sdf", folder / "bridge.yaml")
    with located(folder):
        folder.mkdir(parents=True, exist_ok=True)
    if not given:
        write_tasks(tasks_file, tasks, frame)
    write_text(world.sdf_file, world_sdf(grid, starts, tasks, frame))
    write_text(world.bridge_file, bridge_yaml(starts, stamped=stamped))
    return world


def _placed(robots: Sequence[Robot], grid: Grid, seed: int) -> tuple[Robot, ...]:
    for robot in robots:
        if _RESERVED_IN_SDF.fullmatch(robot.name):
            raise InputError(f"Gazebo does not allow a robot to be called {robot.name!r}")
    given = {robot.name: robot.start for robot in robots if robot.start}
    _check_room(given, grid)
    drawn = iter(_free_places(len(robots) - len(given), given, grid, seed))
    return tuple(replace(robot, start=robot.start or Pose(*next(drawn))) for robot in robots)


def _check_room(starts: dict[str, Pose], grid: Grid) -> None:
    roomy = grid.inflated(ROBOT_RADIUS)
    for name, start in starts.items():
        if not roomy.is_free(start.point):
            raise InputError(f"{name} at {start.point} is off the map or touches a wall")
    for (name, start), (other, other_start) in combinations(starts.items(), 2):
        if math.dist(start.point, other_start.point) < 2 * ROBOT_RADIUS:
            raise InputError(f"{name} and {other} start less than {2 * ROBOT_RADIUS} m apart")


def _drawn_tasks(starts: dict[str, Pose], grid: Grid, seed: int) -> tuple[Task, ...]:
    places = _free_places(TASKS_PER_ROBOT * len(starts), starts, grid, seed + 1)
    return tuple(Task(f"task{number}", *place) for number, place in enumerate(places, start=1))


def _free_places(count: int, starts: dict[str, Pose], grid: Grid, seed: int) -> list[Point]:
    if not count:
        return []
    # Each start rules out at most one of the places, since they are `_SPACING` apart.
    places = free_points(
        grid, count + len(starts), robot_radius=_CLEARANCE, spacing=_SPACING, seed=seed
    )
    return [
        (round(x, 3), round(y, 3))
        for x, y in places
        if all(math.dist((x, y), start.point) >= _SPACING / 2 for start in starts.values())
    ][:count]
