"""`goal_pose` has no cancel, but Nav2 relays each message to an action that has."""

import time
from collections import deque

from mrta_interval.ros.adapters.action_server import Canceller, GoalList, is_recent
from mrta_interval.ros.adapters.nav2 import ACTION
from mrta_interval.ros.support.node import FAREWELL_SECONDS, GuardedNode

MOST_AWAITED = 32


class RelayedGoals:
    """Nav2 makes up their ids, so the next goal in its list is taken to be the one published."""

    def __init__(self, node: GuardedNode) -> None:
        self._goals = GoalList(node, ACTION, self._on_goals)
        self._canceller = Canceller(node, ACTION, self._goals)
        self._awaited: deque[float] = deque(maxlen=MOST_AWAITED)
        """When each message was published that the list has yet to show."""
        self._unwanted: set[bytes] | None = None
        """None unless the robot is to stand still."""

    @property
    def can_cancel(self) -> bool:
        return self._canceller.service.is_served

    @property
    def is_winding_up(self) -> bool:
        return self._canceller.is_winding_up

    def expect_one(self) -> None:
        """It will preempt whatever has not been cancelled yet."""
        self._unwanted = None
        self._awaited.append(time.monotonic())

    def expect_none(self) -> None:
        """Somebody else has published a goal, which cannot be told from ours."""
        self._awaited.clear()

    def cancel(self) -> None:
        """Also a goal that is listed only later, but none that somebody sends from now on."""
        self._unwanted = self._goals.running
        self._canceller.cancel(self._unwanted)

    def close(self) -> None:
        """Nothing is heard any more, so a goal that is still on its way has no id to go by."""
        if self._unwanted is not None and any(map(is_recent, self._awaited)):
            time.sleep(FAREWELL_SECONDS / 2)
            self._canceller.service.cancel_all()

    def _on_goals(self, before: dict[bytes, int]) -> None:
        self._awaited = deque(filter(is_recent, self._awaited), MOST_AWAITED)
        for goal in self._goals.statuses:
            if goal not in before and self._awaited:
                self._awaited.popleft()
                if self._unwanted is not None:
                    self._unwanted.add(goal)
        self._canceller.cancel(self._unwanted or ())
