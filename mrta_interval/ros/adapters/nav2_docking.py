"""Adds Nav2's DockRobot and UndockRobot, from Jazzy on, to the navigator nav2."""

import time
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from mrta_interval.model import Place, Pose
from mrta_interval.ros.adapters.action_server import Outage, ServerWatch, is_recent
from mrta_interval.ros.adapters.nav2 import Nav2Navigator
from mrta_interval.ros.adapters.nav2_errors import describe_abort
from mrta_interval.ros.adapters.nav2_staging import Staging
from mrta_interval.ros.adapters.own_goals import TAKEOVERS, Fate, OwnGoals
from mrta_interval.ros.support.node import GuardedNode
from mrta_interval.work.navigation import NavigationState, NavigationStatus, Navigator, Situation

DOCK, UNDOCK = "dock_robot", "undock_robot"
STAGING_SECONDS = 86_400.0
"""No limit: `progress_timeout` watches the way there."""


def make_nav2_navigator(node: GuardedNode) -> Navigator:
    driving = Nav2Navigator(node)
    try:
        from nav2_msgs.action import DockRobot, UndockRobot
    except ImportError:
        return driving
    return DockingNavigator(node, driving, DockRobot, UndockRobot)


class Leg(Enum):
    UNDOCK = auto()
    DOCK = auto()
    DRIVE = auto()


@dataclass
class _Trip:
    goal: Pose
    frame: str
    charger: str = ""
    leg: Leg = Leg.UNDOCK
    is_sent: bool = False
    verdict: NavigationStatus | None = None

    def skip_leg(self) -> None:
        self.leg = Leg.DOCK if self.leg is Leg.UNDOCK and self.charger else Leg.DRIVE
        self.is_sent = False


