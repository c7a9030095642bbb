"""What it takes a real monitor to follow a costmap of one of Nav2's own maps."""

import os
import random
import statistics
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import numpy as np

from mrta_interval.bench.live_team import LiveTeam
from mrta_interval.bench.tables import Target
from mrta_interval.common.arrays import FloatArray
from mrta_interval.costs.grid import FREE, INSCRIBED, OCCUPIED, Grid
from mrta_interval.costs.live_map import LiveMapCosts
from mrta_interval.costs.map_costs import MapCosts
from mrta_interval.costs.points import free_points
from mrta_interval.demo.blocking import barrier_ahead
from mrta_interval.files.maps import read_map
from mrta_interval.model import Point, Pose, Task
from mrta_interval.ros.support.local_domain import local_domain
from mrta_interval.sim.rover import Rover

_RADIUS, _RATE = 0.22, 10
_MOST_TRIES, _CLEAR_GAIN = 5000, 1.0
_FULL_SECONDS, _QUICK_SECONDS = 30, 3
_MOST_MEGABYTES, _MOST_SLOWDOWN, _MOST_LOAD, _MOST_DELAY = 500, 2, 0.25, 3


def measure_maps(
    *, quick: bool, warehouse: Path | None, depot: Path | None, on_step: Callable[[str], None]
) -> list[dict[str, object]]:
    """One row for each target. Needs Linux for the peak memory."""
    targets: list[Target] = []
    if warehouse:
        on_step(f"first rows on {warehouse.name}")
        targets += [_measure_memory(warehouse), _measure_start(warehouse, 1 if quick else 5)]
    if depot:
        on_step(f"driving on {depot.name}")
        grid = read_map(depot)
        targets += [
            _measure_load(grid, _QUICK_SECONDS if quick else _FULL_SECONDS),
            _measure_blockage(grid),
        ]
    return [target._asdict() for target in targets]


def costmap_of(grid: Grid, robot_radius: float) -> Grid:
    """The map as Nav2's inflation layer publishes it, but for the costs that can be driven on."""
    values = np.where(grid.inflated(robot_radius).free, FREE, INSCRIBED)
    height, width = values.shape
    return Grid.from_occupancy(
        np.where(grid.free, values, OCCUPIED),
        width=width,
        height=height,
        resolution=grid.resolution,
        origin=grid.origin,
    )


@contextmanager
def _live(
    robots: Sequence[Point], tasks: Sequence[Point], costmap: Grid
) -> Iterator[tuple[LiveTeam, list[int]]]:
    """A team in which every robot has a task, and its monitors' process ids."""
    from mrta_interval.ros.support.stand_ins import COSTMAP_TOPIC

    monitor = {"cost_model": "map", "map_topic": COSTMAP_TOPIC, "robot_radius": _RADIUS}
    with (
        local_domain() as variables,
        mock.patch.dict(os.environ, variables),
        LiveTeam(np.array(robots), np.array(tasks), has_poses=True) as team,
    ):
        team.robots.show_costmap(costmap)
        yield team, team.start({}, monitor=monitor | {"done_on_arrival": False})


def _measure_memory(path: Path) -> Target:
    grid = read_map(path)
    start, tasks = _places(grid, 1000)
    targets = [task.point for task in tasks]
    with _live([start.point], targets, costmap_of(grid, _RADIUS)) as (_, (pid,)):
        status = Path(f"/proc/{pid}/status").read_text(encoding="utf-8")
    peak = int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    what = f"a monitor's peak memory with 1,000 tasks, {path.stem}"
    return Target(what, f"{peak:.0f} MB", f"under {_MOST_MEGABYTES} MB", peak < _MOST_MEGABYTES)


def _measure_start(path: Path, rounds: int) -> Target:
    grid = read_map(path)
    start, tasks = _places(grid, 1000)
    times = [
        [_time_first_row(grid, start, some) for some in (tasks[:10], tasks)] for _ in range(rounds)
    ]
    slowdown = statistics.median(many / few for few, many in times)
    return Target(
        f"first row for 1,000 tasks against 10, {path.stem}",
        f"{slowdown:.2f} times ({statistics.median(many for _, many in times):.2f} s)",
        f"at most {_MOST_SLOWDOWN} times",
        slowdown <= _MOST_SLOWDOWN,
    )


