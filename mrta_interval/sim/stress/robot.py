"""A robot with a true state, and senses that are sometimes wrong about it."""

import math
import random
from collections.abc import Sequence

import numpy as np

from mrta_interval.arrays import FloatArray
from mrta_interval.costs.cost_model import CostModel, CostRow
from mrta_interval.model import Place, Point, Pose, Task
from mrta_interval.protocol.settings import MonitorSettings
from mrta_interval.reasons import Cause, Reason
from mrta_interval.work.localisation import HOLD_SECONDS, PoseReading, PoseSource
from mrta_interval.work.navigation import NavigationState, NavigationStatus, Navigator, Situation

GLITCH_SECONDS = 0.35
LEAST_GLITCH_METRES = 3.0
DETOUR_METRES = 6.0
SWALLOWED_GOAL_CHANCE = 0.1
RANGE_METRES = 80.0
CHARGE_PER_SECOND = 0.8


class UnreliableRobot(PoseSource, Navigator, CostModel):
    """It plays all three of a monitor's parts, and outlives the monitor."""

    def __init__(
        self, name: str, position: Point, dice: random.Random, *, drains: bool = False
    ) -> None:
        self.name = name
        self.settings = MonitorSettings(
            capabilities=("lift",) if dice.random() < 0.5 else (),
            when_cut_off=dice.choice(["continue", "continue", "stop"]),
            progress_timeout=3.0,
            look_ahead=int(name[1:]) % 3 != 2,
            park_after=0.5,
            battery_range=RANGE_METRES if drains else 0.0,
            critical_battery=0.1 if drains else 0.05,
        )
        self.reports_arrival = dice.random() < 0.4
        self.position = position
        self.clock = 0.0
        """Its own time, which stands still while the world does."""
        self.has_stale_pose = False
        self.drains = drains
        self.charge = dice.uniform(0.24, 0.5) if drains else 0.9
        self.disturbances = 0
        """How often it has been carried off, or its clock has leapt, since it got its goal."""
        self._number = int(name[1:])
        self._dice = dice
        self._battery_scale = dice.choice([1, 100])
        self._goal: Point | None = None
        self._last_goal: Point | None = None
        self._state = NavigationState.READY
        self._detours: dict[Point, float] = {}
        self._map_version = 0
        self._steady_since = 0.0
        self._glitch: tuple[Point, float] | None = None

    def can_reach(self, task: Task) -> bool:
        """About one pair in eleven is walled off, the same in every run."""
        return (self._number * 3 + int(task.id[1:]) * 7) % 11 != 10

    # What happens to it

    def drive(self, metres: float, seconds: float) -> None:
        self.clock += seconds
        goal = self._goal
        if goal is None or self._state is not NavigationState.READY:
            return
        detour = self._detours.get(goal, 0.0)
        self._spend(min(metres, detour + math.dist(self.position, goal)))
        self._detours[goal], metres = max(detour - metres, 0.0), max(metres - detour, 0.0)
        (x, y), left = self.position, math.dist(self.position, goal)
        share = min(metres / left, 1.0) if left else 0.0
        self.position = (x + share * (goal[0] - x), y + share * (goal[1] - y))
        if self.reports_arrival and metres >= left and not self._detours[goal]:
            self._state = NavigationState.ARRIVED

    def recharge(self, chargers: Sequence[Place], seconds: float) -> None:
        reach = self.settings.arrival_radius
        if any(math.dist(self.position, charger.point) <= reach for charger in chargers):
            self._spend(-CHARGE_PER_SECOND * seconds * RANGE_METRES)

    def carry_to(self, position: Point) -> None:
        self._spend(-math.dist(position, self.position))
        self.position = position
        self.unsettle()

    def leap(self, seconds: float) -> None:
        self.clock += seconds
        self.unsettle()

    def unsettle(self) -> None:
        """No monitor could tell a wrong pose from a right one for a while after this."""
        self.disturbances += 1
        self._steady_since, self._glitch = self.clock, None

    def misplace(self) -> bool:
        """For a moment, claim to be at the goal or just short of it."""
        goal = self._goal
        is_steady = self.clock - self._steady_since > 1.5 * HOLD_SECONDS
        if not (goal and is_steady and math.dist(goal, self.position) > LEAST_GLITCH_METRES):
            return False
        self._steady_since = self.clock + GLITCH_SECONDS
        self._glitch = ((goal[0] + self._dice.choice([0.0, 0.5]), goal[1]), self._steady_since)
        return True

    def block_way(self) -> bool:
        if self._goal is None or self._state is not NavigationState.READY or self.drains:
            return False
        self._detours[self._goal] = DETOUR_METRES
        self._map_version += 1
        return True

    def take_over(self) -> None:
        self._state = NavigationState.REPLACED

    def battery_reading(self, *, is_odd: bool) -> float:
        odd = self._dice.choice([math.nan, -1.0, 255.0, math.inf]) if is_odd else None
        return self.charge * self._battery_scale if odd is None else odd

    # What its monitor sees

    def read(self, frame: str, now: float) -> PoseReading | Reason:
        if self.has_stale_pose:
            self._steady_since, self._glitch = self.clock, None
            return Cause.STALE_POSE("a mishap")
        is_wrong = self._glitch and self.clock < self._glitch[1]
        return PoseReading(Pose(*(self._glitch[0] if self._glitch and is_wrong else self.position)))

    def row(self, pose: Pose, tasks: Sequence[Task]) -> CostRow:
        ways = np.array([self._way(pose.point, task) for task in tasks], dtype=float)
        return CostRow(ways, distances=ways, map_version=self._map_version)

    def ways(self, start: Point, ends: Sequence[Point]) -> FloatArray:
        return np.array([math.dist(start, end) + self._detours.get(end, 0.0) for end in ends])

    def go_to(self, goal: Pose, frame: str) -> None:
        is_new = goal.point != self._last_goal
        self._goal = self._last_goal = goal.point
        self.disturbances = 0
        # Like Nav2, it may take the last goal's success for this one's.
        is_swallowed = self.reports_arrival and self._dice.random() < SWALLOWED_GOAL_CHANCE
        self._state = NavigationState.ARRIVED if is_new and is_swallowed else NavigationState.READY

    def stop(self) -> None:
        self._goal = None

    def poll(self, situation: Situation) -> NavigationStatus:
        return NavigationStatus(self._state)

    def _spend(self, metres: float) -> None:
        """A robot that is carried off is paid the way back, since nothing could plan for that."""
        if self.drains:
            self.charge = min(self.charge - metres / RANGE_METRES, 1.0)

    def _way(self, start: Point, task: Task) -> float:
        if not self.can_reach(task):
            return math.inf
        return math.dist(start, task.point) + self._detours.get(task.point, 0.0)
