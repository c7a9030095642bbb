"""The robots that the allocator knows of."""

import math
from collections import OrderedDict
from collections.abc import Iterable
from dataclasses import dataclass

from mrta_interval.model import MAX_ROBOTS, Task
from mrta_interval.model.reasons import Reason
from mrta_interval.protocol.messages import Heartbeat, Offer, Row, Unreachable, checksum
from mrta_interval.protocol.sequences import Sequences
from mrta_interval.protocol.settings import BEATS_PER_TIMEOUT

SILENT_BEATS_BEFORE_REPLACEMENT = 2.5


@dataclass
class Teammate:
    name: str
    heard_at: float
    state: Heartbeat | None = None
    """Its latest heartbeat; None for a robot known only from the state file."""
    capabilities: frozenset[str] | None = None
    """None until the robot has told them."""
    unreachable: frozenset[str] = frozenset()
    unreachable_checksum: int = 0
    probed_at: float = -math.inf
    twin_first_heard_at: float | None = None
    twin_heard_at: float | None = None
    challenged_at: float = -math.inf
    """When a twin, a second monitor under its name, was first heard since this one was."""
    joined_at: float = 0.0

    def is_equipped_for(self, task: Task) -> bool:
        return self.capabilities is not None and task.suits(self.name, self.capabilities)


class Roster:
    def __init__(self, robot_timeout: float) -> None:
        self.members: dict[str, Teammate] = {}
        self.departed: OrderedDict[str, Reason] = OrderedDict()
        """Why each robot that was once here has gone."""
        self.heartbeats = Sequences(2 * MAX_ROBOTS)
        """An old one would bring a robot back as it was, even after it has left."""
        self.edition = 0
        """Grows whenever a robot joins or leaves."""
        self.other_releases: dict[str, float] = {}
        """When each monitor that speaks another version of the protocol was last heard."""
        self.refused = 0
        """Heartbeats of robots beyond the limit."""
        self.messages_sent = 0
        """By the robots, as far as their heartbeats have told."""
        self._timeout = robot_timeout

    def expect(self, robots: Iterable[str]) -> None:
        self.members |= {robot: Teammate(robot, 0.0) for robot in robots}

    def state_of(self, robot: str) -> Heartbeat | None:
        return self.members[robot].state if robot in self.members else None

    def speaker(self, robot: str, boot: str) -> Teammate | None:
        """The member, if this boot is the one that speaks for it."""
        state = self.state_of(robot)
        return self.members[robot] if state and state.boot == boot else None

    def admit(self, beat: Heartbeat, now: float) -> bool:
        """Take in a new heartbeat, unless another monitor has the name, or there is no room."""
        member = self.members.get(beat.robot)
        if member is None and len(self.members) >= MAX_ROBOTS:
            self.refused += 1
            return False
        is_other_boot = member and member.state and member.state.boot != beat.boot
        if member and is_other_boot and not self._gives_way(member, now):
            return False
        if member is None or is_other_boot:
            self.departed.pop(beat.robot, None)
            self.edition += 1
            member = self.members[beat.robot] = Teammate(beat.robot, now, joined_at=now)
        self.messages_sent += beat.sent - (member.state.sent if member.state else 0)
        member.state, member.heard_at = beat, now
        if beat.capabilities is not None:
            member.capabilities = frozenset(beat.capabilities)
        if not (beat.unreachable or beat.computing):
            member.unreachable, member.unreachable_checksum = frozenset(), 0
        return True

    def note_alive(self, message: Row | Offer, now: float) -> None:
        member = self.members[message.robot]
        member.heard_at = now
        if type(message) is Row:
            member.capabilities = frozenset(message.capabilities)

    def note_unreachable(self, answer: Unreachable) -> None:
        if member := self.speaker(answer.robot, answer.boot):
            member.unreachable = frozenset(answer.tasks)
            member.unreachable_checksum = checksum(answer.tasks)

    def with_new_unreachable(self) -> list[str]:
        """The robots whose heartbeats show that the list of what they cannot reach has changed."""
        members = self.members.items()
        return [
            n
            for n, m in members
            if m.state and m.state.unreachable not in (0, m.unreachable_checksum)
        ]

    def has_twin(self, member: Teammate, now: float) -> bool:
        """Whether two monitors live under this name. One that merely restarted falls silent."""
        first, last = member.twin_first_heard_at, member.twin_heard_at
        if first is None or last is None or now - last > self._timeout:
            return False
        return min(last, member.heard_at) - first > self._beats(1.5)

    def remove(self, robot: str, reason: Reason) -> None:
        del self.members[robot]
        self.edition += 1
        self.departed[robot] = reason
        if len(self.departed) > MAX_ROBOTS:
            self.departed.popitem(last=False)

    def forget(self, robot: str) -> None:
        self.departed.pop(robot, None)

    def note_other_release(self, robot: str, now: float) -> None:
        if robot in self.other_releases or len(self.other_releases) < MAX_ROBOTS:
            self.other_releases[robot] = now

    def forget_other_releases(self, now: float) -> None:
        heard = self.other_releases.items()
        self.other_releases = {robot: at for robot, at in heard if now - at <= self._timeout}

    def overdue(self, now: float) -> list[str]:
        return [name for name, each in self.members.items() if now - each.heard_at > self._timeout]

    def _gives_way(self, member: Teammate, now: float) -> bool:
        """Note a twin's heartbeat. A quiet monitor is asked before another takes its place."""
        if member.twin_heard_at is None or now - member.twin_heard_at > self._timeout:
            member.twin_first_heard_at = now
        member.twin_heard_at = now
        if member.challenged_at <= member.heard_at:
            member.challenged_at = now
        was_asked = now - member.challenged_at >= self._beats(0.9)
        return was_asked and now - member.heard_at >= self._beats(SILENT_BEATS_BEFORE_REPLACEMENT)

    def _beats(self, count: float) -> float:
        return count * self._timeout / BEATS_PER_TIMEOUT
