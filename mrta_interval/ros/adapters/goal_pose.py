"""Drives a robot by publishing `goal_pose`."""

import math
from collections import deque
from dataclasses import dataclass

from geometry_msgs.msg import PoseStamped

from mrta_interval.model import Pose
from mrta_interval.ros.adapters.relayed_goals import RelayedGoals
from mrta_interval.ros.support import qos
from mrta_interval.ros.support.geometry import pose_from_message, pose_to_message
from mrta_interval.ros.support.node import GuardedNode, wait_until_delivered
from mrta_interval.work.motion import Motion
from mrta_interval.work.navigation import NavigationState, NavigationStatus, Navigator, Situation

FIRST_RETRY_SECONDS, LONGEST_RETRY_SECONDS = 5.0, 20.0
NEARER_METRES = 0.2
OVERRUN_METRES = 1.0
STANDSTILL_SECONDS = 1.0
REACTION_SECONDS = 0.5
"""How long a robot may take to heed a goal."""
SAME_PLACE_METRES = 1.0
REMEMBERED_GOALS = 32


@dataclass
class _Trip:
    goal: Pose
    message: PoseStamped
    quiet_since: float
    """When the goal was last sent, or the robot last got nearer."""
    listeners: int
    patience: float = FIRST_RETRY_SECONDS
    nearest: float = math.inf
    is_sent: bool = False


@dataclass
class _Stop:
    """A robot that was told to stop, for as long as it looks as if it has missed that."""

    abandoned: Pose
    nearest: float
    nearer_at: float
    sent_from: float
    """How far from the abandoned goal it was told to stop."""


class GoalPoseNavigator(Navigator):
    """Nav2 listens to `goal_pose` best-effort and acknowledges nothing, so only motion tells.

    A goal is repeated to a new listener, and ever more rarely while the robot gets no nearer.
    """

    reports_arrival = False

    def __init__(self, node: GuardedNode) -> None:
        self._node = node
        self._publisher = node.create_publisher(PoseStamped, "goal_pose", qos.LATCHED)
        node.subscribe(PoseStamped, "goal_pose", self._on_goal, qos.LATEST)
        self._relayed = RelayedGoals(node)
        self._motion = Motion()
        self._sent: deque[PoseStamped] = deque(maxlen=REMEMBERED_GOALS)
        self._situation = Situation(0.0)
        self._status = NavigationStatus()
        self._frame = ""
        self._trip: _Trip | None = None
        self._abandoned: Pose | None = None
        """A goal from which the robot has yet to be stopped."""
        self._stop: _Stop | None = None

    @property
    def listeners(self) -> int:
        return max(int(self._publisher.get_subscription_count()) - 1, 0)

    def go_to(self, goal: Pose, frame: str) -> None:
        self._frame, self._status = frame, NavigationStatus()
        self._abandoned = self._stop = None
        self._trip = _Trip(goal, self._message(goal), self._situation.now, self.listeners)
        self._send_when_free(self._trip)

    def stop(self) -> None:
        trip, self._trip = self._trip, None
        if not (trip and trip.is_sent and self._situation.pose):
            return
        if self._relayed.can_cancel:
            self._relayed.cancel()
        else:
            self._abandoned = trip.goal
            self._stop_unless_pose_is_settling()

    def poll(self, situation: Situation) -> NavigationStatus:
        self._situation = situation
        if situation.pose:
            self._motion.observe(situation.pose, situation.now)
        if self._trip and not self._trip.is_sent:
            self._send_when_free(self._trip)
        elif self._trip:
            self._repeat_if_unheeded(self._trip, situation)
        elif self._stop:
            self._stop_again_if_unheeded(self._stop, situation)
        else:
            self._stop_unless_pose_is_settling()
        return self._status

    def close(self) -> None:
        self._send_stop()
        self._relayed.close()
        wait_until_delivered(self._publisher)

    def _on_goal(self, message: PoseStamped) -> None:
        if message in self._sent:
            return
        self._abandoned = self._stop = None
        self._relayed.expect_none()
        trip, place = self._trip, pose_from_message(message.pose).point
        # A program that follows `task` by itself may well send the same goal, or lead the way.
        is_elsewhere = trip and not math.dist(place, trip.goal.point) <= SAME_PLACE_METRES
        if is_elsewhere and self._situation.pose:
            self._trip, self._status = None, NavigationStatus(NavigationState.REPLACED)

    def _send_when_free(self, trip: _Trip) -> None:
        if not self._relayed.is_winding_up:
            trip.is_sent, trip.quiet_since = True, self._situation.now
            self._publish(trip.message)

    def _repeat_if_unheeded(self, trip: _Trip, situation: Situation) -> None:
        remaining, now, listeners = situation.remaining, situation.now, self.listeners
        if remaining is None and situation.pose:
            trip.quiet_since = now
            return
        if remaining is not None and remaining < trip.nearest - NEARER_METRES:
            trip.nearest, trip.quiet_since = remaining, now
        is_new_listener, trip.listeners = listeners > trip.listeners, listeners
        if is_new_listener:
            # Nav2 subscribes a while before it accepts goals.
            trip.patience = FIRST_RETRY_SECONDS
        elif remaining is not None and now - trip.quiet_since >= trip.patience:
            trip.patience = min(2 * trip.patience, LONGEST_RETRY_SECONDS)
            trip.nearest = remaining  # The way may have grown.
        else:
            return
        trip.quiet_since = now
        # With its old stamp it is no new goal to Nav2, which would break off a recovery for one.
        self._publish(trip.message)

    def _stop_unless_pose_is_settling(self) -> None:
        if not self._situation.is_pose_settling:
            self._send_stop()

    def _send_stop(self) -> None:
        """A goal where the robot is about to be: one behind it would turn it round."""
        abandoned, self._abandoned, pose = self._abandoned, None, self._situation.pose
        if not (abandoned and pose):
            return
        now, left = self._situation.now, math.dist(pose.point, abandoned.point)
        place = self._motion.forecast(now, REACTION_SECONDS, at_most=left) or pose
        self._publish(self._message(place))
        self._stop = _Stop(abandoned, left, now, math.dist(place.point, abandoned.point))

    def _stop_again_if_unheeded(self, stop: _Stop, situation: Situation) -> None:
        """Any other motion may be an operator's doing, as may any motion during a pause."""
        pose, now = situation.pose, situation.now
        left = math.dist(pose.point, stop.abandoned.point) if pose else math.inf
        if situation.is_paused or now - stop.nearer_at > STANDSTILL_SECONDS:
            self._stop = None
        elif left < stop.sent_from - OVERRUN_METRES:
            self._abandoned = stop.abandoned
            self._send_stop()
        elif left < stop.nearest - NEARER_METRES / 2:
            stop.nearest, stop.nearer_at = left, now

    def _message(self, goal: Pose) -> PoseStamped:
        message = PoseStamped(pose=pose_to_message(goal))
        message.header.frame_id = self._frame
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._sent.append(message)
        return message

    def _publish(self, message: PoseStamped) -> None:
        self._relayed.expect_one()
        self._publisher.publish(message)
