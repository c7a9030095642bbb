"""`mrta-interval costs`: a cost matrix from positions, as the crow flies or on a map."""

import argparse
import logging
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from mrta_interval.cli.output import add_json_flag, print_json, progress, table
from mrta_interval.common.arrays import FloatArray
from mrta_interval.common.errors import InputError
from mrta_interval.costs.distances import DistanceModel, EuclideanCosts
from mrta_interval.costs.grid import Grid
from mrta_interval.costs.map_costs import MapCosts
from mrta_interval.costs.points import as_points
from mrta_interval.files.maps import read_map, read_scenario
from mrta_interval.files.matrices import Matrix, write_matrix
from mrta_interval.files.tasks import read_tasks
from mrta_interval.files.teams import read_team
from mrta_interval.model import Point, Pose, Robot, Task
from mrta_interval.model.capabilities import warn_of_near_misses

Problem = tuple[Sequence[Robot], Sequence[Task], Grid | None]

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("--robots", metavar="FILE", help="a team file with each robot's x and y")
    source.add_argument("--scenario", metavar="FILE", help="a MovingAI .scen: starts to goals")
    parser.add_argument("--tasks", metavar="FILE", help="a task file (default: the team file's)")
    parser.add_argument("--count", type=int, metavar="N", help="the scenario's first N problems")
    parser.add_argument("--map", help="map_server YAML or MovingAI .map (default: the team file's)")
    parser.add_argument(
        "--robot-radius",
        type=float,
        default=0.0,
        metavar="R",
        help="the clearance that paths keep from walls, in metres",
    )
    parser.add_argument(
        "--allow-unknown", action="store_true", help="let paths cross unknown cells, as Nav2 does"
    )
    parser.add_argument("--output", metavar="FILE", help="write .csv, .tsv or .json for `solve`")
    add_json_flag(parser)


def run(args: argparse.Namespace) -> int:
    robots, tasks, grid = _scenario(args) if args.robots is None else _team(args)
    if grid is None and args.robot_radius:
        raise InputError("--robot-radius needs --map")
    if args.allow_unknown:
        if grid is None:
            raise InputError("--allow-unknown needs --map")
        grid = grid.with_unknown_free()
    model = EuclideanCosts() if grid is None else MapCosts(grid, robot_radius=args.robot_radius)
    warn_of_near_misses(tasks, {robot.name: robot.capabilities for robot in robots})
    matrix = _matrix(model, robots, tasks)
    if args.output:
        write_matrix(args.output, matrix)
    if args.json:
        print_json({"robots": matrix.robots, "tasks": matrix.tasks, "costs": matrix.values})
    elif args.output:
        print(f"Wrote {len(robots)} robots x {len(tasks)} tasks to {args.output}")
    else:
        rows = zip(robots, matrix.values, strict=True)
        cells = [[robot.name, *(f"{cost:.3f}" for cost in row)] for robot, row in rows]
        print(table(["robot", *(task.id for task in tasks)], cells))
    return 0


def _scenario(args: argparse.Namespace) -> Problem:
    if args.map is None or args.tasks is not None:
        raise InputError("--scenario needs --map, and takes no --tasks")
    grid, scenario = read_map(args.map), read_scenario(args.scenario, args.count)
    if scenario.shape != grid.free.shape:
        raise InputError(
            "{}: made for a map of {} x {} cells, but {} has {} x {}".format(
                args.scenario, *scenario.shape[::-1], args.map, *grid.free.shape[::-1]
            )
        )
    robots = [Robot(f"start{i}", Pose(*point)) for i, point in enumerate(scenario.starts)]
    return robots, [Task(f"goal{i}", *point) for i, point in enumerate(scenario.goals)], grid


def _team(args: argparse.Namespace) -> Problem:
    if args.count is not None:
        raise InputError("--count goes with --scenario, not with --robots")
    team = read_team(args.robots)
    tasks_file, map_file = args.tasks or team.tasks_file, args.map or team.map_file
    if tasks_file is None:
        raise InputError(f"{args.robots} names no task file; pass --tasks")
    tasks = read_tasks(tasks_file)
    if tasks.frame != team.frame:
        raise InputError(
            f"{tasks_file} is in the frame {tasks.frame!r}, but {args.robots} is in {team.frame!r}"
        )
    if not tasks.tasks:
        only_places = ", only places; chargers and parking bays never become tasks"
        raise InputError(f"{tasks_file} has no tasks{only_places if tasks.places else ''}")
    for robot in team.robots:
        if robot.start is None:
            raise InputError(f"{args.robots}: robot {robot.name!r} has no x and y")
    return team.robots, tasks.tasks, read_map(map_file) if map_file else None


def _matrix(model: DistanceModel, robots: Sequence[Robot], tasks: Sequence[Task]) -> Matrix:
    costs = _distances(
        model, [robot.start.point for robot in robots if robot.start], [t.point for t in tasks]
    )
    for column, task in enumerate(tasks):
        later = [stop.point for stop in task.stops[1:]]
        if later and np.isinf(model.rows([task.point], as_points(later))).any():
            costs[:, column] = math.inf
    names, ids = tuple(robot.name for robot in robots), tuple(task.id for task in tasks)
    if costs.size:
        _warn_of_stranded("no task can be reached by", names, np.isinf(costs).all(axis=1))
        _warn_of_stranded("no robot can reach", ids, np.isinf(costs).all(axis=0))
    for row, robot in zip(costs, robots, strict=True):
        row[[not task.suits(robot.name, robot.capabilities) for task in tasks]] = math.inf
    return Matrix(costs, names, ids)


def _distances(model: DistanceModel, starts: list[Point], targets: list[Point]) -> FloatArray:
    """One at a time along the smaller side, which bounds the memory and shows progress."""
    costs, by_robot = np.empty((len(starts), len(targets))), len(starts) < len(targets)
    others = as_points(targets if by_robot else starts)
    with progress("costs", min(costs.shape), "robot" if by_robot else "task") as bar:
        for index, point in enumerate(starts if by_robot else targets):
            if by_robot:
                costs[index] = model.rows([point], others)[0]
            else:
                costs[:, index] = model.rows(others, [point])[:, 0]
            bar.update()
    return costs


def _warn_of_stranded(fact: str, names: Sequence[str], stranded: ArrayLike) -> None:
    found = [names[index] for index in np.flatnonzero(stranded).tolist()]
    if found:
        listed = ", ".join(found[:10]) + (", ..." if len(found) > 10 else "")
        logger.warning("%s %s: off the map, inside an obstacle, or walled in", fact, listed)
