"""The monitor: joins one robot's senses, its bidding and its work, and speaks for them."""

import math
from typing import NamedTuple

from mrta_interval.common.clock import ElapsedTime
from mrta_interval.costs.cost_model import CostModel
from mrta_interval.model import Task
from mrta_interval.model.names import check_robot_name
from mrta_interval.model.reasons import Cause, Reason
from mrta_interval.protocol.ledger.pauses import PauseSwitch
from mrta_interval.protocol.market.bidding.bidder import Availability, Bidder
from mrta_interval.protocol.market.bidding.costing import Costing
from mrta_interval.protocol.market.bidding.estimator import Estimator
from mrta_interval.protocol.market.bidding.surveys import answer_survey
from mrta_interval.protocol.membership.allocator_link import AllocatorLink
from mrta_interval.protocol.membership.reporter import News, Reporter
from mrta_interval.protocol.messages import (
    ALLOCATOR,
    Board,
    CliqueMessage,
    Collect,
    Envelope,
    Heartbeat,
    ListUnreachable,
    Message,
    Offer,
    Pulse,
    Report,
    Row,
    Snapshot,
    Survey,
    Unreachable,
    checksum,
)
from mrta_interval.protocol.outbox import Outbox
from mrta_interval.protocol.robot.errand_planner import ErrandPlanner
from mrta_interval.protocol.robot.perception import Perception
from mrta_interval.protocol.settings import MonitorSettings
from mrta_interval.work.battery import Battery
from mrta_interval.work.charging import Charging
from mrta_interval.work.execution import Execution
from mrta_interval.work.jobs import Job
from mrta_interval.work.localisation import PoseSource
from mrta_interval.work.navigation import NavigationState, Navigator
from mrta_interval.work.phases import Phase
from mrta_interval.work.steps import Step, current_step

PATIENCE_AT_WORK = 3.0
"""Seconds for which a task that has begun survives a fault."""


class _Details(NamedTuple):
    """What a heartbeat tells that is costly to work out, and can wait a beat."""

    unreachable: int = -1
    is_battery_low: bool = False
    is_out_of_bounds: bool = False


