"""Every policy in every world: what it sends, and how much optimality it loses."""

import itertools
import math
import statistics
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

from mrta_interval.bench.worlds import (
    CONTENDERS,
    Contender,
    run_open_floor,
    run_trajectories,
    run_warehouse,
)
from mrta_interval.files.maps import read_map
from mrta_interval.sim.scenarios import SCENARIOS

FIRST_SEED = 100
"""The protocol's constants were tuned on seeds 0 to 4."""


class _Effort(NamedTuple):
    team_sizes: tuple[int, ...]
    seeds: int
    ticks: int
    warehouse_tasks: tuple[int, ...]
    warehouse_ticks: int
    trajectory_ticks: int


_FULL = _Effort((10, 50, 200), 5, 300, (15, 30, 60), 900, 3000)
_QUICK = _Effort((10, 50), 1, 100, (60,), 100, 300)
_WAREHOUSE_ROBOTS, _RECORDED_ROBOTS = 30, 5


class _World(NamedTuple):
    name: str
    robots: int
    tasks: int
    run: Callable[[Contender, int], dict[str, float]]


def measure_messages(
    *,
    quick: bool,
    warehouse: Path | None,
    trajectories: Path | None,
    jobs: int,
    on_step: Callable[[str], None],
) -> list[dict[str, object]]:
    """One row per world and policy: means over the seeds, but the worst of `worst_regret`.

    `warehouse` is a MovingAI map and `trajectories` an MRCLAM folder. Nothing here is timed, so
    the figures are the same on any machine and with any number of `jobs`.
    """
    effort = _QUICK if quick else _FULL
    seeds = range(FIRST_SEED, FIRST_SEED + effort.seeds)
    cases = list(itertools.product(_worlds(effort, warehouse, trajectories), CONTENDERS))
    rows: list[dict[str, object]] = []
    pool = ProcessPoolExecutor(jobs)
    try:
        runs = [[pool.submit(world.run, each, seed) for seed in seeds] for world, each in cases]
        for (world, contender), futures in zip(cases, runs, strict=True):
            on_step(f"{world.name}, {world.robots} robots, {contender.name}")
            labels = {"world": world.name, "robots": world.robots, "tasks": world.tasks}
            figures = _summarise([future.result() for future in futures])
            rows.append({**labels, "policy": contender.name, **figures})
    finally:
        pool.shutdown(cancel_futures=True)
    return rows


def _worlds(effort: _Effort, warehouse: Path | None, trajectories: Path | None) -> Iterator[_World]:
    for robots, scenario in itertools.product(effort.team_sizes, SCENARIOS):
        run = partial(run_open_floor, scenario=scenario, robots=robots, ticks=effort.ticks)
        yield _World(scenario, robots, robots, run)
    if warehouse:
        run = partial(run_warehouse, grid=read_map(warehouse), ticks=effort.warehouse_ticks)
        for tasks in effort.warehouse_tasks:
            stream = partial(run, robots=_WAREHOUSE_ROBOTS, open_tasks=tasks)
            yield _World("warehouse", _WAREHOUSE_ROBOTS, tasks, stream)
    if trajectories:
        run = partial(run_trajectories, folder=trajectories, ticks=effort.trajectory_ticks)
        for tasks in (_RECORDED_ROBOTS, 2 * _RECORDED_ROBOTS):
            yield _World("MRCLAM", _RECORDED_ROBOTS, tasks, partial(run, tasks=tasks))


def _summarise(runs: list[dict[str, float]]) -> dict[str, float | None]:
    means = {key: statistics.fmean(run[key] for run in runs) for key in runs[0]}
    by_cliques = means["prices"] + means["swaps"]
    violations = by_cliques + means["repairs"] + means["team_solves"]
    return {
        **{key: None if math.isnan(mean) else mean for key, mean in means.items()},
        "worst_regret": max(run["worst_regret"] for run in runs),
        "clique_share": by_cliques / violations if violations else None,
    }
