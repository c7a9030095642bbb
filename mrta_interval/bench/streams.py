"""Tasks that keep coming, in the simulator: the real team against polling once a second."""

import math
import random
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from mrta_interval.assignment.matching import IDLE
from mrta_interval.assignment.regret import regret
from mrta_interval.bench.polling import PolledSimulation, seconds_to_begin
from mrta_interval.bench.seeds import Case, run_cases
from mrta_interval.bench.tally import Figures, lag_figures, over_seeds
from mrta_interval.costs.grid import Grid
from mrta_interval.costs.map_costs import MapCosts
from mrta_interval.costs.points import free_points
from mrta_interval.files.maps import read_map
from mrta_interval.model import Pose, Task
from mrta_interval.sim.simulate.scenario import Conditions, Scenario, SimulatedRobot
from mrta_interval.sim.simulate.simulation import Simulation
from mrta_interval.sim.simulate.summary import summarise

RATES = (0.5, 1.0, 1.3)
ROBOTS = 30
WORK_SECONDS = 5.0
_STEP, _DELAY_RATE = 0.25, 0.05
_SPOTS_PER_TASK = 1.5
_FULL_SEEDS, _QUICK_SEEDS = 3, 1
_FULL_SECONDS, _QUICK_SECONDS = 200, 60


def measure_streams(
    *, quick: bool, warehouse: Path | None, jobs: int, on_step: Callable[[str], None]
) -> list[dict[str, object]]:
    """One row per rate and policy, with each seed's figures in `runs`."""
    if warehouse is None:
        return []
    seeds, seconds = (_QUICK_SEEDS, _QUICK_SECONDS) if quick else (_FULL_SEEDS, _FULL_SECONDS)
    run = partial(run_stream, grid=read_map(warehouse), robots=ROBOTS, seconds=seconds)
    cases = [
        Case({"rate": rate, "policy": policy}, partial(run, rate=rate, policy=policy))
        for rate in RATES
        for policy in ("joint", "polled")
    ]
    return [
        {**labels, **over_seeds(runs), "runs": [over_seeds([run]) for run in runs]}
        for labels, runs in run_cases(cases, seeds, jobs, on_step)
    ]


def run_stream(
    seed: int, *, grid: Grid, robots: int, rate: float, seconds: float, policy: str
) -> Figures:
    """Traffic and solves count while tasks arrive; the rest, until all are done."""
    scenario = _scenario(seed, grid, robots, rate, seconds)
    kind = PolledSimulation if policy == "polled" else Simulation
    simulation = kind(scenario, policy, Conditions(seed=seed, delay_rate=_DELAY_RATE, step=_STEP))
    watch = _Watch(seconds)
    summary = summarise(simulation.run(watch.note_step))
    if summary["tasks_left"]:
        raise RuntimeError(f"{policy} left {summary['tasks_left']} tasks undone at seed {seed}")
    reactions = [watch.claimed_at[task["id"]] - task["released"] for task in summary["tasks"]]
    return {
        "total_share": watch.total_share,
        "team_solves_per_task": watch.team_solves / len(reactions)
        if policy == "joint"
        else math.nan,
        "mean_wait": summary["mean_service_time"] - WORK_SECONDS,
        "worst_wait": summary["worst_service_time"] - WORK_SECONDS,
        **lag_figures(watch.regrets, reactions),
    }


def _scenario(seed: int, grid: Grid, robots: int, rate: float, seconds: float) -> Scenario:
    dice, floor = random.Random(seed), MapCosts(grid).twin
    releases = [0.0]
    while (release := releases[-1] + dice.expovariate(rate)) < seconds:
        releases.append(release)
    count = max(int(rate * seconds * _SPOTS_PER_TASK), len(releases))
    spots = free_points(grid, robots + count, spacing=0, seed=seed)
    team = (SimulatedRobot(f"r{n}", Pose(*spots[n]), floor=floor) for n in range(robots))
    tasks = (
        Task(f"t{n}", *spots[robots + n], duration=WORK_SECONDS, not_before=round(release, 2))
        for n, release in enumerate(releases[1:])
    )
    return Scenario(tuple(team), tuple(tasks))


class _Watch:
    """Judges both from outside, so that a task counts before any robot has heard of it."""

    def __init__(self, seconds: float) -> None:
        self.total_share, self.team_solves = 0.0, 0
        self.regrets: list[float] = []
        self.claimed_at: dict[str, float] = {}
        self._seconds = seconds

    def note_step(self, simulation: Simulation) -> None:
        if simulation.now <= self._seconds:
            self.total_share = simulation.traffic.total() / max(simulation.streaming, 1)
            self.team_solves = simulation.log.totals["team"]
        claimants = simulation.dispatcher.claimants()
        for execution, claim in claimants.values():
            for task in filter(None, (claim, execution.job.id if execution.job else None)):
                self.claimed_at.setdefault(task, simulation.now)
        tasks, costs = seconds_to_begin(simulation.dispatcher.book, simulation.bodies, claimants)
        columns: dict[str | None, int] = {task.id: column for column, task in enumerate(tasks)}
        held = [columns.get(claimants[body.name].claim, IDLE) for body in simulation.bodies]
        self.regrets.append(regret(costs, np.array(held)))
