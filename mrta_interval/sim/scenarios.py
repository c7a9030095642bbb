"""Robots on an open floor that drive to their tasks: calm, with detours, or with drifting tasks."""

from typing import Literal, get_args

import numpy as np

from mrta_interval.assignment.matching import IDLE
from mrta_interval.common.arrays import FloatArray, IntArray
from mrta_interval.costs.points import straight_distances

Scenario = Literal["calm", "detour", "drift"]
SCENARIOS: tuple[Scenario, ...] = get_args(Scenario)

TICK = 0.1
ROBOT_SPEED = 0.3
TASK_SPEED = 0.2
STALL_CHANCE, STALL_TICKS = 0.01, 30
VEER_CHANCE, VEER_RADIANS = 0.02, 1.0
TASK_TURN_RADIANS = 0.1


class OpenFloor:
    """A square of 100 m² per robot. The same seed gives every policy the same disturbances."""

    def __init__(
        self, scenario: Scenario, robots: int, seed: int, tasks: int | None = None
    ) -> None:
        self._scenario = scenario
        self._random = np.random.default_rng(seed)
        side = 10 * np.sqrt(robots)
        self.robots = self._random.uniform(0, side, (robots, 2))
        self.tasks = self._random.uniform(0, side, (robots if tasks is None else tasks, 2))
        self.distance_driven = 0.0
        self._stalled_for = np.zeros(robots, dtype=int)
        self._heading_errors = np.zeros(robots)
        self._task_headings = self._random.uniform(-np.pi, np.pi, len(self.tasks))

    def costs(self) -> FloatArray:
        return straight_distances(self.robots, self.tasks)

    def step(self, assignment: IntArray) -> None:
        if self._scenario != "calm":
            self._disturb()
        way = np.where((assignment != IDLE)[:, None], self.tasks[assignment] - self.robots, 0.0)
        strides = np.minimum(np.hypot(*way.T), ROBOT_SPEED * TICK) * (self._stalled_for == 0)
        headings = np.arctan2(way[:, 1], way[:, 0]) + self._heading_errors
        self.robots += strides[:, None] * _directions(headings)
        self.distance_driven += float(strides.sum())
        if self._scenario == "drift":
            self._task_headings += self._random.normal(0, TASK_TURN_RADIANS, len(self.tasks))
            self.tasks += TASK_SPEED * TICK * _directions(self._task_headings)

    def _disturb(self) -> None:
        count = len(self.robots)
        stalls, veers = self._random.random((2, count)) < [[STALL_CHANCE], [VEER_CHANCE]]
        self._stalled_for = np.where(stalls, STALL_TICKS, np.maximum(self._stalled_for - 1, 0))
        errors = self._random.normal(0, VEER_RADIANS, count)
        self._heading_errors = np.where(veers, errors, self._heading_errors)


def _directions(headings: FloatArray) -> FloatArray:
    return np.column_stack([np.cos(headings), np.sin(headings)])
