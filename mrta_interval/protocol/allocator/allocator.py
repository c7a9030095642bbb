"""The allocator: keeps the tasks and the roster, and settles what no clique can."""

import math

from mrta_interval.common.clock import ElapsedTime
from mrta_interval.model.reasons import Cause, Reason
from mrta_interval.protocol.allocator.coordinator import Coordinator, Event
from mrta_interval.protocol.allocator.memory import Changes, Memory
from mrta_interval.protocol.allocator.pauses import Pauses
from mrta_interval.protocol.allocator.permits import Permits
from mrta_interval.protocol.allocator.pulses import Pulses
from mrta_interval.protocol.allocator.records import Record, TaskState
from mrta_interval.protocol.allocator.refusals import Refusal, RefusalError
from mrta_interval.protocol.allocator.requests import (
    AddTask,
    CancelTask,
    ForgetRobot,
    MoveTask,
    PauseRobot,
    RetryTask,
    RobotRequest,
    TaskRequest,
    digest,
)
from mrta_interval.protocol.allocator.roster import Roster, Teammate
from mrta_interval.protocol.allocator.slot_book import SlotBook
from mrta_interval.protocol.allocator.surveyor import Surveyor
from mrta_interval.protocol.allocator.task_book import TaskBook
from mrta_interval.protocol.messages import (
    CliqueMessage,
    Envelope,
    Heartbeat,
    ListUnreachable,
    Message,
    NameTaken,
    Offer,
    Pulse,
    Receipt,
    RestorePause,
    Row,
    SurveyRow,
    Swapped,
    Unreachable,
    checksum,
)
from mrta_interval.protocol.outbox import Outbox
from mrta_interval.protocol.settings import BEATS_PER_TIMEOUT, AllocatorSettings
from mrta_interval.work.jobs import Outcome

GATHERING_SECONDS = 0.3
"""Robots that start together should be solved for together."""
LISTENING_SECONDS = 1.5
"""At its start an allocator only listens, in case another is already at work."""


