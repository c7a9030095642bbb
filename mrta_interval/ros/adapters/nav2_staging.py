"""Tells the goals that Nav2's docking server sends to `navigate_to_pose` from an operator's."""

import math
import time

from action_msgs.msg import GoalStatus

from mrta_interval.ros.adapters.action_server import GoalList
from mrta_interval.ros.adapters.own_goals import Fate

ATTEMPTS = 2
RETRY_SECONDS = 1.0
_CANCELLED = (GoalStatus.STATUS_CANCELING, GoalStatus.STATUS_CANCELED)


class Staging:
    """The server sends one goal to the dock's staging pose, and at once another if that fails.

    It does so even if an operator has cancelled or preempted the first.
    """

    def __init__(self, listed: GoalList) -> None:
        self.goals: set[bytes] = set()
        self.fate = Fate.OPEN
        self._listed = listed
        self._seen = set(listed.statuses)
        self._ended_at = math.inf

    def observe(self) -> None:
        statuses, now = self._listed.statuses, time.monotonic()
        for goal in statuses:
            if goal in self._seen:
                continue
            if len(self.goals) < ATTEMPTS and now - self._ended_at < RETRY_SECONDS:
                self.goals.add(goal)
            else:
                self.fate = Fate.REPLACED
        self._seen.update(statuses)
        if self.fate is Fate.OPEN and any(statuses.get(goal) in _CANCELLED for goal in self.goals):
            self.fate = Fate.CANCELLED
        if self.goals and not self.goals & self._listed.running:
            self._ended_at = min(self._ended_at, now)
