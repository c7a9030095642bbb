"""What a robot's costs take on Nav2's own maps: the cost model alone, without ROS."""

import multiprocessing
import statistics
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

from mrta_interval.bench.tables import Target
from mrta_interval.costs.grid import FREE, INSCRIBED, OCCUPIED, Grid
from mrta_interval.costs.live_map import LiveMapCosts
from mrta_interval.costs.map_costs import MapCosts
from mrta_interval.costs.points import free_points
from mrta_interval.files.maps import read_map
from mrta_interval.model import Point, Pose, Task
from mrta_interval.sim.rover import Rover

_RADIUS, _RATE = 0.22, 10
_FULL_SECONDS, _QUICK_SECONDS = 30, 3
_MOST_MEGABYTES, _MOST_SLOWDOWN, _MOST_LOAD, _MOST_DELAY = 500, 2, 0.25, 3


def measure_maps(
    *, quick: bool, warehouse: Path | None, depot: Path | None, on_step: Callable[[str], None]
) -> list[dict[str, object]]:
    """One row for each target. Needs Linux for the peak memory."""
    targets: list[Target] = []
    if warehouse:
        on_step(f"first rows on {warehouse.name}")
        targets += _measure_start(warehouse, rounds=1 if quick else 5)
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


def _measure_start(path: Path, rounds: int) -> Iterator[Target]:
    start, tasks = _places(read_map(path), 1000)
    # A new process, so that the peak is that of this work alone.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        times = [
            [
                pool.submit(_time_first_row, path, start, some).result()
                for some in (tasks[:10], tasks)
            ]
            for _ in range(rounds)
        ]
        status = pool.submit(Path("/proc/self/status").read_text).result()
    peak = int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    what = f"peak memory with 1,000 tasks, {path.stem}"
    yield Target(what, f"{peak:.0f} MB", f"under {_MOST_MEGABYTES} MB", peak < _MOST_MEGABYTES)
    slowdown = statistics.median(many / few for few, many in times)
    yield Target(
        f"first row for 1,000 tasks against 10, {path.stem}",
        f"{slowdown:.2f} times ({statistics.median(many for _, many in times):.2f} s)",
        f"at most {_MOST_SLOWDOWN} times",
        slowdown <= _MOST_SLOWDOWN,
    )


def _time_first_row(path: Path, start: Pose, tasks: list[Task]) -> float:
    grid, model = read_map(path), LiveMapCosts(robot_radius=_RADIUS, worker=None)
    began = time.process_time()
    model.set_map(grid)
    model.row(start, tasks)
    return time.process_time() - began


def _measure_load(grid: Grid, seconds: int) -> Target:
    """The robot drives from task to task, and each costmap has five teammates in new places."""
    start, tasks = _places(grid, 100)
    rover, goals = Rover(start, MapCosts(grid, robot_radius=_RADIUS), speed=1.0), iter(tasks)
    poses, goal = [], start.point
    for _ in range(seconds * _RATE):
        if rover.pose.point == goal:
            rover.head_for(goal := next(goals).point)
        rover.step(1 / _RATE)
        poses.append(rover.pose)
    costmaps = [
        costmap_of(_with_discs(grid, free_points(grid, 5, seed=seed), _RADIUS), _RADIUS)
        for seed in range(1, seconds + 1)
    ]
    model, longest = LiveMapCosts(robot_radius=_RADIUS), 0.0
    began, used = time.monotonic(), time.process_time()
    for tick, pose in enumerate(poses):
        called = time.monotonic()
        if tick % _RATE == 0:
            model.set_map(costmaps[tick // _RATE])
        model.row(pose, tasks)
        longest = max(longest, time.monotonic() - called)
        time.sleep(max(0, began + (tick + 1) / _RATE - time.monotonic()))
    load = (time.process_time() - used) / seconds
    return Target(
        "100 tasks, driving, a new costmap every second, depot",
        f"{load:.0%} of a core (longest call {longest * 1e3:.0f} ms)",
        f"under {_MOST_LOAD:.0%}",
        load < _MOST_LOAD,
    )


def _measure_blockage(grid: Grid) -> Target:
    """A pallet of 3 m lands on the way to the farthest task that can be reached."""
    start, tasks = _places(grid, 100)
    plain = MapCosts(grid, robot_radius=_RADIUS)
    lengths = plain.rows([start.point], [task.point for task in tasks])
    farthest = int(np.nan_to_num(lengths, posinf=0).argmax())
    way = [start.point, *plain.path(start.point, tasks[farthest].point)]
    middle = np.mean(way[len(way) // 2 - 1 :][:2], axis=0)
    model = LiveMapCosts(robot_radius=_RADIUS)

    def seconds_until_shown(floor: Grid, version: int) -> float:
        costmap, began = costmap_of(floor, _RADIUS), time.monotonic()
        model.set_map(costmap)
        while (row := model.row(start, tasks)) is None or row.map_version < version:
            if time.monotonic() - began > 20 * _MOST_DELAY:
                raise TimeoutError("a new costmap never showed in the row")
            time.sleep(1 / _RATE)
        return time.monotonic() - began

    seconds_until_shown(grid, 1)
    delay = seconds_until_shown(_with_discs(grid, [(middle[0], middle[1])], 1.5), 2)
    what = "from a costmap with a blocked aisle to its row, depot"
    return Target(what, f"{delay:.1f} s", f"the swap within {_MOST_DELAY} s", delay < _MOST_DELAY)


def _places(grid: Grid, tasks: int) -> tuple[Pose, list[Task]]:
    fitting = np.argwhere(grid.inflated(_RADIUS).free)
    start = free_points(grid, 1, robot_radius=_RADIUS)[0]
    cells = np.random.default_rng(0).choice(fitting, tasks, replace=False)
    points = grid.centres(*cells.T).tolist()
    return Pose(*start), [Task(f"t{index}", *point) for index, point in enumerate(points)]


def _with_discs(grid: Grid, centres: list[Point], radius: float) -> Grid:
    marks = np.ones_like(grid.free)
    marks[grid.cells(centres)] = False
    return replace(grid, free=grid.free & replace(grid, free=marks).inflated(radius).free)
