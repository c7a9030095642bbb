"""A point robot that follows the map to its goal, and is held up now and then."""

import math
import random

from mrta_interval.costs.distances import DistanceModel
from mrta_interval.model import Point, Pose


class Rover:
    """Delays begin `delay_rate` times per second of driving, and last about `delay_seconds`."""

    def __init__(
        self,
        start: Pose,
        model: DistanceModel,
        *,
        speed: float,
        delay_rate: float = 0.0,
        delay_seconds: float = 3.0,
        seed: int | str = 0,
    ) -> None:
        self.pose = start
        self.distance_driven = 0.0
        self._model = model
        self._speed = speed
        self._delay_rate = delay_rate
        self._delay_seconds = delay_seconds
        self._random = random.Random(seed)
        self._goal: Point | None = None
        self._waypoints: list[Point] = []
        self._delay_left = 0.0

    def head_for(self, goal: Point | None) -> None:
        if goal != self._goal:
            self._goal = goal
            self._waypoints = self._model.path(self.pose.point, goal) if goal else []

    def change_map(self, model: DistanceModel) -> None:
        self._model, goal, self._goal = model, self._goal, None
        self.head_for(goal)

    def step(self, seconds: float) -> None:
        if self._delay_left > 0 or not self._waypoints:
            self._delay_left -= seconds
        elif self._random.random() < self._delay_rate * seconds:
            self._delay_left = self._delay_seconds * self._random.uniform(0.5, 1.5)
        else:
            self._drive(self._speed * seconds)

    def _drive(self, reach: float) -> None:
        while self._waypoints and reach > 0:
            (x, y, yaw), (to_x, to_y) = self.pose, self._waypoints[0]
            gap = math.hypot(to_x - x, to_y - y)
            yaw = math.atan2(to_y - y, to_x - x) if gap else yaw
            if gap <= reach:
                self.pose = Pose(*self._waypoints.pop(0), yaw)
            else:
                self.pose = Pose(x + reach * math.cos(yaw), y + reach * math.sin(yaw), yaw)
            self.distance_driven += min(gap, reach)
            reach -= gap
