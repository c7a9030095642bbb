"""The robots that the allocator knows of."""

import math
from collections import OrderedDict
from dataclasses import dataclass

from mrta_interval.model import MAX_ROBOTS, Task
from mrta_interval.model.reasons import Cause, Reason
from mrta_interval.protocol.allocator.records import Record
from mrta_interval.protocol.allocator.task_book import TaskBook
from mrta_interval.protocol.messages import Heartbeat, Offer, Permit, Row
from mrta_interval.protocol.settings import BEATS_PER_TIMEOUT

SILENT_BEATS_BEFORE_REPLACEMENT = 2.5


@dataclass
class Teammate:
    name: str
    heard_at: float
    state: Heartbeat | None = None
    """None for a robot known only from the state file."""
    claim: str | None = None
    begun: str | None = None
    load: str | None = None
    """A delivery that the robot has begun, and that its monitor does not know of yet."""
    stamp: int = 0
    in_plan: bool = False
    last_outcome: int = 0
    """The number of the latest outcome that was acted on."""
    capabilities: frozenset[str] | None = None
    """None until the robot has told them."""
    pause: Reason | None = None
    """As the allocator remembers it, which a monitor that has just started does not know yet."""
    unreachable: frozenset[str] = frozenset()
    unreachable_checksum: int = 0
    permit: Permit | None = None
    """The latest that was sent."""
    probed_at: float = -math.inf
    twin_first_heard_at: float | None = None
    twin_heard_at: float | None = None
    challenged_at: float = -math.inf
    """When a twin was first heard since this monitor was."""

    @property
    def trouble(self) -> Reason | None:
        if self.state is None:
            return None
        pause = None if self.state.begun else self.pause
        return pause or self.state.trouble or (Cause.LOADED(self.load) if self.load else None)

    @property
    def tasks(self) -> list[str]:
        """What it is doing, and then what it will do next."""
        return [task for task in (self.begun, self.claim) if task]

    @property
    def is_fit(self) -> bool:
        return self.state is not None and not self.trouble

    def is_equipped_for(self, task: Task) -> bool:
        return self.capabilities is not None and task.suits(self.name, self.capabilities)

    def has_begun(self, task: str | None) -> bool:
        return task is not None and self.state is not None and self.state.begun == task


