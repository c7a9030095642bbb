"""A point robot that follows the map to its goal, is held up now and then, and may run flat."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass

from mrta_interval.costs.distances import DistanceModel
from mrta_interval.model import Point, Pose

CHARGER_REACH = 0.5
"""A robot that stands within this many metres of a charger is on it."""
CHARGE_SECONDS = 60.0


@dataclass
class RoverBattery:
    """Only driving drains it: from full to flat in `range` metres."""

    range: float
    chargers: Sequence[Point] = ()
    charge_seconds: float = CHARGE_SECONDS
    """From flat to full."""
    charge: float = 1.0
    is_charging: bool = False

    @property
    def reach(self) -> float:
        return self.charge * self.range

    def follow(self, point: Point, metres: float, seconds: float) -> None:
        """The robot has driven this far in this time, and is now at `point`."""
        gaps = (math.dist(point, each) for each in self.chargers)
        self.is_charging = not metres and any(gap <= CHARGER_REACH for gap in gaps)
        if metres:
            self.charge = max(self.reach - metres, 0.0) / self.range
        elif self.is_charging:
            self.charge = min(self.charge + seconds / self.charge_seconds, 1.0)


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
        battery: RoverBattery | None = None,
    ) -> None:
        self.pose = start
        self.battery = battery
        self.distance_driven = 0.0
        self._model = model
        self._speed = speed
        self._delay_rate = delay_rate
        self._delay_seconds = delay_seconds
        self._random = random.Random(seed)
        self.goal: Point | None = None
        self._waypoints: list[Point] = []
        self._delay_left = 0.0

    def head_for(self, goal: Point | None) -> None:
        if goal != self.goal:
            self.goal = goal
            self._waypoints = self._model.path(self.pose.point, goal) if goal else []

    def change_map(self, model: DistanceModel) -> None:
        self._model, goal, self.goal = model, self.goal, None
        self.head_for(goal)

    def step(self, seconds: float) -> None:
        before, battery = self.distance_driven, self.battery
        if self._delay_left > 0 or not self._waypoints:
            self._delay_left -= seconds
        elif self._random.random() < self._delay_rate * seconds:
            self._delay_left = self._delay_seconds * self._random.uniform(0.5, 1.5)
        else:
            self._drive(min(self._speed * seconds, battery.reach if battery else math.inf))
        if battery:
            battery.follow(self.pose.point, self.distance_driven - before, seconds)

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
