"""Liu and Shell's experiment: three robots in a maze, one of them badly localised."""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from mrta_interval.assignment.intervals.interrelated import Verdict, assess_interrelated
from mrta_interval.assignment.intervals.solve import solve
from mrta_interval.common.arrays import FloatArray
from mrta_interval.costs.distance_costs import DistanceCosts
from mrta_interval.costs.grid import Grid
from mrta_interval.costs.map_costs import MapCosts
from mrta_interval.model import Point, Task
from mrta_interval.protocol.robot.confidence import Confidence, confidence, cost_samples
from mrta_interval.protocol.settings import AllocatorSettings, MonitorSettings
from mrta_interval.sim.network.team import Team

ROBOTS = ("ada", "bob", "cy")
TASKS = ("dock", "shelf", "gate")
LOST = "cy"
LOST_SIGMAS = (3.0, 2.0, 1.0, 0.5, 0.25, 0.1)
"""The standard deviation of the lost robot's position at each stage (m)."""
GOOD_SIGMA = 0.05
_STANDING = MonitorSettings(arrival_radius=0)

ROOMS_PER_SIDE = 6
CELLS_PER_ROOM = 20
RESOLUTION = 0.1
LOOP_SHARE = 0.1
"""Of the walls that a perfect maze would keep, the share that is opened."""


@dataclass(frozen=True)
class Assessment:
    """What one robot makes of its task. `verdict` is that of Algorithm V.1."""

    robot: str
    sigma: float
    estimate: Point
    task: str
    confidence: Confidence
    verdict: Verdict
    is_reliable: bool
    """Whether the confidence reaches the threshold."""


@dataclass(frozen=True)
class Stage:
    sigma: float
    assessments: tuple[Assessment, ...]
    regret: float
    """What the assignment loses from where the robots really are."""


class Maze:
    """Nobody moves. The lost robot's estimate closes in on its true place as its sigma shrinks."""

    def __init__(self, seed: int) -> None:
        random = np.random.default_rng(seed)
        self.grid = generate_maze(random)
        self.model = MapCosts(self.grid)
        rooms = random.choice(ROOMS_PER_SIDE**2, len(ROBOTS) + len(TASKS), replace=False)
        corners = np.array(np.divmod(rooms, ROOMS_PER_SIDE)) * CELLS_PER_ROOM
        cells = corners + CELLS_PER_ROOM * random.uniform(0.2, 0.8, corners.shape)
        points = [(x, y) for x, y in self.grid.centres(*cells).tolist()]
        self.places = dict(zip(ROBOTS, points, strict=False))
        self.tasks = [Task(t, *p) for t, p in zip(TASKS, points[len(ROBOTS) :], strict=True)]
        self._errors = {robot: self._draw_error(robot, random) for robot in ROBOTS}

    def stages(self, *, gain: float, threshold: float, epsilon: float) -> list[Stage]:
        return [self._stage(sigma, gain, threshold, epsilon) for sigma in LOST_SIGMAS]

    def _stage(self, lost_sigma: float, gain: float, threshold: float, epsilon: float) -> Stage:
        """A new team each time, so that both methods judge the same, exact solve."""
        sigmas = {robot: lost_sigma if robot == LOST else GOOD_SIGMA for robot in ROBOTS}
        estimates = {robot: self._estimate(robot, sigmas[robot]) for robot in ROBOTS}
        team, costs = (
            Team(self.tasks, AllocatorSettings(epsilon=epsilon)),
            DistanceCosts(self.model),
        )
        for robot in ROBOTS:
            team.start_robot(robot, _STANDING, costs).bidder.wants_externalities = True
            team.place(robot, estimates[robot], sigmas[robot] ** 2 * np.eye(2))
        team.settle(0.0)
        solution = solve(team.problem()[0])
        assessments = []
        for index, (robot, monitor) in enumerate(team.monitors.items()):
            belief = (estimates[robot], sigmas[robot] ** 2 * np.eye(2))
            sure, task = confidence(monitor), monitor.task_id
            samples = cost_samples(costs, *belief, self.tasks)
            if sure is None or task is None or samples is None:
                raise RuntimeError(f"{robot} was given no task, although it can reach them all")
            verdict = assess_interrelated(
                solution, samples, robot=index, gain=gain, threshold=threshold
            )
            is_reliable = sure.probability >= threshold
            assessments.append(
                Assessment(robot, sigmas[robot], estimates[robot], task, sure, verdict, is_reliable)
            )
        for robot, point in self.places.items():
            team.place(robot, point)
        return Stage(lost_sigma, tuple(assessments), team.regret())

    def _estimate(self, robot: str, sigma: float) -> Point:
        x, y = (self.places[robot] + sigma * self._errors[robot]).tolist()
        return (x, y)

    def _draw_error(self, robot: str, random: np.random.Generator) -> FloatArray:
        """In sigmas, and such that no stage puts the estimate in a wall or outside."""
        sigmas = np.array(LOST_SIGMAS if robot == LOST else [GOOD_SIGMA])
        while True:
            error = random.standard_normal(2)
            if self.grid.is_free(self.places[robot] + sigmas[:, None] * error).all():
                return error


def generate_maze(random: np.random.Generator) -> Grid:
    """Square rooms, joined along a random spanning tree and by a few more doors."""
    side, pitch = ROOMS_PER_SIDE, CELLS_PER_ROOM
    rooms = np.arange(side**2).reshape(side, side)
    walls = [pair for line in (*rooms, *rooms.T) for pair in itertools.pairwise(line)]
    weights = np.zeros((rooms.size, rooms.size))
    weights[tuple(np.transpose(walls))] = random.uniform(1, 2, len(walls))
    tree = minimum_spanning_tree(weights).toarray()
    free = np.ones((side * pitch + 1,) * 2, dtype=bool)
    free[::pitch] = free[:, ::pitch] = False
    for first, second in walls:
        if tree[first, second] or random.random() < LOOP_SHARE:
            (top, left), (bottom, right) = divmod(first, side), divmod(second, side)
            free[top * pitch + 1 : (bottom + 1) * pitch, left * pitch + 1 : (right + 1) * pitch] = (
                True
            )
    return Grid(free, RESOLUTION)
