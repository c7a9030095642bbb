"""Pickup and delivery in a Kiva warehouse: the real protocol against the usual dispatch rules.

The instances are those of Ma, Li, Kumar and Koenig (AAMAS 2017).
"""

import math
import random
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mrta_interval.bench.lattice import Lattice
from mrta_interval.common.arrays import BoolArray
from mrta_interval.common.errors import InputError
from mrta_interval.files.text import located, read_text
from mrta_interval.model import Point, Pose, Stop, Task
from mrta_interval.sim.simulate.scenario import Conditions, Scenario, SimulatedRobot
from mrta_interval.sim.simulate.simulation import Simulation
from mrta_interval.sim.simulate.summary import summarise

RATES = (1, 2)
TEAM_SIZES = (10, 30, 50)
RULES = ("nearest", "greedy", "queue")
"""The usual ones. `shortest` is reported beside them, and without deadlines `edf` is `nearest`."""
FRESH_SEED = 100
"""No setting was tuned on the streams from this seed on."""
WHOLE_CELLS = Conditions(step=1.0)
"""At a cell a second, with releases at whole seconds, nothing happens between two steps."""


class Instance(NamedTuple):
    folder: Path
    rate: int
    robots: int
    seed: int | None = None
    """Of a stream with Poisson arrivals and random endpoints, in place of the published one."""


def measure_kiva(
    *, quick: bool, folder: Path | None, jobs: int, on_step: Callable[[str], None]
) -> list[dict[str, object]]:
    """One row per instance. A quick run leaves out the fresh streams."""
    if folder is None:
        return []
    published = [Instance(folder, rate, robots) for rate in RATES for robots in TEAM_SIZES]
    fresh = [each._replace(seed=FRESH_SEED + index) for index, each in enumerate(published)]
    return run_instances("kiva", compare, published if quick else published + fresh, jobs, on_step)


def run_instances(
    part: str,
    measure: Callable[[Instance], dict[str, object]],
    instances: Sequence[Instance],
    jobs: int,
    on_step: Callable[[str], None],
) -> list[dict[str, object]]:
    rows = []
    pool = ProcessPoolExecutor(jobs)
    try:
        runs = [pool.submit(measure, each) for each in instances]
        for instance, run in zip(instances, runs, strict=True):
            on_step(f"{part}, {instance.rate} a second, {instance.robots} robots")
            rows.append(run.result())
    finally:
        pool.shutdown(cancel_futures=True)
    return rows


def compare(instance: Instance) -> dict[str, object]:
    def run(rule: str) -> dict[str, Any]:
        scenario, _ = read_instance(instance)
        started = time.process_time()
        summary = summarise(Simulation(scenario, rule, WHOLE_CELLS).run())
        if summary["tasks_left"]:
            raise RuntimeError(f"{rule} left {summary['tasks_left']} tasks of {instance} undone")
        return summary | {"pace": summary["duration"] / max(time.process_time() - started, 1e-3)}

    baselines = {rule: run(rule) for rule in RULES}
    best = min(baselines.values(), key=lambda summary: summary["mean_service_time"])
    joint, shortest = run("joint"), run("shortest")
    strictest = min(best, shortest, key=lambda summary: summary["mean_service_time"])
    return {
        "stream": "published" if instance.seed is None else "fresh",
        "rate": instance.rate,
        "robots": instance.robots,
        **{rule: summary["mean_service_time"] for rule, summary in baselines.items()},
        "joint": joint["mean_service_time"],
        "ratio": joint["mean_service_time"] / best["mean_service_time"],
        "shortest": shortest["mean_service_time"],
        "strict_ratio": joint["mean_service_time"] / strictest["mean_service_time"],
        "shortest_worst": shortest["worst_service_time"],
        "best_worst": best["worst_service_time"],
        "joint_worst": joint["worst_service_time"],
        "worst_ratio": joint["worst_service_time"] / best["worst_service_time"],
        "messages": joint["messages"],
        "team_solves": joint["global_solves"],
        "times_real_time": joint["pace"],
    }


def read_instance(instance: Instance) -> tuple[Scenario, BoolArray]:
    """Also returns the free cells."""
    map_file = instance.folder / f"kiva-{instance.robots}-500-5.map"
    with located(map_file):
        cells = _cells(read_text(map_file))
    lattice = Lattice(cells != "@")
    endpoints, starts = (
        [(float(x), float(y)) for y, x in np.argwhere(cells == mark)] for mark in "er"
    )
    task_file = instance.folder / f"kiva-{instance.rate}.task"
    with located(task_file):
        orders = _orders(read_text(task_file), endpoints)
    if instance.seed is not None:
        orders = list(_random_orders(instance, len(orders), endpoints))
    robots = [
        SimulatedRobot(f"robot{number}", Pose(*start), floor=lattice.twin)
        for number, start in enumerate(starts, 1)
    ]
    tasks = [
        Task.through(f"task{number}", [Stop(*pickup), Stop(*drop)], not_before=release)
        for number, (release, pickup, drop) in enumerate(orders, 1)
    ]
    return Scenario(tuple(robots), tuple(tasks)), cells != "@"


def _cells(text: str) -> "np.ndarray[Any, np.dtype[np.str_]]":
    rows = text.split()[4:]
    if len({*map(len, rows)}) != 1 or not {"e", "r"} <= {*"".join(rows)}:
        raise InputError("expected four lines of numbers, then a grid with endpoints and robots")
    return np.array([[*row] for row in rows])


def _orders(text: str, endpoints: Sequence[Point]) -> list[tuple[float, Point, Point]]:
    try:
        rows = [[*map(int, line.split())] for line in text.strip().splitlines()]
        orders = [(float(row[0]), endpoints[row[1]], endpoints[row[2]]) for row in rows[1:]]
        if orders and rows[0] == [len(orders)]:
            return orders
    except (ValueError, IndexError):
        pass
    raise InputError("expected a count, then that many lines of a release and two endpoints")


def _random_orders(
    instance: Instance, count: int, endpoints: Sequence[Point]
) -> Iterator[tuple[float, Point, Point]]:
    chance, release = random.Random(instance.seed), 0.0
    for _ in range(count):
        release += chance.expovariate(instance.rate)
        pickup, drop = chance.sample(endpoints, 2)
        yield math.floor(release), pickup, drop