class Roster:
    def __init__(self, book: TaskBook, robot_timeout: float) -> None:
        self._book = book
        self._timeout = robot_timeout
        self.members: dict[str, Teammate] = {}
        self.departed: OrderedDict[str, Reason] = OrderedDict()
        """Why each robot that was once here has gone."""
        self.edition = 0
        """Grows whenever the assignment may have changed."""
        self.other_releases: dict[str, float] = {}
        """When each monitor that speaks another version of the protocol was last heard."""
        self.refused = 0
        """Heartbeats of robots beyond the limit."""
        self._last_words: OrderedDict[tuple[str, str], int] = OrderedDict()
        """By robot and boot, the count of the latest heartbeat of each monitor that has gone."""
        for task, record in list(book.open.items()):
            if record.robot:
                member = self.members.setdefault(record.robot, Teammate(record.robot, 0.0))
                # Which of two has begun is not stored, and nothing is decided until it is heard.
                self.set_tasks(member, task, member.claim)

    def speaker(self, robot: str, boot: str) -> Teammate | None:
        """The member, if this boot is the one that speaks for it."""
        member = self.members.get(robot)
        return member if member and member.state and member.state.boot == boot else None

    def admit(self, beat: Heartbeat, now: float) -> Teammate | None:
        """The member that a heartbeat is from; None if another monitor has the name, or no room."""
        member = self.members.get(beat.robot)
        if member is None:
            if len(self.members) >= MAX_ROBOTS:
                self.refused += 1
                return None
            self.departed.pop(beat.robot, None)
            self.edition += 1
            member = self.members[beat.robot] = Teammate(beat.robot, now)
        elif member.state and member.state.boot != beat.boot:
            if member.twin_heard_at is None or now - member.twin_heard_at > self._timeout:
                member.twin_first_heard_at = now
            member.twin_heard_at = now
            # A quiet monitor is asked before another takes its place.
            if member.challenged_at <= member.heard_at:
                member.challenged_at = now
            was_asked = now - member.challenged_at >= self._beats(0.9)
            if (
                now - member.heard_at < self._beats(SILENT_BEATS_BEFORE_REPLACEMENT)
                or not was_asked
            ):
                return None
            self.set_tasks(member, None, None)
            self.note_last_word(member.state)
            member = self.members[beat.robot] = Teammate(beat.robot, now)
        return member

    def is_from_before_leaving(self, beat: Heartbeat) -> bool:
        """Such a straggler would bring the robot back as it was, and free its slot."""
        return beat.count <= self._last_words.get((beat.robot, beat.boot), -1)

    def note_last_word(self, beat: Heartbeat | None) -> None:
        if beat and not self.is_from_before_leaving(beat):
            self._last_words[beat.robot, beat.boot] = beat.count
            if len(self._last_words) > MAX_ROBOTS:
                self._last_words.popitem(last=False)

    def note_alive(self, message: Row | Offer, now: float) -> None:
        """An offer names no boot, but only the monitor that is in the plan can make one."""
        member = self.members.get(message.robot)
        if member and (
            self.speaker(member.name, message.boot) if isinstance(message, Row) else member.in_plan
        ):
            member.heard_at = now

    def has_twin(self, member: Teammate, now: float) -> bool:
        """Whether two monitors live under this name. One that merely restarted falls silent."""
        first, last = member.twin_first_heard_at, member.twin_heard_at
        if first is None or last is None or now - last > self._timeout:
            return False
        return min(last, member.heard_at) - first > self._beats(1.5)

    def remove(self, member: Teammate, reason: Reason) -> None:
        self.set_tasks(member, None, None)
        self.note_last_word(member.state)
        del self.members[member.name]
        self.edition += 1
        self.departed[member.name] = reason
        if len(self.departed) > MAX_ROBOTS:
            self.departed.popitem(last=False)

    def note_other_release(self, robot: str, now: float) -> None:
        if robot in self.other_releases or len(self.other_releases) < MAX_ROBOTS:
            self.other_releases[robot] = now

    def forget_other_releases(self, now: float) -> None:
        heard = self.other_releases.items()
        self.other_releases = {robot: at for robot, at in heard if now - at <= self._timeout}

    def overdue(self, now: float) -> list[Teammate]:
        return [each for each in self.members.values() if now - each.heard_at > self._timeout]

    def set_tasks(self, member: Teammate, claim: str | None, begun: str | None) -> None:
        book, before = self._book, (member.claim, member.begun, self.held_by(member))
        for task in set(before[2]) - {claim, begun}:
            book.set_holder(task, None)
        member.claim, member.begun = None if claim == begun else claim, begun
        for task in member.tasks:
            book.set_holder(task, member.name)
        if begun and member.state:
            book.note_begun(begun, member.name)
        self.edition += before != (member.claim, member.begun, self.held_by(member))

    def held_by(self, member: Teammate) -> list[str]:
        """No task has two holders, even while news of a swap is only half in."""
        return [task for task in member.tasks if self._book.holder(task) == member.name]

    def assignment(self) -> dict[str, str | None]:
        """What each robot is doing now."""
        return {name: next(iter(self.held_by(each)), None) for name, each in self.members.items()}

    def next_tasks(self) -> dict[str, str]:
        """The claims of the robots that are busy."""
        held = ((name, self.held_by(member)) for name, member in self.members.items())
        return {name: tasks[1] for name, tasks in held if tasks[1:]}

    def obstacle(self, record: Record) -> Reason | None:
        """Why none of the robots can do a task; None if one can, or if there are none."""
        if record.carrier:
            return self._why_stranded(record, record.carrier)
        if record.task.robot and record.task.robot not in self.members:
            return Cause.ROBOT_ABSENT(record.task.robot)
        if record.task.robot and self.members[record.task.robot].capabilities is None:
            return None
        task, known = record.task, [m for m in self.members.values() if m.capabilities is not None]
        equipped = [member for member in known if member.is_equipped_for(task)]
        untried = [member for member in equipped if member.name not in record.barred]
        if not known or any(task.id not in m.unreachable for m in untried):
            return None
        if not equipped:
            return Cause.NO_CAPABLE_ROBOT(", ".join(task.requires))
        if untried:
            return Cause.UNREACHABLE()
        robot, failure = record.failures[-1]
        return Cause.ALL_FAILED(f"{robot}: {failure}")

    def _why_stranded(self, record: Record, carrier: str) -> Reason | None:
        member = self.members.get(carrier)
        trouble = member.trouble if member else None
        if record.failures:
            plight = f"has failed at {record.whereabouts}: {record.failures[-1][1]}"
        elif member is None:
            plight = f"was lost before finishing {record.whereabouts}"
        elif trouble and trouble.cause is not Cause.LOADED:
            plight = f"is out before finishing {record.whereabouts}: {trouble}"
        else:
            return None
        return Cause.STRANDED(f"{carrier}, which may have its load on board, {plight}")

    def _beats(self, count: float) -> float:
        return count * self._timeout / BEATS_PER_TIMEOUT
