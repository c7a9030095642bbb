"""Drives a robot through Nav2's NavigateToPose action."""

import math
import time
from dataclasses import dataclass
from typing import Any

from mrta_interval.common.errors import InputError
from mrta_interval.model import Pose
from mrta_interval.ros.adapters.action_server import GoalList, Outage, ServerWatch
from mrta_interval.ros.adapters.nav2_errors import describe_abort
from mrta_interval.ros.adapters.own_goals import TAKEOVERS, Fate, OwnGoals
from mrta_interval.ros.support.geometry import pose_to_message
from mrta_interval.ros.support.node import GuardedNode
from mrta_interval.work.navigation import NavigationState, NavigationStatus, Navigator, Situation

ACTION = "navigate_to_pose"
OTHER_ACTIONS = (
    "navigate_through_poses",
    "follow_waypoints",
    "follow_gps_waypoints",
    "follow_object",
)
TRIAL_SECONDS = 2.0


@dataclass
class _Trip:
    goal: Pose
    is_sent: bool = False
    verdict: NavigationStatus | None = None


class Nav2Navigator(Navigator):
    def __init__(self, node: GuardedNode) -> None:
        self._node = node
        self.goals = OwnGoals(node, ACTION, _action_type())
        self._others = [GoalList(node, action) for action in OTHER_ACTIONS]
        self._server = ServerWatch(node, ACTION, "bt_navigator", self.goals.listed)
        self._frame = ""
        self._trip: _Trip | None = None
        self._tried_at = -math.inf
        self._is_rejecting = False
        self._rejected: Pose | None = None

    @property
    def outage(self) -> Outage | None:
        if self._server.outage:
            return self._server.outage
        is_taken = self.goals.is_taken or any(goals.running for goals in self._others)
        # Beside a goal of ours, another is about to preempt it or to be turned down.
        if is_taken and not self.goals.is_wanted:
            return Outage.TAKEN
        return Outage.REJECTING if self._is_rejecting else None

    @property
    def is_overruled(self) -> bool:
        """An operator was first, and the next poll will say so."""
        trip = self._trip
        return bool(trip and trip.is_sent and not trip.verdict and self.goals.fate in TAKEOVERS)

    def go_to(self, goal: Pose, frame: str) -> None:
        if not self.is_overruled:
            self._trip, self._frame = _Trip(goal), frame
            self._send_when_free(self._trip)

    def stop(self) -> None:
        self._trip = None
        self.goals.give_up()

    def poll(self, situation: Situation) -> NavigationStatus:
        if self._server.check():
            self.goals.tidy()
            for goals in self._others:
                goals.drop_if_orphaned()
        trip = self._trip
        if self._is_rejecting:
            self._try_server(situation)
        elif trip and not trip.is_sent:
            self._send_when_free(trip)
        elif trip and not trip.verdict:
            trip.verdict = self._judge(trip)
            if trip.verdict:
                return trip.verdict
        outage = self.outage
        if outage and not (outage is Outage.TAKEN and situation.is_paused):
            return outage.status(self.goals.name)
        return trip.verdict if trip and trip.verdict else NavigationStatus()

    def close(self) -> None:
        self.goals.close()

    def _judge(self, trip: _Trip) -> NavigationStatus | None:
        goals = self.goals
        if goals.is_listed:
            self._rejected = None
        match goals.fate:
            case Fate.SUCCEEDED:
                return NavigationStatus(NavigationState.ARRIVED)
            case Fate.ABORTED if any(others.running for others in self._others):
                return TAKEOVERS[Fate.REPLACED]
            case Fate.ABORTED if goals.is_confirmed(self._server):
                return NavigationStatus(NavigationState.FAILED, describe_abort(goals.result))
            case Fate.REJECTED if trip.goal != self._rejected:
                self._trip, self._rejected, self._is_rejecting = None, trip.goal, True
            case Fate.REJECTED if goals.is_confirmed(self._server):
                # Again, although the server has taken a trial goal since.
                return NavigationStatus(NavigationState.FAILED, "goal rejected")
            case Fate.LOST:
                trip.is_sent = False
        return TAKEOVERS.get(goals.fate)

    def _try_server(self, situation: Situation) -> None:
        """Offer a goal where the robot stands, so that it need not rejoin the team to find out."""
        place, now = situation.pose or self._rejected, time.monotonic()
        may_try = self.outage is Outage.REJECTING and not situation.is_paused
        if self.goals.is_accepted:
            self._is_rejecting = False
        elif place and may_try and now - self._tried_at > TRIAL_SECONDS:
            self._tried_at = now
            self._send(place)
            self.goals.give_up()

    def _send_when_free(self, trip: _Trip) -> None:
        if self.outage or self.goals.is_taken or self.goals.is_winding_up:
            self.goals.give_up()
        else:
            trip.is_sent = True
            self._send(trip.goal)

    def _send(self, place: Pose) -> None:
        goal = self.goals.kind.Goal()
        goal.pose.pose, goal.pose.header.frame_id = pose_to_message(place), self._frame
        goal.pose.header.stamp = self._node.get_clock().now().to_msg()
        self.goals.send(goal)


def _action_type() -> Any:
    try:
        from nav2_msgs.action import NavigateToPose
    except ImportError as error:
        raise InputError(
            "navigator nav2 needs the ROS package nav2_msgs: sudo apt install "
            "ros-$ROS_DISTRO-nav2-msgs, or use the navigator goal_pose"
        ) from error
    return NavigateToPose
