"""The allocator: passes each message on to the membership, the ledger or the market."""

import math
from collections.abc import Callable, Iterable

from mrta_interval.common.clock import ElapsedTime
from mrta_interval.model import DEFAULT_FRAME, Place, Task
from mrta_interval.model.reasons import Cause, Reason
from mrta_interval.protocol.ledger.ledger import Ledger
from mrta_interval.protocol.ledger.snapshots import Snapshots
from mrta_interval.protocol.ledger.store import Store
from mrta_interval.protocol.market.coordinator import GATHERING_SECONDS, Coordinator
from mrta_interval.protocol.market.surveyor import Surveyor
from mrta_interval.protocol.membership.election import LISTENING_SECONDS, Election
from mrta_interval.protocol.membership.pulses import Pulses
from mrta_interval.protocol.membership.roster import Roster
from mrta_interval.protocol.messages import (
    CliqueMessage,
    Envelope,
    Heartbeat,
    ListUnreachable,
    Message,
    Offer,
    Pulse,
    Row,
    SurveyRow,
    Swapped,
    Unreachable,
)
from mrta_interval.protocol.outbox import Outbox
from mrta_interval.protocol.settings import BEATS_PER_TIMEOUT, AllocatorSettings


class Allocator:
    """Feed it with `receive`, `ledger.submit` and `tick`; store what is unsaved; then send.

    `session` must differ each time an allocator starts. `now` is any steady clock in seconds.
    Tasks' times follow the store's calendar, which has to be advanced too.
    """

    def __init__(
        self,
        session: str,
        settings: AllocatorSettings | None = None,
        store: Store | None = None,
        places: Iterable[Place] = (),
        tasks: Iterable[Task] = (),
        *,
        frame: str = DEFAULT_FRAME,
    ) -> None:
        self.session = session
        self.settings = settings = settings or AllocatorSettings()
        self.frame = frame
        self.outbox = outbox = Outbox()
        self.roster = roster = Roster(settings.robot_timeout)
        self.election = Election(session, settings.robot_timeout)
        self.ledger = ledger = Ledger(settings, store or Store(), roster, places, tasks)
        self.book = ledger.book
        self.coordinator = Coordinator(session, frame, settings, ledger, roster, outbox)
        self.surveyor = Surveyor(session, self.coordinator, self.book, outbox)
        self._pulses = Pulses(session, settings.robot_timeout, self.election, roster, outbox)
        self._snapshots = Snapshots(session, ledger, outbox)
        self._time = ElapsedTime()
        self._reviewed_at = -math.inf
        roster.expect(self.book.robots)

    @property
    def uptime(self) -> float:
        return self._time.now

    @property
    def is_standing_by(self) -> bool:
        return self.election.must_stand_by(self.uptime)

    @property
    def is_active(self) -> bool:
        """Whether it decides, and takes requests."""
        return self.election.is_won(self.uptime)

    @property
    def is_busy(self) -> bool:
        """Whether something is still to be settled."""
        return self.uptime < LISTENING_SECONDS or self.coordinator.is_busy

    def is_stale(self, message: Message) -> bool:
        """Whether a message belongs to another session or to a past epoch, and is ignored."""
        if isinstance(message, Pulse | Heartbeat):
            return False
        if isinstance(message, CliqueMessage | Swapped) and message.epoch != self.coordinator.epoch:
            return True
        return message.session != self.session

    def retune(self, settings: AllocatorSettings) -> None:
        self.settings = settings
        self.ledger.retune(settings)
        self.coordinator.retune(settings, self.uptime)

    def tick(self, now: float) -> list[Envelope]:
        now = self._time.advance(now)
        if now - self._reviewed_at >= self.settings.robot_timeout / BEATS_PER_TIMEOUT * 0.999:
            self._reviewed_at = now
            self._review(now)
        for robot in self.roster.overdue(now):
            self._dismiss(robot, Cause.SILENT(f"{self.settings.robot_timeout:g}"), now)
        if self.is_active:
            self.ledger.timetable.review()
        self._decide(self.coordinator.tick, now)
        self.surveyor.tick(self.settings, now)
        self._pulses.tick(now)
        return self.outbox.flush()

    def receive(self, message: Message, now: float) -> list[Envelope]:
        now = self._time.advance(now)
        if isinstance(message, Pulse):
            self._pulses.hear(message, now)
        elif not (self.is_standing_by or self.is_stale(message)):
            self._handle(message, now)
        self._decide(self.coordinator.advance, now)
        return self.outbox.flush()

    def _decide(self, run_market: Callable[[float], None], now: float) -> None:
        if not self.is_active:
            return
        concerned = self.ledger.decide(now, has_heard_all=self.election.has_heard_all(now))
        for robot, tasks in concerned.items():
            if beat := self.roster.state_of(robot):
                self._snapshots.update(beat, tasks, self.coordinator.planner.latest_epoch)
        run_market(now)

    def _review(self, now: float) -> None:
        for robot in self.roster.other_releases:
            self._pulses.greet(robot, now)  # So that its own log says why it gets no task.
        self.roster.forget_other_releases(now)
        for member in filter(None, map(self.roster.members.get, self.ledger.unconfirmed_stops())):
            self._pulses.probe(member, now)  # Its heartbeat is answered with the stop again.
        if self.election.has_heard_all(now) and self.ledger.find_blocked():
            for robot in self.roster.with_new_unreachable():
                self.outbox.send(robot, ListUnreachable(session=self.session))

    def _handle(self, message: Message, now: float) -> None:
        match message:
            case Heartbeat():
                if self.roster.heartbeats.accept((message.robot, message.boot), message.count):
                    self._record(message, now)
                    self._on_heartbeat(message, now)
            case Unreachable():
                self.roster.note_unreachable(message)
            case Row() if self.roster.speaker(message.robot, message.boot):
                self.roster.note_alive(message, now)
                self._record(message, now)
                if isinstance(message, SurveyRow):
                    self.surveyor.on_row(message, now)
                else:
                    self.coordinator.planner.on_row(message, now)
            case CliqueMessage() | Swapped():
                # An offer names no boot, but only the monitor that is in the plan can make one.
                if isinstance(message, Offer) and self.coordinator.bidders.in_plan(message.robot):
                    self.roster.note_alive(message, now)
                self.coordinator.receive(message, now)

    def _record(self, report: Heartbeat | Row, now: float) -> None:
        for task in self.ledger.record(report):
            self.coordinator.want_round(Cause.TASK_FAILED(task), now, report.robot)

    def _on_heartbeat(self, beat: Heartbeat, now: float) -> None:
        if beat.leaving:
            if self.roster.speaker(beat.robot, beat.boot):
                self.ledger.hear(beat, now)
                self._dismiss(beat.robot, Cause.SHUT_DOWN(), now)
            return
        if beat.asks or beat.session != self.session:
            self._pulses.answer(beat, now)
        # A robot that cannot hear the allocator does not count as alive, however loud it is.
        if beat.session == self.session and not beat.cut_off:
            self._admit(beat, now)

    def _admit(self, beat: Heartbeat, now: float) -> None:
        robot, before = beat.robot, self.roster.state_of(beat.robot)
        if self.roster.admit(beat, now):
            if before and before.boot != beat.boot:
                self._free_tasks(robot, Cause.ROBOT_JOINED(), now + GATHERING_SECONDS)
                before = None
            self.ledger.hear(beat, now)
            self.coordinator.hear(beat, before, now)
        elif namesake := self.roster.members.get(robot):
            self._pulses.probe(namesake, now)
            if self.roster.has_twin(namesake, now):
                self._snapshots.refuse(beat)

    def _dismiss(self, robot: str, reason: Reason, now: float) -> None:
        self._free_tasks(robot, Cause.ROBOT_GONE(reason), now)
        self.roster.remove(robot, reason)

    def _free_tasks(self, robot: str, reason: Reason, solve_at: float) -> None:
        """The monitor that spoke for a robot does so no longer."""
        self.coordinator.note_gone(robot, reason, solve_at)
        self.ledger.note_gone(robot)
        self._snapshots.note_gone(robot)
