"""A differential-drive robot that follows the map to its goal and shares the floor.

Drivers tell each other their `Intent`, and the one with the earlier ticket goes first:

- Nobody drives into the next metres of an earlier ticket's route.
- Whoever stands there, with a goal or not, drives to the nearest place that is out of the way.
  Meanwhile it holds a ticket just before the asker's, so it can ask others in turn, or back the
  asker out of a dead end.
- A robot that gets nowhere takes a new ticket, and the others go round it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from mrta_interval.common.settings import Settings, setting
from mrta_interval.costs.grid import Grid
from mrta_interval.demo.driver.intent import Intent
from mrta_interval.demo.driver.routes import (
    MARGIN,
    Route,
    Router,
    distances_to,
    first_metres,
    length,
    remainder,
)
from mrta_interval.model import Point, Pose

GOAL_TOLERANCE = 0.1
YAW_TOLERANCE = 0.15
# Metres along a route.
_LOOK_AHEAD = 0.3
_CLAIM = 2.0
_POLITE_DETOUR = 1.5
# Seconds.
_PATIENCE = 6.0
_REPLAN_PERIOD = 1.0
_BRAKING_TIME = 0.6
_TURNING_TIME = 0.4
_HEAD_START = 1e-3
# Radians off course.
_TURN_ON_THE_SPOT = 0.6
_FACING_AWAY = 2.5


@dataclass(frozen=True)
class DrivingSettings(Settings):
    robot_radius: float = setting(0.17, "Radius of this robot and its teammates (m).", minimum=0.01)
    speed: float = setting(0.5, "Top speed (m/s).", minimum=0.01)
    turn_rate: float = setting(1.5, "Top turn rate (rad/s).", minimum=0.01)


class Velocity(NamedTuple):
    """Metres and radians per second."""

    forward: float = 0.0
    turn: float = 0.0


STOP = Velocity()


class Driver:
    """Has no clock or socket: call `step` about ten times a second, then pass on `intent`."""

    def __init__(self, name: str, grid: Grid, settings: DrivingSettings) -> None:
        self.name = name
        self.goal: Pose | None = None
        self.finds_no_way = False
        self._settings = settings
        self._router = Router(grid, robot_radius=settings.robot_radius)
        self._gap = 2 * settings.robot_radius + MARGIN
        self._route: Route = ()
        self._ticket = 0.0
        self._borrowed_ticket: float | None = None
        self._planned_at = -math.inf
        self._waiting_since = 0.0
        self._waiting_at: Point = (math.inf, math.inf)
        self._stalled = False
        self._last_turn = 0.0

    def go_to(self, goal: Pose, now: float) -> None:
        goal = Pose(*self._router.spot_for(goal.point), goal.yaw)
        if goal == self.goal:
            return  # A repeated goal keeps its place in the queue.
        self.goal = goal
        self._ticket, self._planned_at, self.finds_no_way = now, -math.inf, False
        if self._borrowed_ticket is None:
            self._route = ()

    def intent(self, pose: Pose) -> Intent:
        ticket = self._ticket if self._borrowed_ticket is None else self._borrowed_ticket
        return Intent(self.name, ticket, (pose.point, *self._route[1:]), self._stalled)

    def step(self, pose: Pose, teammates: Sequence[Intent], now: float) -> Velocity:
        self._follow(pose.point)
        self._watch_progress(pose.point, now)
        me = self.intent(pose)
        seniors = [other for other in teammates if other.goes_before(me)]
        askers = [other for other in seniors if self._runs_into(other.route, pose.point)]
        if askers:
            if self._has_arrived(pose.point):
                self.goal = None  # Coming back for the last turn could start a tug of war.
            self._make_way(pose.point, askers, teammates, now)
        elif self._borrowed_ticket is None and self.goal:
            if self._has_arrived(pose.point):
                return self._turn_to_goal(pose, self.goal)
            self._plan(pose.point, self.goal.point, teammates, now)
        if not self._route:
            return STOP
        velocity = self._steer(pose)
        if self._must_wait(pose, teammates):
            return velocity._replace(forward=0.0)
        return velocity

    def _has_arrived(self, here: Point) -> bool:
        if self._route or self.goal is None:
            return False
        return math.dist(here, self.goal.point) <= 2 * GOAL_TOLERANCE

    def _follow(self, here: Point) -> None:
        self._route = remainder(self._route, here)
        if not self._route:
            return
        arrived = length((here, *self._route[1:])) <= GOAL_TOLERANCE
        if arrived or math.dist(here, self._route[0]) > _LOOK_AHEAD:
            self._route, self._borrowed_ticket, self._planned_at = (), None, -math.inf

    def _watch_progress(self, here: Point, now: float) -> None:
        if math.dist(here, self._waiting_at) > GOAL_TOLERANCE:
            self._waiting_at, self._waiting_since, self._stalled = here, now, False
        elif not self._route:
            self._waiting_since = now
        elif abs(now - self._waiting_since) > _PATIENCE:
            self._waiting_since, self._stalled = now, True
            self._route, self._ticket, self._borrowed_ticket = (), now, None

    def _plan(self, here: Point, goal: Point, teammates: Sequence[Intent], now: float) -> None:
        """Go round those who stand, if that is not far, and round those who cannot move."""
        parked = [other for other in teammates if other.stalled or not other.is_driving]
        if self._route and not self._meets(self._route, parked):
            return
        if not self._may_plan(now):
            return
        stalled = [other.point for other in parked if other.stalled]
        route = self._router.route(here, goal, around=stalled) or self._router.route(here, goal)
        if self._meets(route, [other for other in parked if not other.stalled]):
            detour = self._router.route(here, goal, around=[other.point for other in parked])
            if detour and length(detour) <= length(route) + _POLITE_DETOUR:
                route = detour
        self._route, self.finds_no_way = route, not route

    def _make_way(
        self, here: Point, askers: Sequence[Intent], teammates: Sequence[Intent], now: float
    ) -> None:
        """Leave without troubling anybody; failing that, by asking others, and last the askers."""
        if not self._may_plan(now):
            return
        stalled = [other for other in teammates if other.stalled]
        lanes = [first_metres(other.route, _CLAIM) for other in teammates]
        lanes += [other.route for other in askers]
        for bodies in (teammates, [*askers, *stalled], stalled):
            around = [other.point for other in bodies]
            route = self._router.escape(here, lanes, gap=self._gap + 2 * MARGIN, around=around)
            if route:
                self._route = route
                self._borrowed_ticket = min(other.ticket for other in askers) - _HEAD_START
                return

    def _may_plan(self, now: float) -> bool:
        if abs(now - self._planned_at) < _REPLAN_PERIOD:
            return False
        self._planned_at = now
        return True

    def _meets(self, route: Route, others: Sequence[Intent]) -> bool:
        """Looks beyond the claim, so that a detour comes before anyone is asked to move."""
        return any(self._runs_into(route, other.point, 2 * _CLAIM) for other in others)

    def _runs_into(self, route: Route, point: Point, metres: float = _CLAIM) -> bool:
        """Say whether the next metres of a route close in on a robot at `point`."""
        if not route or (distance := math.dist(route[0], point)) > metres + self._gap:
            return False
        nearest = distances_to(first_metres(route, metres), point)[0]
        return bool(nearest < min(self._gap, distance - 0.02))

    def _must_wait(self, pose: Pose, teammates: Sequence[Intent]) -> bool:
        me, here = self.intent(pose), pose.point
        ahead = pose.compose(Pose(self._settings.speed * _BRAKING_TIME, 0.0)).point
        for other in teammates:
            distance = math.dist(here, other.point)
            if distance > _CLAIM + 2 * self._gap:
                continue
            nearest = distances_to((here, ahead), other.point)[0]
            if nearest < min(self._gap - MARGIN / 2, distance - 1e-3):
                return True
            if other.goes_before(me) and self._runs_into(other.route, ahead):
                return True
        return False

    def _steer(self, pose: Pose) -> Velocity:
        x, y = first_metres(self._route, _LOOK_AHEAD)[-1]
        error = math.remainder(math.atan2(y - pose.y, x - pose.x) - pose.yaw, math.tau)
        speed = min(self._settings.speed, length(self._route) / _BRAKING_TIME)
        return Velocity(speed * max(0.0, 1 - abs(error) / _TURN_ON_THE_SPOT), self._turn(error))

    def _turn_to_goal(self, pose: Pose, goal: Pose) -> Velocity:
        error = math.remainder(goal.yaw - pose.yaw, math.tau)
        if abs(error) > YAW_TOLERANCE:
            return Velocity(0.0, self._turn(error))
        self.goal = None
        return STOP

    def _turn(self, error: float) -> float:
        # Facing away, a robot whose commands lag would dither between left and right.
        side = self._last_turn if abs(error) > _FACING_AWAY else error
        rate = min(abs(error) / _TURNING_TIME, self._settings.turn_rate)
        self._last_turn = math.copysign(rate, side)
        return self._last_turn
