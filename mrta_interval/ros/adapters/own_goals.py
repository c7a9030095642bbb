"""The goals that a monitor sends to one action, and what becomes of the latest."""

import math
import secrets
import time
from collections import deque
from collections.abc import Iterable
from enum import Enum, auto
from typing import Any

from action_msgs.msg import GoalStatus

from mrta_interval.ros.adapters.action_server import (
    RUNNING,
    Canceller,
    GoalList,
    Question,
    ServerWatch,
    endpoint,
    is_recent,
    to_uuid,
)
from mrta_interval.ros.support.node import FAREWELL_SECONDS, GuardedNode
from mrta_interval.work.navigation import NavigationState, NavigationStatus

MARK = b"mrta"
"""Begins the id of each of our goals, so that a restarted monitor knows its predecessor's."""
REMEMBERED_GOALS = 256


class Fate(Enum):
    OPEN = auto()
    LOST = auto()
    """On the way, or with a restarted server."""
    REJECTED = auto()
    SUCCEEDED = auto()
    ABORTED = auto()
    CANCELLED = auto()
    """By somebody else."""
    REPLACED = auto()
    """By somebody else's goal."""


TAKEOVERS = {
    Fate.CANCELLED: NavigationStatus(NavigationState.CANCELLED),
    Fate.REPLACED: NavigationStatus(NavigationState.REPLACED),
}


class OwnGoals:
    """Goes by the server's list of goals, where a preempted goal stands beside its successor."""

    def __init__(self, node: GuardedNode, action: str, kind: Any) -> None:
        self.name, self.kind = node.resolve_topic_name(action), kind
        self.listed = GoalList(node, action, self._on_goals)
        self.is_listed = False
        """Whether the latest goal has been in the list."""
        self._acceptance = Question(
            node, kind.Impl.SendGoalService, endpoint(node, action, "send_goal")
        )
        self._result = Question(
            node, kind.Impl.GetResultService, endpoint(node, action, "get_result")
        )
        self._canceller = Canceller(node, action, self.listed)
        self._own: deque[bytes] = deque(maxlen=REMEMBERED_GOALS)
        self._has_heard_goals = False
        self._latest, self._fate = b"", Fate.OPEN
        self._is_given_up = True
        self._sent_at = self._ended_at = -math.inf

    @property
    def fate(self) -> Fate:
        """Of the latest goal, as it stood when that was given up."""
        if self.is_wanted:
            if self._is_rejected:
                self._end(Fate.REJECTED)
            elif self._latest not in self.listed.statuses and not is_recent(self._sent_at):
                self._end(Fate.LOST)
        return self._fate

    @property
    def result(self) -> Any:
        """None until there is one."""
        answer = self._result.answer
        return answer and answer.result

    @property
    def is_wanted(self) -> bool:
        return self._fate is Fate.OPEN and not self._is_given_up

    @property
    def is_accepted(self) -> bool:
        answer = self._acceptance.answer
        return bool(answer and answer.accepted)

    @property
    def is_taken(self) -> bool:
        """Whether somebody else's goal is running."""
        return any(goal not in self._own for goal in self.listed.running)

    @property
    def is_winding_up(self) -> bool:
        return self._canceller.is_winding_up

    @property
    def is_busy(self) -> bool:
        """Whether a goal of ours may be moving the robot, or be about to."""
        is_on_its_way = is_recent(self._sent_at) and not (self.is_listed or self._is_rejected)
        return self.is_wanted or self.is_winding_up or is_on_its_way

    def is_confirmed(self, server: ServerWatch) -> bool:
        """A server that is being deactivated aborts its goal too, so it is asked first."""
        is_awaited = self.is_listed and not self.result and is_recent(self._ended_at)
        return server.vouched_at >= self._ended_at and not is_awaited

    def send(self, goal: Any) -> None:
        """It preempts older ones."""
        self._latest = MARK + secrets.token_bytes(16 - len(MARK))
        self._fate, self._is_given_up, self.is_listed = Fate.OPEN, False, False
        self._sent_at = time.monotonic()
        self._own.append(self._latest)
        self._result.forget()
        self._acceptance.ask(goal_id=to_uuid(self._latest), goal=goal)

    def give_up(self) -> None:
        """Cancel every goal of ours, also one that is accepted only later."""
        self._is_given_up = True
        self._cancel_unwanted()

    def adopt(self, goals: Iterable[bytes]) -> None:
        """Take on goals that were sent on our behalf, and cancel those that still run."""
        self._own.extend(goals)
        self._cancel_unwanted()

    def tidy(self) -> None:
        self.listed.drop_if_orphaned()
        self._cancel_unwanted()

    def close(self) -> None:
        """Nothing is heard any more, so the last goal is cancelled whether it is listed or not."""
        self.give_up()
        is_running = self._latest in self.listed.running if self.is_listed else self.is_busy
        if self._latest and is_running:
            for _ in range(2):  # The first may overtake the goal.
                self._canceller.service.cancel(self._latest)
                time.sleep(FAREWELL_SECONDS / 2)

    @property
    def _is_rejected(self) -> bool:
        return self._acceptance.answer is not None and not self.is_accepted

    def _on_goals(self, before: dict[bytes, int]) -> None:
        if not self._has_heard_goals:
            self._has_heard_goals = True
            self._own.extendleft(goal for goal in self.listed.running if goal.startswith(MARK))
        if self._latest in self.listed.statuses:
            if self.is_wanted:
                self._judge(before)
            self.is_listed = True
        self._cancel_unwanted()

    def _judge(self, before: dict[bytes, int]) -> None:
        if not self.is_listed:
            self._result.ask(goal_id=to_uuid(self._latest))
        match self.listed.statuses[self._latest]:
            case GoalStatus.STATUS_SUCCEEDED:
                self._end(Fate.SUCCEEDED)
            case GoalStatus.STATUS_CANCELING | GoalStatus.STATUS_CANCELED:
                self._end(Fate.CANCELLED)
            case GoalStatus.STATUS_ABORTED:
                # The goal that preempted ours may itself be over by now.
                over = {goal for goal, status in before.items() if status not in RUNNING}
                others = self.listed.statuses.keys() - over - set(self._own)
                self._end(Fate.REPLACED if others else Fate.ABORTED)

    def _end(self, fate: Fate) -> None:
        self._fate, self._ended_at = fate, time.monotonic()

    def _cancel_unwanted(self) -> None:
        self._canceller.cancel(() if self.is_wanted else self._own)