def _time_first_row(grid: Grid, start: Pose, tasks: list[Task]) -> float:
    model = LiveMapCosts(robot_radius=_RADIUS, worker=None)
    began = time.process_time()
    model.set_map(grid)
    model.row(start, tasks)
    return time.process_time() - began


def _measure_load(grid: Grid, seconds: int) -> Target:
    """The robot drives from task to task, and each costmap has five teammates in new places."""
    import psutil

    start, tasks = _places(grid, 100)
    rover, goals = Rover(start, MapCosts(grid, robot_radius=_RADIUS), speed=1.0), iter(tasks)
    poses, goal = [], start.point
    for _ in range(seconds * _RATE):
        if rover.pose.point == goal:
            rover.head_for(goal := next(goals).point)
        rover.step(1 / _RATE)
        poses.append(rover.pose)
    costmaps = [
        costmap_of(grid.with_discs(free_points(grid, 5, seed=seed), _RADIUS), _RADIUS)
        for seed in range(1, seconds + 1)
    ]
    with _live([start.point], [task.point for task in tasks], costmaps[-1]) as (team, (pid,)):
        monitor = psutil.Process(pid)
        began, used = time.monotonic(), sum(monitor.cpu_times()[:2])
        for tick, pose in enumerate(poses):
            if tick % _RATE == 0:
                team.robots.show_costmap(costmaps[tick // _RATE])
            team.positions[0] = pose.point
            team.play_tick()
        load = (sum(monitor.cpu_times()[:2]) - used) / (time.monotonic() - began)
    what = "a monitor with 100 tasks, driving, a new costmap every second, depot"
    return Target(what, f"{load:.0%} of a core", f"under {_MOST_LOAD:.0%}", load < _MOST_LOAD)


def _measure_blockage(grid: Grid) -> Target:
    """From publishing the costmap until both robots have been told their new tasks."""
    robots, tasks, blocked = _find_swap(grid)
    with _live(robots, tasks, costmap_of(grid, _RADIUS)) as (team, _):
        team.play_until(lambda: team.assignment().tolist() == [0, 1])
        team.play_for(1.0)
        costmap, began = costmap_of(blocked, _RADIUS), time.monotonic()
        team.robots.show_costmap(costmap)
        team.play_until(lambda: team.assignment().tolist() == [1, 0])
        delay = max(order.heard_at for order in team.robots.orders.values()) - began
    what = "from a costmap with a blocked aisle to the swap, depot"
    return Target(what, f"{delay:.2f} s", f"within {_MOST_DELAY} s", delay < _MOST_DELAY)


def _find_swap(grid: Grid) -> tuple[list[Point], list[Point], Grid]:
    """Two robots, their tasks, and the map with an aisle blocked so that they should swap."""
    model, dice = MapCosts(grid, robot_radius=_RADIUS), random.Random(0)
    places = free_points(grid, 40, robot_radius=_RADIUS)
    for _ in range(_MOST_TRIES):
        a, b, *tasks = dice.sample(places, 4)
        if not -2 * _CLEAR_GAIN < _gain_of_swap(model.rows([a, b], tasks)) < -_CLEAR_GAIN:
            continue
        _, blocked = barrier_ahead(model, a, tasks[0], [a, b], tasks) or (None, None)
        if blocked and _gain_of_swap(blocked.rows([a, b], tasks)) > _CLEAR_GAIN:
            return [a, b], tasks, blocked.grid
    raise TimeoutError("the map has no aisle that would make two robots swap")


def _gain_of_swap(costs: FloatArray) -> float:
    return float(costs.trace() - costs[::-1].trace())


def _places(grid: Grid, tasks: int) -> tuple[Pose, list[Task]]:
    fitting = np.argwhere(grid.inflated(_RADIUS).free)
    start = free_points(grid, 1, robot_radius=_RADIUS)[0]
    cells = np.random.default_rng(0).choice(fitting, tasks, replace=False)
    points = grid.centres(*cells.T).tolist()
    return Pose(*start), [Task(f"t{index}", *point) for index, point in enumerate(points)]