class Monitor:
    """Call `sense`, `receive` and `tick`, and send what the last two return.

    `boot` must differ each time the robot's monitor starts. `now` is any steady clock in seconds.
    Without `poses`, costs are worked out for no pose, and only the robot knows when it is there.
    """

    def __init__(
        self,
        name: str,
        boot: str,
        settings: MonitorSettings,
        *,
        poses: PoseSource | None,
        navigator: Navigator,
        costs: CostModel,
    ) -> None:
        check_robot_name(name)
        self.name = name
        self.outbox = Outbox()
        self.battery = Battery()
        self.pause = PauseSwitch()
        self.costing = Costing(name, settings, costs)
        self.table = self.costing.table
        self.perception = Perception(poses, navigator, self.costing)
        self.execution = Execution(settings, navigator)
        self._link = AllocatorLink(name, boot)
        self.charging = Charging()
        self._estimator = estimator = Estimator(self.costing, self.execution, self.charging)
        self._errand_planner = ErrandPlanner(self.costing, estimator, self.execution, self.charging)
        self._reporter = Reporter(self._link)
        self.bidder = Bidder(self._link, self.costing, estimator, self.execution, self.outbox)
        self.trouble: Reason | None = None
        """Why the robot is out of the team, if it is."""
        self._time = ElapsedTime()
        self._is_name_taken = False
        self._is_admitted = False
        """Until a plan or a snapshot has come, the robot may have been stopped without knowing."""
        self._faultless_at = 0.0
        self._details = _Details()

    @property
    def settings(self) -> MonitorSettings:
        return self.costing.settings

    @property
    def task(self) -> Task | None:
        """What the robot is doing."""
        return self.execution.job.task if self.execution.job else None

    @property
    def task_id(self) -> str | None:
        return self.execution.job.id if self.execution.job else None

    @property
    def is_cut_off(self) -> bool:
        return self._link.is_cut_off(self._time.now)

    @property
    def is_duplicate(self) -> bool:
        return self._is_name_taken and self.bidder.escalation is None

    @property
    def setback(self) -> Reason | None:
        return self._errand_planner.setback

    @property
    def step(self) -> Step:
        return current_step(self.execution, self._errand_planner.errands)

    def sense(self, robot_time: float) -> None:
        """Read the pose, the costs and the navigator. `robot_time` may be simulated."""
        execution, is_paused = self.execution, self.pause.reason is not None
        seen = self.perception.observe(
            execution.goal, self.task_id, robot_time, is_paused=is_paused
        )
        claimed = self.bidder.claim.task_id  # The work may begin at once, which ends the claim.
        self._estimator.routes.update(self.bidder.claim.job)
        takeover = execution.observe(seen)
        self.bidder.claim.follow_execution()
        self._assess()
        takeover = takeover or self._errand_planner.run_errands(claimed, may_drive=self._may_drive)
        if takeover:
            self.pause.decide(takeover)
            self._assess()

    def retune(self, settings: MonitorSettings) -> None:
        if settings.reach != self.settings.reach:
            self.bidder.call_team(Cause.NEW_BOUNDS())
        self.costing.settings = self.execution.driver.settings = settings

    def start_work(self, task_id: str) -> bool:
        """The robot's program has begun a task; say whether that is this robot's."""
        if task_id != self.task_id:
            return False
        self.execution.start()
        self.bidder.claim.follow_execution()
        return True

    def finish(self, task_id: str, failure: Reason | None = None) -> bool:
        """The robot's program has ended a task; say whether that was this robot's."""
        is_own = self.execution.finish(task_id, failure)
        self.bidder.claim.follow_execution()
        return is_own

    def finish_stop(self, task_id: str, stop: int, run: int | None = None) -> bool:
        """The robot's program has done a stop; say whether the robot can have."""
        job = self.execution.job
        if job and job.id == task_id and run not in (None, job.run):
            return run is not None and run < job.run
        is_own = task_id == self.task_id and self.execution.finish_stop(stop)
        self.bidder.claim.follow_execution()
        return is_own or self.bidder.claim.has_ended(task_id)

    def is_stale(self, message: Message) -> bool:
        """Whether a message belongs to another session or epoch, and is ignored."""
        is_past = isinstance(message, CliqueMessage) and message.epoch != self.bidder.epoch
        return is_past or (message.session != self._link.session and not isinstance(message, Pulse))

    def tick(self, now: float) -> list[Envelope]:
        now = self._time.advance(now)
        self.battery.tick(now)
        self._errand_planner.note_charge(self.battery.charge)
        self._assess()
        self.bidder.tick(now)
        return self._act(now)

    def receive(self, message: Message, now: float) -> list[Envelope]:
        now = self._time.advance(now)
        if not self.is_stale(message):
            self._handle(message, now)
        return self._act(now)

    def read_battery(self, value: float) -> None:
        self.battery.read(value, self._time.now)
        self._errand_planner.note_charge(self.battery.charge)

    def leave(self) -> list[Envelope]:
        """Give the task back at once, instead of letting the allocator time out."""
        self.bidder.give_up()
        self._errand_planner.errands.call_off()
        self._details = self._find_details()
        self.outbox.send(ALLOCATOR, self._heartbeat(Report, leaving=True))
        return self.outbox.flush()

    def _find_trouble(self) -> Reason | None:
        has_begun, now = self.execution.begun is not None, self._time.now
        state, detail = self.perception.navigation
        fault = self.perception.fault or self.costing.defect
        if state is NavigationState.UNAVAILABLE and self.execution.phase is not Phase.WORKING:
            fault = fault or Cause.NO_NAVIGATION(detail)
        if fault is None:
            self._faultless_at = now
        if self.pause.reason and not has_begun:
            return self.pause.reason
        if self._link.needs_answers and self.is_cut_off:
            return Cause.CUT_OFF()
        if has_begun:
            return None if now - self._faultless_at < PATIENCE_AT_WORK else fault
        return fault or (self.execution.load and Cause.LOADED(self.execution.load.task))

    def _handle(self, message: Message, now: float) -> None:
        link = self._link
        if not isinstance(message, CliqueMessage | Pulse):
            link.note_heard(now)
        match message:
            case Pulse():
                if link.hear(message, now):
                    self.bidder.change_allocator()
            case Snapshot():
                if self._reporter.accepts(message, self._news()):
                    self._obey(message, now)
            case ListUnreachable() | Survey():
                self._answer(message)
            case _:
                self.bidder.receive(message, now)
                if isinstance(message, Board | Collect):
                    self._errand_planner.note_places()

    def _answer(self, question: ListUnreachable | Survey) -> None:
        link = self._link
        if isinstance(question, ListUnreachable):
            tasks = self._estimator.unreachable()
            self.outbox.send(
                ALLOCATOR,
                Unreachable(session=link.session, robot=self.name, boot=link.boot, tasks=tasks),
            )
        elif row := answer_survey(question, link, self.bidder, self._estimator):
            self.outbox.send(ALLOCATOR, row)

    def _obey(self, snapshot: Snapshot, now: float) -> None:
        execution, bidder = self.execution, self.bidder
        execution.confirm(snapshot.stored)
        self._is_name_taken = snapshot.is_name_taken
        if snapshot.is_name_taken:
            bidder.leave_epoch()
            bidder.give_up()
            return
        self._is_admitted = True
        self.pause.restore(snapshot.pause)
        execution.set_halted(is_halted=snapshot.pause.is_stopped)
        if snapshot.pause.is_stopped:
            self._errand_planner.errands.call_off()
        bidder.withdraw(snapshot.withdrawn, snapshot.epoch, now)
        execution.slots.grant(snapshot.slot, snapshot.leave)
        load, begun = snapshot.load, execution.begun
        if load and snapshot.delivery and (begun or self._may_drive):
            execution.continue_delivery(snapshot.delivery, load.stop, self.table.frame)
        elif load is None or load.is_confirmed:
            execution.halt_delivery(load)
        if begun and not (execution.begun or load) and self.table.listing(begun.id):
            bidder.call_team(Cause.CHANGED_WHILE_BEGUN())
        execution.proceed()
        bidder.claim.follow_execution()

    @property
    def _may_drive(self) -> bool:
        is_fit = self.trouble is None or self.trouble.cause is Cause.LOADED
        is_ready = self._is_admitted and self.table.version > 0 and self.costing.row is not None
        return is_fit and is_ready and not (self.pause.reason or self._is_name_taken)

    def _assess(self) -> None:
        self._link.needs_answers = self.settings.when_cut_off == "stop"
        self.trouble = self._find_trouble()
        self._is_name_taken = self.is_duplicate
        self._is_admitted |= self.bidder.escalation is not None
        is_finishing = self.charging.is_due or self.pause.reason
        availability = Availability.FINISHING if is_finishing else Availability.AVAILABLE
        self.bidder.set_availability(Availability.OUT if self.trouble else availability)

    def _act(self, now: float) -> list[Envelope]:
        """Follow the claim, and send what the allocator is owed: a row, news or a heartbeat."""
        self._assess()
        if self.trouble:
            self.bidder.give_up()
            self.bidder.call_team(self.trouble)
        elif self.charging.is_critical and self.bidder.claim.job:
            self.bidder.claim.take(None)
            self.bidder.call_team(Cause.BATTERY_CRITICAL())
        self._follow_claim()
        self.bidder.answer_collect()
        escalation = self.bidder.escalation
        caller = escalation if escalation and escalation.needs_team else None
        if kind := self._reporter.due(self._news(), caller, self._is_waiting, now):
            self._details = self._find_details()
            self.outbox.send(ALLOCATOR, self._heartbeat(kind))
        return self._flush(now)

    def _flush(self, now: float) -> list[Envelope]:
        envelopes = self.outbox.flush()
        for to, message in envelopes:
            if to == ALLOCATOR and isinstance(message, Row | Offer):
                self._link.note_said(now)
            if isinstance(message, CliqueMessage):
                self.bidder.note_sent(now)
        return envelopes

    def _is_waiting(self) -> bool:
        """Whether to beat at the quick pace: for an answer, or with news that can wait a beat."""
        execution, load = self.execution, self.execution.load
        is_unconfirmed = execution.outcomes or (load and not (load.is_confirmed and execution.job))
        is_waiting = is_unconfirmed or self.bidder.awaits_plan or execution.awaits_slot
        return (
            bool(is_waiting)
            or self.bidder.has_missed_board
            or self._find_details() != self._details
        )

    def _find_details(self) -> _Details:
        unreachable = checksum(self._estimator.unreachable())
        return _Details(unreachable, self.charging.is_due, self.bidder.is_out_of_bounds)

    def _follow_claim(self) -> None:
        execution, claimed = self.execution, self.bidder.claim.job
        if execution.begun or claimed == execution.job:
            return
        if claimed and self._can_finish(claimed):
            execution.assign(claimed, self.table.frame)
        else:
            execution.abandon()

    def _can_finish(self, claimed: Job) -> bool:
        """A claim may have been won before its route was measured."""
        self._estimator.routes.update(claimed)
        row, column = self.bidder.row(), self.table.column(claimed.id)
        if row is None:
            return not self._estimator.routes.has_route(claimed.task)
        return column < 0 or bool(row[column] < math.inf)

    def _news(self) -> News:
        execution, load = self.execution, self.execution.load
        return (
            self._link.session,
            self.is_cut_off,
            self.trouble and self.trouble.cause,
            self.pause.reason,
            self.pause.state.stops,
            execution.phase is Phase.WAITING,
            execution.outcome_count,
            execution.begun,
            execution.stop_index,
            load and (load.task, load.revision, load.stop),
            execution.slots.presence,
            self.bidder.escalation is None and self.costing.row is None,
        )

    def _heartbeat(self, kind: type[Heartbeat], *, leaving: bool = False) -> Heartbeat:
        bidder, link = self.bidder, self._link
        escalation, slack = bidder.escalation, bidder.slack()
        presence, is_low = self.execution.slots.presence, self.charging.is_due
        return kind(
            session=link.session,
            robot=self.name,
            boot=link.boot,
            count=self._reporter.count + leaving,
            epoch=bidder.epoch,
            board=self.table.version,
            missed_board=bidder.has_missed_board,
            task=bidder.claim.task_id,
            begun=bidder.claim.begun_id,
            stop=0 if self.execution.load else self.execution.stop_index,
            is_interrupted=self.execution.phase is Phase.WAITING,
            load=self.execution.load,
            presence=presence,
            charge=None if math.isnan(self.battery.charge) else round(self.battery.charge, 3),
            stamp=escalation.stamp if escalation else 0,
            slack=None if slack is None else float(f"{slack:.3g}"),
            outside=escalation is None,
            capabilities=None if escalation and not self.trouble else self.settings.capabilities,
            escalated=escalation.needs_team if escalation else None,
            computing=self.costing.row is None,
            asks=link.asks(self._time.now),
            cut_off=self.is_cut_off,
            battery_low=is_low,
            out_of_bounds=self._details.is_out_of_bounds,
            leaving=leaving,
            trouble=self.trouble,
            setback=self.setback,
            pause=self.pause.state,
            outcomes=self.execution.outcomes,
            unreachable=self._details.unreachable,
            sent=self.outbox.deliveries + (kind is Report),
            repriced=bidder.repriced,
        )
