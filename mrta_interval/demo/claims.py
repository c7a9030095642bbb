"""The assignment problem that a team has at one instant, worked out from what its robots show."""

import itertools
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from mrta_interval.assignment.matching import IDLE
from mrta_interval.assignment.regret import regret
from mrta_interval.common.arrays import FloatArray
from mrta_interval.costs.distances import DistanceModel
from mrta_interval.model import Point, Task
from mrta_interval.work.steps import Step, StepPhase


class Claimant(NamedTuple):
    claim: str | None
    way: tuple[Point, ...]
    """From where the robot is, through the stops that are left of the task that it has begun."""
    pause: float = 0.0
    """Seconds that it will stand on that way."""

    @classmethod
    def busy(
        cls, claim: str | None, point: Point, task: Task, step: Step, seconds_in_step: float
    ) -> "Claimant":
        stops = task.route[step.stop :]
        points, pause = [stop.point for stop in stops], sum(stop.duration for stop in stops)
        if step.phase is StepPhase.WORKING:
            return cls(claim, (*points,), pause - min(seconds_in_step, stops[0].duration))
        # A monitor expects a wait to last as long again.
        waited = seconds_in_step if step.phase is StepPhase.WAITING else 0.0
        return cls(claim, (point, *points), pause + waited)


class Claims(NamedTuple):
    """The robots that may take a task, and the tasks that have not begun. Costs are seconds."""

    robots: Mapping[str, Claimant]
    tasks: Mapping[str, Task]
    length_weight: float
    speed: float

    def regret(self, model: DistanceModel) -> float:
        if not (self.robots and self.tasks):
            return 0.0
        columns = {task: column for column, task in enumerate(self.tasks)}
        held = [columns.get(robot.claim or "", IDLE) for robot in self.robots.values()]
        return regret(self._costs(model), np.array(held))

    def _costs(self, model: DistanceModel) -> FloatArray:
        robots, tasks = self.robots.values(), self.tasks.values()
        starts = _numbered(point for robot in robots for point in robot.way)
        firsts = [task.point for task in tasks]
        ends = _numbered([*firsts, *(point for robot in robots for point in robot.way[1:])])
        seconds = model.rows([*starts], [*ends]) / self.speed
        columns, rows = [ends[point] for point in firsts], []
        for _, way, pause in robots:
            driving = sum(seconds[starts[a], ends[b]] for a, b in itertools.pairwise(way))
            rows.append(pause + driving + seconds[starts[way[-1]], columns])
        lengths = np.array([task.straight_length for task in tasks])
        costs: FloatArray = np.array(rows) + self.length_weight * lengths
        return costs


def _numbered(points: Iterable[Point]) -> dict[Point, int]:
    return {point: number for number, point in enumerate(dict.fromkeys(points))}
