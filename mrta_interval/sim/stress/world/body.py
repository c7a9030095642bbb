"""A robot as it really is, with senses that are sometimes wrong about it."""

import math
import random
from collections.abc import Sequence

import numpy as np

from mrta_interval.common.arrays import FloatArray
from mrta_interval.costs.cost_model import CostModel, CostRow
from mrta_interval.model import Place, Point, Pose, Task
from mrta_interval.model.reasons import Cause, Reason
from mrta_interval.sim.stress.scenario import Robot
from mrta_interval.sim.stress.world.cell import Cell
from mrta_interval.work.localisation import PoseReading, PoseSource
from mrta_interval.work.navigation import NavigationState, NavigationStatus, Navigator, Situation

STEADY_SECONDS = 1.5
"""After a real jump, no monitor could tell a wrong pose from a right one for this long."""
GLITCH_SECONDS = 0.6
LEAST_GLITCH_METRES = 3.0
DETOUR_METRES = 6.0
SWALLOWED_GOAL_CHANCE = 0.1


class Body(PoseSource, Navigator, CostModel):
    """It plays all three of a monitor's parts, and outlives the monitor."""

    def __init__(self, robot: Robot, chargers: Sequence[Place], dice: random.Random) -> None:
        self.name = robot.name
        self.robot = robot
        self.settings = robot.settings
        self.reports_arrival = robot.reports_arrival
        self.position: Point = (robot.x, robot.y)
        self.chargers = [each.point for each in chargers if each.x <= robot.fence]
        self.cell = Cell(robot, self.way_to_charger(self.position))
        self.clock = 0.0
        """The seconds that it has lived through. They stand still while the simulator does."""
        self.last_goal: Pose | None = None
        self.goals_given = 0
        self.is_sent_off = False
        """By its present monitor, to a goal that it has not been at since."""
        self.has_stale_pose = False
        self.can_navigate = True
        self.monitors = 0
        self.has_had_two_monitors = False
        self.disturbances = 0
        """How often something has happened to it that would excuse a failure."""
        self._dice = dice
        self._goal: Point | None = None
        self._status = NavigationStatus()
        self._detour = 0.0
        self._has_set_off = self._is_docking = False
        self._map_version = 0
        self._steady_since = 0.0
        self._glitch: tuple[Point, float] | None = None
        self._row: tuple[object, Sequence[Task], CostRow] | None = None

    @property
    def is_driving(self) -> bool:
        is_ready = self.can_navigate and self._status.state is NavigationState.READY
        return is_ready and self._goal not in (None, self.position)

    def way(self, start: Point, end: Point) -> float:
        if end[0] > self.robot.fence:
            return math.inf
        is_diverted = self._detour and start == self.position and end == self._goal
        return math.dist(start, end) + (self._detour if is_diverted else 0.0)

    def way_to_charger(self, start: Point) -> float:
        return min((math.dist(start, charger) for charger in self.chargers), default=0.0)

    # What happens to it

    def live(self, seconds: float, *, is_making_way: bool) -> None:
        self.clock += seconds
        if self._goal and self.is_driving and self._goal[0] <= self.robot.fence:
            self._drive(self._goal, self.settings.speed * seconds, is_making_way)
        gap = math.dist(self._goal, self.position) if self._goal else 0.0
        self.is_sent_off &= gap > self.settings.arrival_tolerance
        is_there = self._goal == self.position and self._status.state is NavigationState.READY
        if is_there and self.reports_arrival:
            self._status = NavigationStatus(NavigationState.ARRIVED)
        if self.chargers and self.way_to_charger(self.position) <= self.settings.arrival_radius:
            self.cell.recharge(seconds)

    def carry_to(self, position: Point) -> None:
        self.cell.pay_for(math.dist(position, self.position))
        if self._is_docking and self.position == self._goal:
            self.stop()  # A robot that has docked does not dock again by itself.
        self.position, self._detour = position, 0.0
        self.unsettle()

    def unsettle(self) -> None:
        self.disturbances += 1
        self.end_glitch()

    def end_glitch(self) -> None:
        self._steady_since, self._glitch = self.clock, None

    def misplace(self, short_by: float) -> bool:
        """For a moment, claim to be at the goal or just short of it."""
        goal, is_steady = self._goal, self.clock - self._steady_since > STEADY_SECONDS
        if not (goal and is_steady and math.dist(goal, self.position) > LEAST_GLITCH_METRES + 1):
            return False
        self._steady_since = self.clock + GLITCH_SECONDS
        self._glitch = ((goal[0] + short_by, goal[1]), self._steady_since)
        return True

    def block_way(self) -> bool:
        if not (self.is_driving and self._has_set_off):
            return False
        self._detour = DETOUR_METRES
        self._map_version += 1
        return True

    def end_trip(self, state: NavigationState) -> bool:
        if not self.is_driving:
            return False
        self._status = NavigationStatus(state, "a fault")
        return True

    # What its monitor sees

    def read(self, frame: str, now: float) -> PoseReading | Reason:
        if self.has_stale_pose:
            self.end_glitch()
            return Cause.STALE_POSE("a fault")
        glitch = self._glitch
        return PoseReading(
            Pose(*(glitch[0] if glitch and self.clock < glitch[1] else self.position))
        )

    def row(self, pose: Pose, tasks: Sequence[Task]) -> CostRow:
        key = (pose, self._detour, self._map_version)
        if not (self._row and self._row[0] == key and self._row[1] is tasks):
            ways = self.ways(pose.point, [(task.x, task.y) for task in tasks])
            self._row = key, tasks, CostRow(ways, distances=ways, map_version=self._map_version)
        return self._row[2]

    def ways(self, start: Point, ends: Sequence[Point]) -> FloatArray:
        return np.array([self.way(start, end) for end in ends], dtype=float)

    def go_to(self, goal: Pose, frame: str) -> None:
        if goal.point != self._goal:
            self.stop()
        # Like Nav2, it may take the last goal's success for this one's.
        is_new = self.reports_arrival and (not self.last_goal or goal.point != self.last_goal.point)
        is_swallowed = is_new and self._dice.random() < SWALLOWED_GOAL_CHANCE
        state = NavigationState.ARRIVED if is_swallowed else NavigationState.READY
        self._goal, self.last_goal, self._status = goal.point, goal, NavigationStatus(state)
        self.goals_given += 1
        self.is_sent_off = math.dist(goal.point, self.position) > self.settings.arrival_tolerance

    def dock(self, charger: Place, frame: str) -> None:
        self.go_to(charger.pose, frame)
        # Docking is another action, which swallows no goal.
        self._status, self._is_docking = NavigationStatus(), True

    def stop(self) -> None:
        self._goal, self._detour = None, 0.0
        self._has_set_off = self._is_docking = False

    def poll(self, situation: Situation) -> NavigationStatus:
        if self.can_navigate:
            return self._status
        return NavigationStatus(NavigationState.UNAVAILABLE, "a fault")

    def _drive(self, goal: Point, metres: float, is_making_way: bool) -> None:
        detour = min(self._detour, metres)
        (x, y), left = self.position, math.dist(self.position, goal)
        metres, self._detour = min(metres - detour, left), self._detour - detour
        share, self._has_set_off = metres / left, True
        self.position = (
            goal if share == 1 else (x + share * (goal[0] - x), y + share * (goal[1] - y))
        )
        if is_making_way:
            self.cell.pay_for(2 * metres)
        self.cell.spend(metres)