class Allocator:
    """Feed it with `receive`, `submit` and `tick`; store what is unsaved; then send.

    `session` must differ each time an allocator starts. `now` is any steady clock in seconds.
    Tasks' times follow the book's calendar, which has to be advanced too.
    """

    def __init__(
        self,
        session: str,
        settings: AllocatorSettings | None = None,
        book: TaskBook | None = None,
        memory: Memory | None = None,
        *,
        frame: str = "map",
    ) -> None:
        self.session = session
        self.settings = settings = settings or AllocatorSettings()
        self.frame = frame
        self.book = book = book or TaskBook()
        self.pauses = Pauses(memory.pauses.values() if memory else ())
        self.slots = SlotBook(book.places, memory.slots.values() if memory else ())
        self.outbox = Outbox()
        self.roster = Roster(book, settings.robot_timeout)
        self.coordinator = Coordinator(session, frame, settings, book, self.roster, self.outbox)
        self.surveyor = Surveyor(session, self.coordinator, book, self.roster, self.outbox)
        self.blocked: dict[str, Reason] = {}
        """The tasks that no robot can do, with the reason."""
        self.robot_deliveries = 0
        """Messages that the robots have sent, as far as their heartbeats have told."""
        self._time = ElapsedTime()
        self._pulses = Pulses(session, settings.robot_timeout, self.roster, self.outbox)
        self._reviewed_at = -math.inf
        self._listening_since = 0.0
        self._permits = Permits(session, book, self.slots, self.outbox, self._withdraw)

    @property
    def uptime(self) -> float:
        return self._time.now

    @property
    def has_rival(self) -> bool:
        return self._pulses.election.has_rival(self.uptime)

    @property
    def is_standing_by(self) -> bool:
        return self._pulses.election.must_stand_by(self.uptime)

    @property
    def is_active(self) -> bool:
        """Whether it decides, and takes requests."""
        return self.uptime >= LISTENING_SECONDS and not self.is_standing_by

    @property
    def is_busy(self) -> bool:
        """Whether something is still to be settled."""
        return self.uptime < LISTENING_SECONDS or self.coordinator.is_busy

    def is_stale(self, message: Message) -> bool:
        """Whether a message belongs to another session or to a past epoch, and is ignored."""
        if isinstance(message, Pulse | Heartbeat):
            return False
        is_past = (
            isinstance(message, CliqueMessage | Swapped) and message.epoch != self.coordinator.epoch
        )
        return is_past or message.session != self.session

    def retune(self, settings: AllocatorSettings) -> None:
        self.settings = settings
        self.coordinator.retune(settings, self.uptime)

    def submit(self, request: TaskRequest) -> Record:
        """Carry out a request, or raise `InputError`. The robots hear of it on the next tick."""
        match request:
            case AddTask():
                return self.book.add(request.task, digest(request))
            case MoveTask():
                holder = self.roster.members.get(self.book.holder(request.id) or "")
                is_repeat = holder and self.book.open[request.id].has_seen(request)
                if holder and holder.has_begun(request.id) and not is_repeat:
                    cause = f"{holder.name} has begun the work at task {request.id!r}"
                    raise RefusalError(Refusal.CONFLICT, cause)
                return self.book.move(request)
            case CancelTask():
                holder_name = self.book.holder(request.id)
                record = self.book.cancel(request.id)
                self._withdraw(request.id, holder_name)
                return record
            case RetryTask():
                return self.book.retry(request, from_start=self._has_lost_carrier(request.id))

    def command(self, request: RobotRequest) -> None:
        """Carry out a request about a robot, or raise `InputError`."""
        name, member = request.robot, self.roster.members.get(request.robot)
        is_stored = (
            self.pauses.reason(name) or name in self.slots.records or name in self.book.loads
        )
        if isinstance(request, ForgetRobot):
            if member:
                cause = f"{name} is in the team, and says itself where it stands"
                raise RefusalError(Refusal.CONFLICT, cause)
            self.slots.forget(name)
            self.roster.departed.pop(name, None)
        elif member or is_stored or name in self.roster.departed:
            self.pauses.decide(name, Cause.PAUSED() if isinstance(request, PauseRobot) else None)
            if member:
                member.pause = self.pauses.reason(name)
                self._restore_pause(member)
        else:
            raise RefusalError(Refusal.UNKNOWN, f"there is no robot {name[:128]!r}")

    def tick(self, now: float) -> list[Envelope]:
        now = self._time.advance(now)
        if self.is_standing_by:
            self._listening_since = now
        beat = self.settings.robot_timeout / BEATS_PER_TIMEOUT
        if now - self._reviewed_at >= beat * 0.999:
            self._reviewed_at = now
            for robot in self.roster.other_releases:
                self._pulses.greet(robot, now)  # So that its own log says why it gets no task.
            self.roster.forget_other_releases(now)
            if self._has_heard_all:
                self._find_blocked()
        for member in self.roster.overdue(now):
            self._dismiss(member, Cause.SILENT(f"{self.settings.robot_timeout:g}"), now)
        if self.is_active:
            self.coordinator.timetable.review()
            self._permits.issue(
                self.roster.members.values(), now, is_open_to_all=self._has_heard_all
            )
        if self._may_decide():
            self.coordinator.tick(now)
        self.surveyor.tick(self.settings, now)
        self._pulses.tick(now)
        return self.outbox.flush()

    def receive(self, message: Message, now: float) -> list[Envelope]:
        now = self._time.advance(now)
        if isinstance(message, Pulse):
            self._pulses.hear(message, now)
        elif not self.is_standing_by:
            self._handle(message, now)
        if self._may_decide():
            self.coordinator.advance(now)
        return self.outbox.flush()

    def take_unsaved(self) -> Changes:
        book = self.book
        changes = Changes(
            book.take_unsaved(), self.pauses.take_unsaved(), self.slots.take_unsaved()
        )
        changes.events = book.chronicle.take_events()
        is_needed, is_writing = bool(book.timed), bool(changes.tasks)
        changes.clock = book.calendar.take_unsaved(is_needed=is_needed, is_writing=is_writing)
        return changes

    @property
    def _has_heard_all(self) -> bool:
        """Until then, some robot that can do a task, or stands in a place, may be unknown."""
        return self.uptime - self._listening_since >= self.settings.robot_timeout

    def _may_decide(self) -> bool:
        """After a restart, first hear the robots that had tasks, or let them time out."""
        if self.coordinator.plan is None and any(not m.state for m in self.roster.members.values()):
            return False
        return self.is_active

    def _has_lost_carrier(self, task: str) -> bool:
        """Only a task that is shown as blocked is taken from its carrier."""
        record = self.book.open.get(task)
        if record is None or record.carrier is None or task not in self.blocked:
            return False
        return record.carrier not in self.roster.members

    def _handle(self, message: Message, now: float) -> None:
        coordinator = self.coordinator
        if isinstance(message, Row | Offer) and not self.is_stale(message):
            self.roster.note_alive(message, now)
        match message:
            case Heartbeat():
                self._on_heartbeat(message, now)
            case _ if self.is_stale(message):
                pass
            case SurveyRow():
                self.surveyor.on_row(message, now)
            case Row() if self.roster.speaker(message.robot, message.boot):
                self._record(message.outcomes, message.robot, message.boot, now)
                coordinator.on_row(message, now)
            case Unreachable() if member := self.roster.speaker(message.robot, message.boot):
                member.unreachable = frozenset(message.tasks)
                member.unreachable_checksum = checksum(message.tasks)
            case Swapped():
                coordinator.on_swapped(message, "swap", now)
            case CliqueMessage():
                coordinator.on_clique_message(message, now)

    def _on_heartbeat(self, beat: Heartbeat, now: float) -> None:
        self._permits.note_progress(beat)
        self._record(beat.outcomes, beat.robot, beat.boot, now)
        if self.roster.is_from_before_leaving(beat):
            return
        if beat.leaving:
            self.roster.note_last_word(beat)
            member = self.roster.speaker(beat.robot, beat.boot)
            if member:
                self.pauses.hear(beat)
                self.slots.hear(beat, now)
                self._dismiss(member, Cause.SHUT_DOWN(), now)
            return
        if beat.asks or beat.session != self.session:
            self._pulses.answer(beat, now)
        # A robot that cannot hear the allocator does not count as alive, however loud it is.
        if beat.session == self.session and not beat.cut_off:
            self._admit(beat, now)

    def _admit(self, beat: Heartbeat, now: float) -> None:
        namesake = self.roster.members.get(beat.robot)
        had_part = namesake and (namesake.in_plan or namesake.tasks)
        member = self.roster.admit(beat, now)
        if member and member is not namesake and had_part:
            # The tasks of its former monitor are free, even if this one cannot join yet.
            self.coordinator.want_round(Cause.ROBOT_JOINED(), now + GATHERING_SECONDS, beat.robot)
        if member is None:
            if namesake:
                self._pulses.probe(namesake, now)
            if namesake and self.roster.has_twin(namesake, now):
                self.outbox.send(beat.robot, NameTaken(session=self.session, boot=beat.boot))
        elif member.state is None or beat.count > member.state.count:
            self._on_news(member, beat, now)

    def _on_news(self, member: Teammate, beat: Heartbeat, now: float) -> None:
        self._tally(member.state, beat, now)
        member.state, member.heard_at = beat, now
        self.pauses.hear(beat)
        member.pause = self.pauses.reason(beat.robot)
        if beat.capabilities is not None:
            member.capabilities = frozenset(beat.capabilities)
        if not (beat.unreachable or beat.computing):
            member.unreachable, member.unreachable_checksum = frozenset(), 0
        self.slots.hear(beat, now)
        if self.is_active:
            self._permits.issue([member], now, is_open_to_all=self._has_heard_all)
        self._correct(member, beat, now)
        self._follow(member, beat, now)

    def _tally(self, before: Heartbeat | None, beat: Heartbeat, now: float) -> None:
        self.robot_deliveries += beat.sent - (before.sent if before else 0)
        if before and beat.repriced > before.repriced:
            event = Event(now, "prices", (beat.robot,))
            self.coordinator.note(event, beat.repriced - before.repriced)

    def _find_blocked(self) -> None:
        book = self.book
        unheld = [r for task, r in book.open.items() if not (r.robot or task in book.early)]
        for member in self.roster.members.values() if unheld else ():
            if member.state and member.state.unreachable not in (0, member.unreachable_checksum):
                self.outbox.send(member.name, ListUnreachable(session=self.session))
        before, self.blocked = self.blocked, {}
        for record in unheld:
            task, why = record.task.id, self.roster.obstacle(record)
            if why is None or (record.failures and self.coordinator.timetable.plan_retry(record)):
                continue
            self.blocked[task] = why
            if why != before.get(task):
                book.report(record, TaskState.BLOCKED, record.carrier, str(why))

    def _correct(self, member: Teammate, beat: Heartbeat, now: float) -> None:
        """Repeat what a robot has evidently missed."""
        coordinator, grace = self.coordinator, self.settings.clique_timeout / 2
        is_overdue = beat.missed_board or now - coordinator.auctioneer.listed_at > grace
        if beat.board < coordinator.table.version and is_overdue:
            self.outbox.send(beat.robot, coordinator.announcer.whole(coordinator.epoch))
        self._restore_pause(member)
        for task in (beat.task, None if beat.load else beat.begun):
            if task and not self.book.is_offered(task):
                self.outbox.send(beat.robot, coordinator.withdrawal(task))
        missed_plan = member.in_plan and beat.epoch < coordinator.epoch
        if missed_plan and not coordinator.is_collecting and now - coordinator.planned_at > grace:
            coordinator.resend_plan(beat.robot, now)

    def _restore_pause(self, member: Teammate) -> None:
        beat = member.state
        if beat and beat.pause.reason != member.pause:
            pause = beat.pause._replace(reason=member.pause)
            restore = RestorePause(session=self.session, boot=beat.boot, pause=pause)
            self.outbox.send(member.name, restore)

    def _follow(self, member: Teammate, beat: Heartbeat, now: float) -> None:
        """Keep up with a robot's state, and call a team solve if it needs one."""
        coordinator = self.coordinator
        is_current = member.in_plan and beat.epoch == coordinator.epoch
        if is_current:
            coordinator.note_begun(member, beat.begun)
            coordinator.note_holding(member, beat.task, beat.stamp)
        if coordinator.is_collecting:
            return
        if member.trouble:
            if member.in_plan or member.tasks:
                coordinator.want_round(Cause.ROBOT_OUT(member.trouble), now, beat.robot)
        elif not member.in_plan or (is_current and beat.outside):
            if not beat.computing:
                coordinator.want_round(Cause.ROBOT_JOINED(), now + GATHERING_SECONDS, beat.robot)
        elif is_current and beat.escalated:
            coordinator.want_round(beat.escalated, coordinator.gathered(now), beat.robot)

    def _record(self, outcomes: tuple[Outcome, ...], robot: str, boot: str, now: float) -> None:
        if not outcomes:
            return
        aging = self.settings.aging / max(len(self.roster.members), 1)
        member = self.roster.speaker(robot, boot)
        for outcome in outcomes:
            # One for a task that has since moved leaves no mark in the book, yet counts only once.
            is_news = member is None or outcome.number > member.last_outcome
            before = self.book.open.get(outcome.task)
            self.book.settle(outcome, robot, aging)
            if before is None:
                continue
            after = self.book.open.get(outcome.task)
            if after is None or after.runs > before.runs:
                self._withdraw(outcome.task, None if before.robot == robot else before.robot)
            elif is_news and robot not in before.barred:
                self.coordinator.want_round(Cause.TASK_FAILED(outcome.task), now, robot)
        if member:
            member.last_outcome = max(member.last_outcome, outcomes[-1].number)
        self.outbox.send(
            robot, Receipt(session=self.session, boot=boot, number=outcomes[-1].number)
        )

    def _withdraw(self, task: str, holder: str | None) -> None:
        self.coordinator.table.close(task)
        if holder:
            self.outbox.send(holder, self.coordinator.withdrawal(task))
        if not self.coordinator.settles_locally:
            self.coordinator.want_round(Cause.TASKS_CHANGED(), self.uptime)

    def _dismiss(self, member: Teammate, reason: Reason, now: float) -> None:
        if member.in_plan or member.tasks:
            self.coordinator.want_round(Cause.ROBOT_GONE(reason), now, member.name)
        self.roster.remove(member, reason)
        self.slots.note_gone(member.name)
