"""The runs of the message benchmark: one world and one policy in, one row of figures out."""

import itertools
import math
import random
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mrta_interval.arrays import FloatArray
from mrta_interval.assignment.regret import regret
from mrta_interval.bench.tally import Tally
from mrta_interval.costs.cost_model import CostRow
from mrta_interval.costs.distance_costs import DECIMALS
from mrta_interval.costs.distances import MapCosts
from mrta_interval.costs.grid import Grid
from mrta_interval.costs.points import free_points
from mrta_interval.files.bags.trajectories import read_landmarks, read_trajectories
from mrta_interval.model import Pose, Task
from mrta_interval.protocol.allocator.requests import AddTask
from mrta_interval.protocol.settings import AllocatorSettings, MonitorSettings
from mrta_interval.sim.network.links import Network
from mrta_interval.sim.network.matrix_team import MatrixTeam
from mrta_interval.sim.network.parts import GivenCosts
from mrta_interval.sim.network.team import Team
from mrta_interval.sim.replay.ticks import pose_ticks
from mrta_interval.sim.rover import Rover
from mrta_interval.sim.scenarios import TICK, OpenFloor, Scenario

ARRIVAL_CHANCE = 0.05
"""Per tick, for each task that the warehouse is short of."""


class Contender(NamedTuple):
    """A policy, whose robots look at their costs on every `stride`-th tick."""

    name: str
    settings: AllocatorSettings
    stride: int = 1


CONTENDERS = (
    Contender("joint 0", AllocatorSettings(epsilon=0.0)),
    Contender("joint 0.1", AllocatorSettings(epsilon=0.1)),
    Contender("joint 0.5", AllocatorSettings(epsilon=0.5)),
    Contender("interval", AllocatorSettings(policy="interval")),
    Contender("periodic", AllocatorSettings(policy="periodic")),
    Contender("periodic / 10", AllocatorSettings(policy="periodic"), stride=10),
    # No cost ever moves this far, so a robot keeps the task that it was first given.
    Contender("never", AllocatorSettings(epsilon=1e6)),
)


def run_open_floor(
    contender: Contender, seed: int, *, scenario: Scenario, robots: int, ticks: int
) -> dict[str, float]:
    floor = OpenFloor(scenario, robots, seed)
    team = MatrixTeam((robots, robots), contender.settings, Network(count_bytes=True))

    def matrices() -> Iterator[FloatArray]:
        yield floor.costs().round(DECIMALS)
        for _ in range(ticks):
            floor.step(team.columns())
            yield floor.costs().round(DECIMALS)

    return _follow(team, contender, matrices()).figures(floor.distance_driven)


def run_warehouse(
    contender: Contender, seed: int, *, grid: Grid, robots: int, open_tasks: int, ticks: int
) -> dict[str, float]:
    """Tasks arrive at random, at a rate that keeps about `open_tasks` of them open."""
    dice = random.Random(seed)
    spots = free_points(
        grid, min(robots + 8 * open_tasks, int(grid.free.sum()) // 4), spacing=0, seed=seed
    )
    model = MapCosts(grid)
    rovers = {
        f"robot{i}": Rover(Pose(*spots[i]), model, speed=1.0, delay_rate=0.05, seed=f"{seed} {i}")
        for i in range(robots)
    }
    stream = (
        Task(f"task{i}", *dice.choice(spots[robots:]), duration=5.0) for i in itertools.count()
    )
    team = Team(itertools.islice(stream, open_tasks), contender.settings, Network(count_bytes=True))
    rows = _SharedRows(model, rovers)
    for index, name in enumerate(rovers):
        costs = GivenCosts(partial(rows.row, index))
        team.start_robot(name, MonitorSettings(progress_timeout=0), costs)
    rows.sense(team)
    team.settle(0.0)
    tally, start = Tally(team), team.now
    for tick in range(1, ticks + 1):
        for name, rover in rovers.items():
            task = team.monitors[name].task
            rover.head_for(task.point if task else None)
            rover.step(TICK)
        shortfall = open_tasks - len(team.allocator.book.open)
        if dice.random() < shortfall * ARRIVAL_CHANCE:
            team.allocator.submit(AddTask("", next(stream)))
        rows.sense(team)
        if tick % contender.stride == 0:
            team.settle(start + tick * TICK)
        tally.note_tick(team.regret())
    return tally.figures(sum(rover.distance_driven for rover in rovers.values()))


def run_trajectories(
    contender: Contender, seed: int, *, folder: Path, tasks: int, ticks: int
) -> dict[str, float]:
    """Recorded robots, which do not follow the decisions. The seed picks landmarks as tasks."""
    recording = read_trajectories(folder)
    landmarks = random.Random(seed).sample(read_landmarks(folder), tasks)
    names = list(recording.robots)
    complete = (t for t in pose_ticks(recording, landmarks) if len(t.rows) == len(names))
    matrices = (np.array([tick.rows[name] for name in names]) for tick in complete)
    team = MatrixTeam((len(names), tasks), contender.settings, Network(count_bytes=True))
    return _follow(team, contender, itertools.islice(matrices, ticks + 1)).figures(math.nan)


def _follow(team: MatrixTeam, contender: Contender, matrices: Iterator[FloatArray]) -> Tally:
    assignment = team.step(next(matrices), 0.0)
    tally, start = Tally(team), team.now
    for tick, costs in enumerate(matrices, 1):
        if tick % contender.stride == 0:
            assignment = team.step(costs, start + tick * TICK)
        tally.note_tick(regret(costs, assignment))
    return tally


class _SharedRows:
    """Works out all robots' rows in one call, which is far quicker than one by one."""

    def __init__(self, model: MapCosts, rovers: Mapping[str, Rover]) -> None:
        self._model = model
        self._rovers = rovers
        self._tasks: Sequence[Task] | None = None
        self._costs: FloatArray = np.zeros((len(rovers), 0))

    def sense(self, team: Team) -> None:
        self._tasks = None
        for name, rover in self._rovers.items():
            team.place(name, rover.pose.point)

    def row(self, index: int, tasks: Sequence[Task]) -> CostRow:
        if tasks != self._tasks:
            points = [rover.pose.point for rover in self._rovers.values()]
            self._tasks, targets = tasks, [task.point for task in tasks]
            self._costs = self._model.rows(points, targets).round(DECIMALS)
        return CostRow(self._costs[index], distances=self._costs[index])
