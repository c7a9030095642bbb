"""The monitor: joins one robot's senses, its bidding and its work, and speaks for them."""

from mrta_interval.clock import ElapsedTime
from mrta_interval.costs.cost_model import CostModel
from mrta_interval.model import Task
from mrta_interval.names import check_robot_name
from mrta_interval.protocol.messages import (
    ALLOCATOR,
    CliqueMessage,
    Envelope,
    Heartbeat,
    ListUnreachable,
    Message,
    NameTaken,
    Pulse,
    Receipt,
    Report,
    RestorePause,
    Unreachable,
    checksum,
)
from mrta_interval.protocol.outbox import Outbox
from mrta_interval.protocol.robot.allocator_link import AllocatorLink
from mrta_interval.protocol.robot.bidder import Bidder
from mrta_interval.protocol.robot.costing import Costing
from mrta_interval.protocol.robot.pause import PauseSwitch
from mrta_interval.protocol.robot.senses import Senses
from mrta_interval.protocol.settings import MonitorSettings
from mrta_interval.reasons import Cause, Reason
from mrta_interval.work.battery import Battery
from mrta_interval.work.execution import Execution, Phase
from mrta_interval.work.localisation import PoseSource
from mrta_interval.work.navigation import NavigationState, Navigator

PATIENCE_AT_WORK = 3.0
"""Seconds for which a task that has begun survives a fault."""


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
        self.senses = Senses(poses, navigator, self.costing)
        self.execution = Execution(settings, navigator)
        self._link = AllocatorLink(name, boot)
        self.bidder = Bidder(self._link, self.costing, self.execution, self.outbox)
        self.trouble: Reason | None = None
        """Why the robot is out of the team, if it is."""
        self._time = ElapsedTime()
        self._is_name_taken = False
        self._faultless_at = 0.0
        self._heartbeats = 0
        self._last_news: tuple[object, ...] = ()
        self._last_escalation: object = None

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
    def is_battery_low(self) -> bool:
        return bool(self.battery.charge < self.settings.min_battery)

    def sense(self, robot_time: float) -> None:
        """Read the pose, the costs and the navigator. `robot_time` may be simulated."""
        execution, is_paused = self.execution, self.pause.reason is not None
        job = execution.job if execution.is_approaching else None
        takeover = execution.observe(self.senses.observe(job, robot_time, is_paused=is_paused))
        if takeover:
            self.pause.decide(takeover)
        self.bidder.claim.follow_execution()
        self._assess()

    def retune(self, settings: MonitorSettings) -> None:
        if settings.reach != self.settings.reach:
            self.bidder.call_team(Cause.NEW_BOUNDS())
        self.costing.settings = self.execution.settings = settings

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

    def is_stale(self, message: Message) -> bool:
        """Whether a message belongs to another session or epoch, and is ignored."""
        is_past = isinstance(message, CliqueMessage) and message.epoch != self._link.epoch
        return is_past or (message.session != self._link.session and not isinstance(message, Pulse))

    def tick(self, now: float) -> list[Envelope]:
        now = self._time.advance(now)
        self.battery.tick(now)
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

    def leave(self) -> list[Envelope]:
        """Give the task back at once, instead of letting the allocator time out."""
        self.bidder.give_up()
        self.outbox.send(ALLOCATOR, self._heartbeat(Report, leaving=True))
        return self.outbox.flush()

    def _find_trouble(self) -> Reason | None:
        has_begun, now = self.execution.begun is not None, self._time.now
        state, detail = self.senses.navigation
        fault = self.senses.fault or self.costing.defect
        if state is NavigationState.UNAVAILABLE and self.execution.phase is not Phase.WORKING:
            fault = fault or Cause.NO_NAVIGATION(detail)
        if fault is None:
            self._faultless_at = now
        if self.pause.reason and not has_begun:
            return self.pause.reason
        if self.settings.when_cut_off == "stop" and self.is_cut_off:
            return Cause.CUT_OFF()
        return None if has_begun and now - self._faultless_at < PATIENCE_AT_WORK else fault

    def _handle(self, message: Message, now: float) -> None:
        link = self._link
        match message:
            case Pulse():
                if link.hear(message, now):
                    self.bidder.change_allocator()
            case Receipt() if message.boot == link.boot:
                self.execution.confirm(message.number)
            case RestorePause() if message.boot == link.boot:
                self.pause.restore(message.pause)
            case NameTaken() if message.boot == link.boot:
                self._is_name_taken = True
                self.bidder.leave_epoch()
                self.bidder.give_up()
            case ListUnreachable():
                tasks = self.costing.unreachable()
                answer = Unreachable(
                    session=link.session, robot=self.name, boot=link.boot, tasks=tasks
                )
                self.outbox.send(ALLOCATOR, answer)
            case _:
                self.bidder.receive(message, now)

    def _assess(self) -> None:
        self.trouble = self._find_trouble()
        self._is_name_taken = self.is_duplicate
        self.bidder.is_fit = self.trouble is None
        self.bidder.takes_new_tasks = not self.is_battery_low

    def _act(self, now: float) -> list[Envelope]:
        """Follow the claim, and send what the allocator is owed: a row, news or a heartbeat."""
        self._assess()
        if self.trouble:
            self.bidder.give_up()
            self.bidder.call_team(self.trouble)
        self._follow_claim()
        self.bidder.answer_collect()
        has_news = self._has_news()
        if has_news or self._link.is_beat_due(now):
            self.outbox.send(ALLOCATOR, self._heartbeat(Report if has_news else Heartbeat))
            self._link.note_beat(now)
        return self.outbox.flush()

    def _follow_claim(self) -> None:
        execution, claimed = self.execution, self.bidder.claim.job
        if execution.begun or claimed == execution.job:
            return
        if claimed:
            execution.assign(claimed, self.table.frame)
        else:
            execution.abandon()

    def _has_news(self) -> bool:
        escalation, trouble = self.bidder.escalation, self.trouble
        news = (
            self._link.session,
            trouble and trouble.cause,
            self.pause.reason,
            self.execution.outcome_count,
            self.execution.begun,
            escalation is None and self.costing.row is None,
        )
        calling = escalation if escalation and escalation.needs_team else None
        has_news = news != self._last_news or calling not in (None, self._last_escalation)
        self._last_news, self._last_escalation = news, calling
        return has_news

    def _heartbeat(self, kind: type[Heartbeat], *, leaving: bool = False) -> Heartbeat:
        self._heartbeats += 1
        bidder, link = self.bidder, self._link
        escalation, slack = bidder.escalation, bidder.slack()
        return kind(
            session=link.session,
            robot=self.name,
            boot=link.boot,
            count=self._heartbeats,
            epoch=link.epoch,
            board=self.table.version,
            task=bidder.claim.held_id,
            stamp=escalation.stamp if escalation else 0,
            slack=None if slack is None else float(f"{slack:.3g}"),
            working=self.execution.begun is not None,
            outside=escalation is None,
            escalated=escalation.needs_team if escalation else None,
            computing=self.costing.row is None,
            cut_off=self.is_cut_off,
            battery_low=self.is_battery_low,
            out_of_bounds=bidder.is_out_of_bounds,
            leaving=leaving,
            trouble=self.trouble,
            pause=self.pause.state,
            outcomes=self.execution.outcomes,
            unreachable=checksum(self.costing.unreachable()),
            sent=self.outbox.deliveries + (kind is Report),
            repriced=bidder.repriced,
        )
