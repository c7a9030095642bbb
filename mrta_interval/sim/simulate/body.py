"""A rover as the parts that a monitor is given, and as the robot's own program."""

import math
import random
from collections.abc import Sequence

from mrta_interval.model import Place, PlaceKind, Pose
from mrta_interval.sim.rover import Rover, RoverBattery
from mrta_interval.sim.simulate.scenario import Conditions, SimulatedRobot
from mrta_interval.sim.simulate.ways import WayTable
from mrta_interval.work.execution import Execution
from mrta_interval.work.localisation import PoseReading, PoseSource
from mrta_interval.work.navigation import NavigationState, NavigationStatus, Navigator, Situation
from mrta_interval.work.phases import Phase

_FLAT = NavigationStatus(NavigationState.UNAVAILABLE, "its battery is flat")
_NO_PATH = NavigationStatus(NavigationState.FAILED, "there is no path")
_BREAKDOWN = NavigationStatus(NavigationState.FAILED, "by chance")


class Body(Navigator, PoseSource):
    """Like a robot that follows `goal_pose`, it has arrived once it is within `arrival_radius`."""

    reports_arrival = False

    def __init__(
        self, robot: SimulatedRobot, ways: WayTable, places: Sequence[Place], conditions: Conditions
    ) -> None:
        self.name, self.settings, self.ways = robot.name, robot.settings, ways
        self.chargers = [place.point for place in places if place.kind is PlaceKind.CHARGER]
        battery = RoverBattery(
            robot.settings.battery_range,
            self.chargers,
            conditions.charge_seconds,
            conditions.start_charge,
        )
        self.rover = Rover(
            robot.start,
            robot.floor(),
            speed=robot.settings.speed,
            delay_rate=conditions.delay_rate,
            delay_seconds=conditions.delay_seconds,
            seed=f"{conditions.seed} {robot.name}",
            battery=battery if battery.range else None,
        )
        self.least_charge = self.charge
        self.is_sent_nowhere = False
        """Since it was last polled, it has got a goal that it is at already."""
        self._failure_rate = conditions.failure_rate
        self._random = random.Random(f"{conditions.seed} {robot.name} fails")
        self._status = NavigationStatus()

    @property
    def charge(self) -> float:
        """NaN without a battery."""
        return self.rover.battery.charge if self.rover.battery else math.nan

    @property
    def is_flat(self) -> bool:
        return self.charge <= 0

    def read(self, frame: str, now: float) -> PoseReading:
        return PoseReading(self.rover.pose)

    def go_to(self, goal: Pose, frame: str) -> None:
        gap = math.dist(self.rover.pose.point, goal.point)
        self._status, self.is_sent_nowhere = NavigationStatus(), gap <= self.settings.arrival_radius
        self.rover.head_for(goal.point)

    def stop(self) -> None:
        self._halt(NavigationStatus())

    def poll(self, situation: Situation) -> NavigationStatus:
        self.is_sent_nowhere = False
        if situation.remaining == math.inf:
            self._halt(_NO_PATH)
        return _FLAT if self.is_flat else self._status

    def move(self, seconds: float) -> bool:
        """Say whether it has driven or charged."""
        rover, distance, charge = self.rover, self.rover.distance_driven, self.charge
        rover.step(seconds)
        has_driven = rover.distance_driven > distance
        if has_driven and self._random.random() < self._failure_rate * seconds:
            self._halt(_BREAKDOWN)
        self.least_charge = min(self.least_charge, self.charge)
        return has_driven or self.charge > charge

    def _halt(self, status: NavigationStatus) -> None:
        self._status = status
        self.rover.head_for(None)


def is_stop_done(execution: Execution) -> bool:
    """Where it is up to the robot's program, that ends each stop after its duration."""
    stop, is_working = execution.stop, execution.phase is Phase.WORKING
    return stop is not None and is_working and execution.seconds_in_phase >= stop.duration - 1e-9