class DockingNavigator(Navigator):
    """Docks by the charger's name, and drives to a charger that the server does not know.

    Docking by pose would not serve instead: Nav2's example parameters start a server that waits
    for a dock detector, whether or not the robot has one.
    """

    def __init__(self, node: GuardedNode, driving: Nav2Navigator, dock: Any, undock: Any) -> None:
        self._log = node.get_logger()
        self._driving = driving
        self._dock, self._undock = OwnGoals(node, DOCK, dock), OwnGoals(node, UNDOCK, undock)
        self._actions = {Leg.DOCK: self._dock, Leg.UNDOCK: self._undock}
        self._server = ServerWatch(node, DOCK, "docking_server", self._dock.listed)
        self._situation = Situation(0.0)
        self._trip: _Trip | None = None
        self._staging: Staging | None = None
        self._expected_at = time.monotonic()
        """Nav2 brings this server up after the others, so it is waited for a little from then."""
        self._docked_at = ""
        self._has_docks = False
        """The server has known a charger, so driving there would not charge the robot."""

    def go_to(self, goal: Pose, frame: str) -> None:
        self._set_off(_Trip(goal, frame))

    def dock(self, charger: Place, frame: str) -> None:
        self._set_off(_Trip(charger.pose, frame, charger.name))

    def stop(self) -> None:
        self._trip = None
        self._driving.stop()
        self._give_up()

    def poll(self, situation: Situation) -> NavigationStatus:
        self._situation = situation
        self._keep_watch()
        trip = self._trip
        if trip and not trip.verdict:
            if trip.is_sent and trip.leg is not Leg.DRIVE:
                self._follow(trip)
            if not trip.is_sent:
                self._send_when_free(trip)
            if trip.verdict:
                self._give_up()
                return trip.verdict
        status = self._driving.poll(situation)
        if self._staging and self._driving.outage is Outage.TAKEN:
            status = NavigationStatus()
        if status.state in (NavigationState.READY, NavigationState.ARRIVED):
            outage = self._outage
            if outage and not (outage is Outage.TAKEN and situation.is_paused):
                return outage.status(self._dock.name)
        is_silent = status.state is NavigationState.READY
        return trip.verdict if trip and trip.verdict and is_silent else status

    def close(self) -> None:
        for part in (self._driving, self._dock, self._undock):
            part.close()

    @property
    def _outage(self) -> Outage | None:
        """The server matters only to a robot that it has docked, which must not just drive off."""
        if self._server.outage:
            return self._server.outage if self._docked_at else None
        if any(each.is_wanted for each in (self._dock, self._undock, self._driving.goals)):
            return None
        return Outage.TAKEN if self._dock.is_taken or self._undock.is_taken else None

    def _set_off(self, trip: _Trip) -> None:
        last = self._trip
        is_open = last is not None and last.is_sent and not last.verdict
        if self._driving.is_overruled or (last and is_open and self._fate(last) in TAKEOVERS):
            return  # An operator was first, and the next poll will say so.
        self._trip = trip
        if last and is_open and last.leg is Leg.UNDOCK:
            trip.is_sent = True
            return
        # After a restart only the server can tell, and it leaves a robot alone that is not docked.
        beside = "" if self._driving.goals.is_wanted else self._situation.charger
        if (self._docked_at or beside) in ("", trip.charger):
            trip.skip_leg()
        self._give_up()
        self._send_when_free(trip)
        if not (trip.leg is Leg.DRIVE and trip.is_sent):
            self._driving.stop()

    def _keep_watch(self) -> None:
        if self._server.check():
            for goals in self._actions.values():
                goals.tidy()
        if self._driving.outage or not self._server.outage:
            self._expected_at = time.monotonic()
        if self._undock.is_taken:
            self._docked_at = ""
        if self._staging:
            self._staging.observe()
            self._has_docks |= bool(self._staging.goals)
            if not self._is_busy(self._dock):
                # A server that has died leaves its goal running.
                self._driving.goals.adopt(self._staging.goals)
                self._staging = None

    def _is_busy(self, goals: OwnGoals) -> bool:
        return goals.is_busy and not self._server.outage

    def _send_when_free(self, trip: _Trip) -> None:
        if self._staging or self._outage or any(map(self._is_busy, self._actions.values())):
            return
        if trip.leg is Leg.DRIVE:
            trip.is_sent = True
            self._driving.go_to(trip.goal, trip.frame)
        elif outage := self._server.outage:
            if not is_recent(self._expected_at):
                self._do_without(trip, outage)
        elif not (self._driving.outage or self._driving.goals.is_busy):
            self._send(trip)

    def _send(self, trip: _Trip) -> None:
        trip.is_sent, goals = True, self._actions[trip.leg]
        if trip.leg is Leg.UNDOCK:
            goals.send(goals.kind.Goal())
        else:
            self._staging = Staging(self._driving.goals.listed)
            goals.send(goals.kind.Goal(dock_id=trip.charger, max_staging_time=STAGING_SECONDS))

    def _fate(self, trip: _Trip) -> Fate:
        if self._staging and self._staging.fate in TAKEOVERS:
            return self._staging.fate
        return Fate.OPEN if trip.leg is Leg.DRIVE else self._actions[trip.leg].fate

    def _follow(self, trip: _Trip) -> None:
        goals = self._actions[trip.leg]
        match self._fate(trip):
            case Fate.CANCELLED | Fate.REPLACED as fate:
                trip.verdict = TAKEOVERS[fate]
            case Fate.SUCCEEDED if trip.leg is Leg.DOCK:
                self._docked_at, self._has_docks = trip.charger, True
                trip.verdict = NavigationStatus(NavigationState.ARRIVED)
            case Fate.SUCCEEDED:
                self._docked_at = ""
                trip.skip_leg()
            case Fate.REJECTED:
                self._do_without(trip, Outage.REJECTING)
            case fate if fate is Fate.LOST or self._server.outage:
                trip.is_sent = False
                goals.give_up()
            case Fate.ABORTED if goals.is_confirmed(self._server):
                self._judge_abort(trip, goals.result)

    def _judge_abort(self, trip: _Trip, result: Any) -> None:
        codes, code = self._dock.kind.Result, result and result.error_code
        if trip.leg is Leg.DOCK and code == codes.DOCK_NOT_IN_DB:
            self._log.info(f"Nav2 has no dock {trip.charger!r}, so the robot just drives there")
            trip.skip_leg()
        elif trip.leg is Leg.UNDOCK and code in (codes.NONE, codes.DOCK_NOT_VALID):
            # It is not docked, or the server has several kinds of dock and has docked it at none.
            self._docked_at = ""
            trip.skip_leg()
        else:
            self._fail(trip, describe_abort(result))

    def _do_without(self, trip: _Trip, outage: Outage) -> None:
        if self._has_docks if trip.leg is Leg.DOCK else self._docked_at:
            self._fail(trip, outage.value.format(self._actions[trip.leg].name))
        else:
            trip.skip_leg()

    def _fail(self, trip: _Trip, why: str) -> None:
        what = f"docking at {trip.charger!r}" if trip.leg is Leg.DOCK else "undocking"
        self._log.warning(f"{what} failed: {why}")
        trip.verdict = NavigationStatus(NavigationState.FAILED, f"{what}: {why}")

    def _give_up(self) -> None:
        for goals in self._actions.values():
            goals.give_up()
