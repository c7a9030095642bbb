"""Drives a robot through Nav2's NavigateToPose action."""

import math
import secrets
import time
from collections import deque
from dataclasses import dataclass
from typing import Any

from action_msgs.msg import GoalStatus

from mrta_interval.errors import InputError
from mrta_interval.model import Pose
from mrta_interval.ros.adapters.action_server import (
    RUNNING,
    Cancellation,
    GoalList,
    Outage,
    Question,
    ServerWatch,
    to_uuid,
)
from mrta_interval.ros.adapters.nav2_errors import describe_abort
from mrta_interval.ros.support.geometry import pose_to_message
from mrta_interval.ros.support.node import FAREWELL_SECONDS, GuardedNode
from mrta_interval.work.navigation import NavigationState, NavigationStatus, Navigator, Situation

ACTION = "navigate_to_pose"
OTHER_ACTIONS = ("navigate_through_poses", "follow_waypoints")
MARK = b"mrta"
"""Begins the id of each of our goals, so that a restarted monitor knows its predecessor's."""
ANSWER_SECONDS = 5.0
TRIAL_SECONDS = 2.0
REMEMBERED_GOALS = 256
_TAKEOVERS = (NavigationState.CANCELLED, NavigationState.REPLACED)


@dataclass
class _Trip:
    goal: Pose
    id: bytes = b""
    """Empty until the goal is sent."""
    sent_at: float = math.inf
    is_listed: bool = False
    ended_at: float = math.inf
    """When it was aborted or rejected, which may yet turn out to be an outage."""
    verdict: NavigationStatus | None = None
    is_reported: bool = False


