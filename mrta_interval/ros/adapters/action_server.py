"""What can be seen of an action server: its goals, whoever sent them, and whether it is up.

rclpy's ActionClient knows only its own goals, and unpacks each of Nav2's hundred feedback
messages a second. So this speaks to the action's services and status topic directly.
"""

import math
import time
from collections.abc import Callable, Iterable
from enum import Enum
from typing import Any

from action_msgs.msg import GoalInfo, GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal
from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState
from rclpy.qos import qos_profile_action_status_default
from unique_identifier_msgs.msg import UUID

from mrta_interval.ros.support.node import GuardedNode
from mrta_interval.work.navigation import NavigationState, NavigationStatus

RUNNING = (GoalStatus.STATUS_ACCEPTED, GoalStatus.STATUS_EXECUTING, GoalStatus.STATUS_CANCELING)
ANSWER_SECONDS = 5.0
PROBE_SECONDS = 0.5
SILENT_PROBES = 10
"""Counted and not timed, so that a monitor that was held up does not blame the server."""
SETTLING_PROBES = 3
"""Time for the list of a new server's goals to arrive."""
NO_GOAL = b"mrta: no such id"


def to_uuid(goal: bytes) -> UUID:
    return UUID(uuid=list(goal))


def endpoint(node: GuardedNode, action: str, part: str) -> str:
    """One of an action's topics or services, wherever the action has been remapped to."""
    return f"{node.resolve_topic_name(action)}/_action/{part}"


def is_recent(moment: float) -> bool:
    """Whether a server may yet answer what it was sent then."""
    return time.monotonic() - moment < ANSWER_SECONDS


class Question:
    """The latest request to a service. A late answer to an earlier one is dropped."""

    def __init__(self, node: GuardedNode, kind: Any, service: str) -> None:
        self._request_type = kind.Request
        self._client = node.create_client(kind, service)
        self._future: Any = None

    @property
    def is_served(self) -> bool:
        return bool(self._client.service_is_ready())

    @property
    def answer(self) -> Any:
        """None until there is one."""
        return self._future.result() if self._future and self._future.done() else None

    def ask(self, **fields: Any) -> None:
        self.forget()
        self._future = self._client.call_async(self._request_type(**fields))

    def forget(self) -> None:
        if self._future and not self._future.done():
            self._client.remove_pending_request(self._future)
        self._future = None


class Cancellation(Question):
    def __init__(self, node: GuardedNode, action: str) -> None:
        super().__init__(node, CancelGoal, endpoint(node, action, "cancel_goal"))

    def cancel(self, goal: bytes) -> None:
        self.ask(goal_info=GoalInfo(goal_id=to_uuid(goal)))

    def cancel_all(self) -> None:
        self.ask()


class GoalList:
    """The status of each of an action's goals, by id. `notify` gets the list before a new one."""

    def __init__(
        self,
        node: GuardedNode,
        action: str,
        notify: Callable[[dict[bytes, int]], None] = lambda _: None,
    ) -> None:
        self.statuses: dict[bytes, int] = {}
        self._node, self._notify = node, notify
        self._topic = node.resolve_topic_name(endpoint(node, action, "status"))
        self._authors: set[bytes] = set()
        node.subscribe(GoalStatusArray, self._topic, self._hear, qos_profile_action_status_default)

    @property
    def running(self) -> set[bytes]:
        return {goal for goal, status in self.statuses.items() if status in RUNNING}

    def servers(self) -> set[bytes]:
        """A killed one is among them until its DDS lease ends."""
        publishers = self._node.get_publishers_info_by_topic(self._topic)
        return {bytes(each.endpoint_gid) for each in publishers}

    def drop_if_orphaned(self) -> None:
        """A server that dies takes nothing back, and its successor is silent until a first goal."""
        if self.running:
            servers = self.servers()
            if not servers or servers - self._authors:
                self.statuses = {}

    def _hear(self, message: GoalStatusArray) -> None:
        before, self._authors = self.statuses, self.servers()
        self.statuses = {
            bytes(each.goal_info.goal_id.uuid): each.status for each in message.status_list
        }
        self._notify(before)


class Canceller:
    """Cancels goals by their ids, so that it hits neither a later goal nor somebody else's."""

    def __init__(self, node: GuardedNode, action: str, goals: GoalList) -> None:
        self.service = Cancellation(node, action)
        self._goals = goals
        self._since: dict[bytes, float] = {}

    @property
    def is_winding_up(self) -> bool:
        """Nav2 aborts a goal that arrives while it is winding up a cancelled one."""
        return any(map(is_recent, self._since.values()))

    def cancel(self, unwanted: Iterable[bytes]) -> None:
        """Call it again whenever the list has changed."""
        running, now = self._goals.running.intersection(unwanted), time.monotonic()
        self._since = {goal: self._since.get(goal, now) for goal in running}
        for goal in running:
            if self._goals.statuses[goal] != GoalStatus.STATUS_CANCELING:
                self.service.cancel(goal)


class Outage(Enum):
    """Each value is the wording, with a place for the action's name."""

    ABSENT = "there is no action server {}"
    SETTLING = "connecting to {}"
    SILENT = "{} does not answer"
    INACTIVE = "{} is not active"
    REJECTING = "{} rejects goals"
    TAKEN = "it is following somebody else's goal"

    def status(self, action: str) -> NavigationStatus:
        return NavigationStatus(NavigationState.UNAVAILABLE, self.value.format(action))


class ServerWatch:
    """Keeps asking, since DDS takes up to 20 s to miss a server that was killed."""

    def __init__(
        self, node: GuardedNode, action: str, lifecycle_node: str, goals: GoalList
    ) -> None:
        self.outage: Outage | None = Outage.ABSENT
        self.vouched_at = -math.inf
        """The server was active at some time after this."""
        self._goals = goals
        self._state = Question(node, GetState, f"{lifecycle_node}/get_state")
        # For a server without a lifecycle: cancelling no goal does nothing, and is answered.
        self._echo = Cancellation(node, action)
        self._probe: Question = self._echo
        self._asked_at = self._probed_at = -math.inf
        self._answers = self._misses = 0

    def check(self) -> bool:
        """Say whether it was time for another probe."""
        self._read_answer()
        now = time.monotonic()
        if now - self._probed_at < PROBE_SECONDS:
            return False
        self._probed_at = now
        if not (self._echo.is_served and self._goals.servers()):
            self._probe.forget()
            self.outage, self._probe, self._answers, self._misses = Outage.ABSENT, self._echo, 0, 0
            return True
        if self._misses >= SILENT_PROBES:
            self.outage, self._answers = Outage.SILENT, 0
        # A slow answer is still an answer, so the question is repeated only now and then.
        if self._misses % (SILENT_PROBES // 2) == 0:
            if self._probe is self._state or self._state.is_served:
                self._probe = self._state
                self._state.ask()
            else:
                self._echo.cancel(NO_GOAL)
            self._asked_at = now
        self._misses += 1
        return True

    def _read_answer(self) -> None:
        answer = self._probe.answer
        if answer is None:
            return
        self._probe.forget()
        self._answers, self._misses = self._answers + 1, 0
        if self._probe is self._state and answer.current_state.id != State.PRIMARY_STATE_ACTIVE:
            self.outage = Outage.INACTIVE
        elif self._answers < SETTLING_PROBES:
            self.outage = Outage.SETTLING
        else:
            self.outage, self.vouched_at = None, self._asked_at
