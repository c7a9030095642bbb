"""The worlds of the message benchmark. Each is a cost matrix that changes ten times a second."""

import math
import random
from abc import ABC, abstractmethod
from pathlib import Path

import numpy as np

from mrta_interval.common.arrays import FloatArray, IntArray
from mrta_interval.files.bags.trajectories import read_landmarks, read_trajectories
from mrta_interval.sim.experiments.hazards import TrafficLights
from mrta_interval.sim.replay.ticks import pose_ticks
from mrta_interval.sim.scenarios import TICK, OpenFloor, Scenario

BLOCKAGE_CHANCE = 0.05
"""Per tick, for the whole team."""
STORM_COSTS = (0.0, 100.0)


class World(ABC):
    costs: FloatArray
    distance_driven = math.nan
    blocked_way: tuple[int, int] | None = None
    """The robot and task between which the latest step has put a blockage."""

    @abstractmethod
    def step(self, assignment: IntArray) -> None:
        """Move on by one tick."""


class Floor(World):
    def __init__(self, seed: int, *, robots: int, scenario: Scenario) -> None:
        self._floor = OpenFloor(scenario, robots, seed)
        self.costs = self._floor.costs()

    def step(self, assignment: IntArray) -> None:
        self._floor.step(assignment)
        self.costs, self.distance_driven = self._floor.costs(), self._floor.distance_driven


class BlockedFloor(Floor):
    """Detour, where now and then a robot finds that the way to its task is blocked for good."""

    def __init__(self, seed: int, *, robots: int) -> None:
        super().__init__(seed, robots=robots, scenario="detour")
        self._dice = random.Random(seed)
        self._ways_round = np.zeros_like(self.costs)
        # So long that giving the task up is always the right answer.
        self._way_round = 3 * self.costs.max()

    def step(self, assignment: IntArray) -> None:
        super().step(assignment)
        self.blocked_way = None
        if self._dice.random() < BLOCKAGE_CHANCE:
            robot = self._dice.randrange(len(assignment))
            self.blocked_way = robot, int(assignment[robot])
            self._ways_round[self.blocked_way] = self._way_round
        self.costs += self._ways_round


class Storm(World):
    """No cost has anything to do with the one before."""

    def __init__(self, seed: int, *, robots: int) -> None:
        self._random = np.random.default_rng(seed)
        self.costs = self._random.uniform(*STORM_COSTS, (robots, robots))

    def step(self, assignment: IntArray) -> None:
        self.costs = self._random.uniform(*STORM_COSTS, self.costs.shape)


class Lights(World):
    """The traffic-light experiment, with the red times counting down on every tick."""

    def __init__(self, seed: int, *, robots: int) -> None:
        self._streets, self._ticks = TrafficLights(robots, seed), 0
        self.costs = self._streets.costs(self._streets.severities(0))

    def step(self, assignment: IntArray) -> None:
        self._ticks += 1
        self.costs = self._streets.costs(self._streets.severities(self._ticks * TICK))


class Recorded(World):
    """Real robots, which do not follow the decisions. The seed picks landmarks as tasks."""

    def __init__(self, seed: int, *, folder: Path, tasks: int) -> None:
        recording = read_trajectories(folder)
        landmarks = random.Random(seed).sample(read_landmarks(folder), tasks)
        names = list(recording.robots)
        complete = (t for t in pose_ticks(recording, landmarks) if len(t.rows) == len(names))
        self._matrices = (np.array([tick.rows[name] for name in names]) for tick in complete)
        self.costs = next(self._matrices)

    def step(self, assignment: IntArray) -> None:
        self.costs = next(self._matrices, self.costs)