class Nav2Navigator(Navigator):
    """Goes by the server's list of goals, where a preempted goal stands beside its successor."""

    def __init__(self, node: GuardedNode) -> None:
        self._node, self._kind = node, _action_type()
        self._name = node.resolve_topic_name(ACTION)
        services = self._kind.Impl
        self._acceptance = Question(node, services.SendGoalService, f"{ACTION}/_action/send_goal")
        self._result = Question(node, services.GetResultService, f"{ACTION}/_action/get_result")
        self._cancellation = Cancellation(node, ACTION)
        self._goals = GoalList(node, ACTION, self._on_goals)
        self._lists = [self._goals, *(GoalList(node, action) for action in OTHER_ACTIONS)]
        self._server = ServerWatch(node, ACTION, "bt_navigator", self._goals)
        self._own: deque[bytes] = deque(maxlen=REMEMBERED_GOALS)
        self._has_heard_goals = False
        self._frame = ""
        self._trip: _Trip | None = None
        self._cancelled_at: dict[bytes, float] = {}
        self._tried_at = -math.inf
        self._is_rejecting = False
        self._rejected: Pose | None = None

    def go_to(self, goal: Pose, frame: str) -> None:
        trip, self._frame = self._trip, frame
        if trip and trip.verdict and trip.verdict.state in _TAKEOVERS and not trip.is_reported:
            return  # The operator was first, and the next poll will say so.
        self._trip = _Trip(goal)
        self._send_when_free(self._trip)

    def stop(self) -> None:
        self._trip = None
        self._cancel_unwanted()

    def poll(self, situation: Situation) -> NavigationStatus:
        if self._server.check():
            for goals in self._lists:
                goals.drop_if_orphaned()
            self._cancel_unwanted()
        trip = self._trip
        if self._is_rejecting:
            self._try_server(situation)
        elif trip and not trip.verdict:
            self._follow(trip)
        if trip and trip.verdict and not trip.is_reported:
            trip.is_reported = True
            return trip.verdict
        outage = self._outage
        if outage and not (outage is Outage.TAKEN and situation.is_paused):
            return NavigationStatus(NavigationState.UNAVAILABLE, outage.value.format(self._name))
        return trip.verdict if trip and trip.verdict else NavigationStatus()

    def close(self) -> None:
        """Nothing is heard any more, so the last goal is cancelled whether it is listed or not."""
        self.stop()
        if self._own and self._goals.statuses.get(self._own[-1], RUNNING[0]) in RUNNING:
            for _ in range(2):  # The first may overtake the goal.
                self._cancellation.cancel(self._own[-1])
                time.sleep(FAREWELL_SECONDS / 2)

    @property
    def _outage(self) -> Outage | None:
        if self._server.outage:
            return self._server.outage
        # Beside a goal of ours, another is about to preempt it or to be turned down.
        if self._is_taken and not self._wanted:
            return Outage.TAKEN
        return Outage.REJECTING if self._is_rejecting else None

    @property
    def _is_taken(self) -> bool:
        return any(goal not in self._own for goals in self._lists for goal in goals.running)

    @property
    def _wanted(self) -> bytes:
        trip = self._trip
        return trip.id if trip and not trip.verdict and math.isinf(trip.ended_at) else b""

    def _on_goals(self, before: dict[bytes, int]) -> None:
        if not self._has_heard_goals:
            self._has_heard_goals = True
            inherited = [goal for goal in self._goals.running if goal.startswith(MARK)]
            self._own.extendleft(inherited)
        if self._trip and self._wanted in self._goals.statuses:
            self._judge(self._trip, before)
        self._cancel_unwanted()

    def _judge(self, trip: _Trip, before: dict[bytes, int]) -> None:
        if not trip.is_listed:
            trip.is_listed, self._rejected = True, None
            self._result.ask(goal_id=to_uuid(trip.id))
        match self._goals.statuses[trip.id]:
            case GoalStatus.STATUS_SUCCEEDED:
                trip.verdict = NavigationStatus(NavigationState.ARRIVED)
            case GoalStatus.STATUS_CANCELING | GoalStatus.STATUS_CANCELED:
                trip.verdict = NavigationStatus(NavigationState.CANCELLED)
            case GoalStatus.STATUS_ABORTED:
                # The goal that preempted ours may itself be over by now.
                over = {goal for goal, status in before.items() if status not in RUNNING}
                if self._is_taken or self._goals.statuses.keys() - over - set(self._own):
                    trip.verdict = NavigationStatus(NavigationState.REPLACED)
                else:
                    trip.ended_at = time.monotonic()

    def _follow(self, trip: _Trip) -> None:
        now, acceptance = time.monotonic(), self._acceptance.answer
        if not trip.id:
            self._send_when_free(trip)
        elif math.isfinite(trip.ended_at):
            self._fail_unless_outage(trip, now)
        elif acceptance and not acceptance.accepted:
            if trip.goal == self._rejected:  # Although the server has taken a trial goal since.
                trip.ended_at = now
            else:
                self._trip, self._rejected, self._is_rejecting = None, trip.goal, True
        elif trip.id not in self._goals.statuses and now - trip.sent_at > ANSWER_SECONDS:
            self._trip = _Trip(trip.goal)  # It was lost on the way, or with a restarted server.

    def _fail_unless_outage(self, trip: _Trip, now: float) -> None:
        """A server that is being deactivated aborts its goal too, so it is asked first."""
        answer = self._result.answer
        is_awaited = trip.is_listed and not answer and now - trip.ended_at < ANSWER_SECONDS
        if self._server.vouched_at < trip.ended_at or is_awaited:
            return
        why = describe_abort(answer and answer.result) if trip.is_listed else "goal rejected"
        trip.verdict = NavigationStatus(NavigationState.FAILED, why)

    def _try_server(self, situation: Situation) -> None:
        """Offer a goal where the robot stands, so that it need not rejoin the team to find out."""
        acceptance, now = self._acceptance.answer, time.monotonic()
        place = situation.pose or self._rejected
        may_try = self._outage is Outage.REJECTING and not situation.is_paused
        if acceptance and acceptance.accepted:
            self._is_rejecting = False
        elif place and may_try and now - self._tried_at > TRIAL_SECONDS:
            self._tried_at = now
            self._send(place)

    def _send_when_free(self, trip: _Trip) -> None:
        # Nav2 aborts a goal that arrives while it is winding up a cancelled one.
        now = time.monotonic()
        is_stopping = any(now - since < ANSWER_SECONDS for since in self._cancelled_at.values())
        if not (self._outage or is_stopping):
            trip.id, trip.sent_at = self._send(trip.goal), now

    def _send(self, place: Pose) -> bytes:
        goal, goal_id = self._kind.Goal(), MARK + secrets.token_bytes(16 - len(MARK))
        goal.pose.pose, goal.pose.header.frame_id = pose_to_message(place), self._frame
        goal.pose.header.stamp = self._node.get_clock().now().to_msg()
        self._own.append(goal_id)
        self._acceptance.ask(goal_id=to_uuid(goal_id), goal=goal)
        return goal_id

    def _cancel_unwanted(self) -> None:
        """Also one that is accepted only after `stop`. The wanted goal preempts older ones."""
        unwanted = set() if self._wanted else self._goals.running.intersection(self._own)
        now = time.monotonic()
        self._cancelled_at = {goal: self._cancelled_at.get(goal, now) for goal in unwanted}
        for goal in unwanted:
            if self._goals.statuses[goal] != GoalStatus.STATUS_CANCELING:
                self._cancellation.cancel(goal)


def _action_type() -> Any:
    try:
        from nav2_msgs.action import NavigateToPose
    except ImportError as error:
        raise InputError(
            "navigator nav2 needs the ROS package nav2_msgs: sudo apt install "
            "ros-$ROS_DISTRO-nav2-msgs, or use the navigator goal_pose"
        ) from error
    return NavigateToPose
