"""Nam and Shell's two worlds, in which hazards delay robots by amounts known only by bounds.

Robots stand by for their tasks, and costs are travel times in seconds. No cost falls when a
hazard grows, so all hazards at their least and at their worst give the bounds.
"""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from mrta_interval.common.arrays import FloatArray
from mrta_interval.costs.cost_model import RowBounds
from mrta_interval.costs.points import straight_distances

SPEED = 1.0


class World(ABC):
    """Places are (x, y) in metres. A hazard's severity runs from 0 to 1."""

    robots: FloatArray
    tasks: FloatArray
    hazards: FloatArray

    @abstractmethod
    def costs(self, severities: FloatArray) -> FloatArray:
        """Robots × tasks, for one severity of each hazard."""

    @abstractmethod
    def severities(self, second: float) -> FloatArray:
        """How bad each hazard is at that time."""

    def bounds(self) -> RowBounds:
        count = len(self.hazards)
        return RowBounds(self.costs(np.zeros(count)), self.costs(np.ones(count)))


class Debris(World):
    """Round fields of debris, which slowly build up and clear, lie across straight routes."""

    AREA_PER_ROBOT = 900.0
    RADIUS = 8.0
    WORST_SLOWDOWN = 2.0
    PERIODS = (40.0, 120.0)

    def __init__(self, robots: int, seed: int) -> None:
        random = np.random.default_rng(seed)
        side = math.sqrt(self.AREA_PER_ROBOT * robots)
        self.robots, self.tasks = random.uniform(0, side, (2, robots, 2))
        self.hazards = random.uniform(0, side, (math.ceil(robots / 2), 2))
        self._periods = random.uniform(*self.PERIODS, len(self.hazards))
        self._phases = random.random(len(self.hazards))
        self._lengths = straight_distances(self.robots, self.tasks)
        self._crossings = np.stack([self._crossing(centre) for centre in self.hazards], axis=-1)

    def costs(self, severities: FloatArray) -> FloatArray:
        extra = (self._crossings * severities).sum(axis=-1) * (self.WORST_SLOWDOWN - 1)
        return np.asarray((self._lengths + extra) / SPEED)

    def severities(self, second: float) -> FloatArray:
        return np.asarray(np.sin(np.pi * (second / self._periods + self._phases)) ** 2)

    def _crossing(self, centre: FloatArray) -> FloatArray:
        """The metres of each route that lie in one field."""
        headings = (self.tasks - self.robots[:, None]) / self._lengths[..., None]
        offsets = (centre - self.robots)[:, None]
        along = (offsets * headings).sum(axis=-1)
        half_chord = np.sqrt((self.RADIUS**2 - (offsets**2).sum(axis=-1) + along**2).clip(0))
        enters, leaves = np.clip([along - half_chord, along + half_chord], 0, self._lengths)
        return np.asarray(leaves - enters)


class TrafficLights(World):
    """A grid of streets. A route, the quickest, is charged the red time left at each light."""

    CROSSINGS_PER_ROBOT = 9
    LIGHTS_PER_ROBOT = 4
    BLOCK_LENGTHS = (7.0, 13.0)
    RED_SECONDS = 10.0
    CYCLES = (20.0, 40.0)

    def __init__(self, robots: int, seed: int) -> None:
        random = np.random.default_rng(seed)
        side = math.ceil(math.sqrt(self.CROSSINGS_PER_ROBOT * robots))
        self.streets = random.uniform(*self.BLOCK_LENGTHS, (2, side)).cumsum(axis=1)
        """The x of each street that runs north, and the y of each that runs east."""
        crossings = np.stack(np.meshgrid(*self.streets), axis=-1).reshape(-1, 2)
        order = random.permutation(len(crossings))
        self._starts, self._ends, self._lights = np.split(
            order[: (2 + self.LIGHTS_PER_ROBOT) * robots], [robots, 2 * robots]
        )
        self.robots, self.tasks = crossings[self._starts], crossings[self._ends]
        self.hazards = crossings[self._lights]
        self._cycles = random.uniform(*self.CYCLES, len(self._lights))
        self._phases = random.random(len(self._lights)) * self._cycles
        index = np.arange(len(crossings)).reshape(side, side)
        tails = np.concatenate([index[:-1], index[:, :-1]], axis=None)
        heads = np.concatenate([index[1:], index[:, 1:]], axis=None)
        self._tails, self._heads = np.append(tails, heads), np.append(heads, tails)
        self._seconds = np.hypot(*(crossings[self._heads] - crossings[self._tails]).T) / SPEED

    def costs(self, severities: FloatArray) -> FloatArray:
        waits = np.zeros(self.streets.shape[1] ** 2)
        waits[self._lights] = severities * self.RED_SECONDS
        graph = csr_matrix((self._seconds + waits[self._heads], (self._tails, self._heads)))
        return np.asarray(dijkstra(graph, indices=self._starts)[:, self._ends])

    def severities(self, second: float) -> FloatArray:
        red_for = (second + self._phases) % self._cycles
        return np.asarray((1 - red_for / self.RED_SECONDS).clip(0))
