"""The monitor: one robot's side of the protocol."""

import math

import numpy as np

from mrta_interval.arrays import FloatArray
from mrta_interval.clock import ElapsedTime
from mrta_interval.costs.cost_model import RowBounds
from mrta_interval.model import Task, check_robot_name
from mrta_interval.protocol.clique.escalation import Escalation
from mrta_interval.protocol.messages import (
    ALLOCATOR,
    Board,
    CliqueMessage,
    Collect,
    Envelope,
    Heartbeat,
    Message,
    NameTaken,
    Plan,
    Pulse,
    Receipt,
    Report,
    Row,
    Withdrawn,
)
from mrta_interval.protocol.outbox import Outbox
from mrta_interval.protocol.robot.allocator_link import AllocatorLink
from mrta_interval.protocol.robot.costing import Costing, Sensor
from mrta_interval.protocol.robot.duty import Duty
from mrta_interval.protocol.robot.promise import Promise, is_outside
from mrta_interval.protocol.settings import MonitorSettings
from mrta_interval.protocol.task_table import TaskTable

MAX_UNREACHABLE_REPORTED = 32


class Monitor:
    """Feed it with `sense`, `receive` and `tick`; send what the last two return; follow `task`.

    `boot` must differ each time the robot's monitor starts. `now` is any steady clock in seconds.
    `paused`, `battery` and `fault` may be set at any time, and take effect on the next tick.
    """

    def __init__(self, name: str, boot: str, settings: MonitorSettings | None = None) -> None:
        check_robot_name(name)
        self.name = name
        self.settings = settings or MonitorSettings()
        self.paused = False
        self.battery = math.nan
        """Charge from 0 to 1; NaN if unknown."""
        self.fault = ""
        """Set this to take the robot out of the team, with the reason."""
        self.wants_externalities = False
        """Set this to have plans carry what `confidence` needs for an exact answer."""
        self.is_duplicate = False
        self.table = TaskTable()
        self.outbox = Outbox()
        self.duty = Duty(self.settings, self.table)
        self.costing = Costing(name, self.settings.capabilities, self.table)
        self.escalation: Escalation | None = None
        """None while the robot is not part of the current epoch."""
        self._boot = boot
        self._time = ElapsedTime()
        self._link = AllocatorLink()
        self._collect: Collect | None = None
        self._promise = Promise()
        self._is_reading_new = False
        self._heartbeats = 0
        self._repriced_earlier = 0
        self._last_news: tuple[object, ...] = ()
        self._last_escalated: Escalation | None = None

    @property
    def task(self) -> Task | None:
        return self.duty.task

    @property
    def is_cut_off(self) -> bool:
        return self._link.is_cut_off(self._time.now)

    @property
    def is_battery_low(self) -> bool:
        return bool(self.battery < self.settings.min_battery)

    @property
    def is_busy(self) -> bool:
        """Whether the monitor is in the middle of an exchange."""
        escalation = self.escalation
        return escalation is not None and bool(escalation.engagement or escalation.is_retrying)

    @property
    def repriced(self) -> int:
        """How many cliques this robot has led that changed prices only."""
        return self._repriced_earlier + (self.escalation.repriced if self.escalation else 0)

    @property
    def trouble(self) -> str:
        """Why the robot is out of the team; empty if it is not."""
        if self.paused and not self.duty.working:
            return "paused"
        if self.settings.when_cut_off == "stop" and self.is_cut_off:
            return "cut off from the allocator"
        return self.fault or self.costing.defect

    def sense(self, sensor: Sensor, robot_time: float) -> None:
        """Take in new costs. `robot_time` times the work and the progress, and may be simulated."""
        self.costing.refresh(sensor)
        self._is_reading_new = True
        if not self.trouble:
            self.duty.observe(self.costing.reading, robot_time)

    def row(self) -> FloatArray | None:
        """The costs as the team sees them; None while there are none to show."""
        reading = self.costing.reading
        return None if reading is None or self.trouble else self.as_shown(reading.costs)

    def as_shown(self, costs: FloatArray) -> FloatArray:
        """Add priority and age, and forbid what the robot cannot or may not take."""
        shown = costs + self.costing.surcharge
        if self.is_battery_low:
            shown[..., np.arange(shown.shape[-1]) != self.table.column(self.duty.task_id)] = np.inf
        return shown

    def slack(self) -> float | None:
        """How far the robot is from speaking up, in units of cost."""
        row = self.row()
        if row is None or self.escalation is None or self.duty.working:
            return None
        column = self.table.column(self.duty.task_id)
        return self.table.market.slack(row, column, self.escalation.plan.rules.epsilon)

    def is_stale(self, message: Message) -> bool:
        """Whether a message belongs to another session or epoch, and is ignored."""
        is_past = isinstance(message, CliqueMessage) and message.epoch != self._link.epoch
        return is_past or (message.session != self._link.session and not isinstance(message, Pulse))

    def tick(self, now: float) -> list[Envelope]:
        now = self._time.advance(now)
        if self.escalation:
            self.escalation.tick(now)
        self._check(now)
        return self._speak(now)

    def receive(self, message: Message, now: float) -> list[Envelope]:
        now = self._time.advance(now)
        if isinstance(message, Pulse):
            if self._link.hear(message, now):
                self._change_allocator()
        elif not self.is_stale(message):
            self._handle(message, now)
        return self._speak(now)

    def leave(self) -> list[Envelope]:
        """Give the task back at once, instead of letting the allocator time out."""
        self.duty.take(None)
        self.outbox.send(ALLOCATOR, self._heartbeat(Report, leaving=True))
        return self.outbox.flush()

    def _handle(self, message: Message, now: float) -> None:
        match message:
            case CliqueMessage() if self.escalation:
                self.escalation.receive(message, now)
            case Board():
                self._update_board(message)
                self._check(now)
            case Collect() if message.epoch > self._link.epoch:
                self._update_board(message.board)
                self._collect = message
                if self.escalation:
                    self.escalation.rest(now)
            case Plan() if message.epoch > self._link.epoch:
                self._start_epoch(message)
            case Withdrawn():
                self.table.close(message.task)
                if message.task == self.duty.task_id:
                    self.duty.take(None)
                    self._check(now)
            case Receipt() if message.boot == self._boot:
                self.duty.confirm(message.number)
            case NameTaken() if message.boot == self._boot:
                self.is_duplicate = True
                self._leave_epoch()
                self.duty.take(None)

    def _change_allocator(self) -> None:
        self._leave_epoch()
        self._collect = None
        self.table.version = 0
        self.duty.forget_confirmed()

    def _leave_epoch(self) -> None:
        self._repriced_earlier += self.escalation.repriced if self.escalation else 0
        self.escalation = None

    def _update_board(self, board: Board) -> None:
        was_working = self.duty.working
        if not self.table.update(board):
            return
        self.costing.refresh()
        task = self.duty.task_id
        if self.escalation:
            self.escalation.on_new_board()
            self.duty.reconcile()
        else:
            self.duty.follow_board()
        if self.escalation and was_working and not self.duty.working and self.table.listing(task):
            self.escalation.call_team("a task moved while its work was under way")

    def _start_epoch(self, plan: Plan) -> None:
        if plan.board != self.table.version or len(plan.holders) != len(self.table.tasks):
            return
        self._leave_epoch()
        self._link.epoch = plan.epoch
        if self._collect and self._collect.epoch <= plan.epoch:
            self._collect = None
        self.table.start_epoch(plan)
        column = plan.holders.index(self.name) if self.name in plan.holders else -1
        own = self.table.column(self.duty.task_id)
        if plan.boots.get(self.name) != self._boot:
            if column != own and not self.duty.working:
                self.duty.take(None)
            return
        self.is_duplicate = False
        self.escalation = Escalation(self.name, plan, self.table, self.duty, self.outbox, self.row)
        if self.duty.working and column != own and self.table.is_open(self.duty.task_id):
            self.escalation.call_team("work began on a task that a team solve was moving")
        else:
            self.duty.take(self.table.tasks[column] if column >= 0 else None)
        if column >= 0 and not self.duty.working and math.isinf(plan.prices[column]):
            self.escalation.call_team("the work that the plan counts on has ended")
        self.duty.reconcile()

    def _check(self, now: float) -> None:
        """The first level: look at this robot's own row, and mostly find nothing to say."""
        escalation, row = self.escalation, self.row()
        if escalation is None or row is None:
            return
        plan = escalation.plan
        if plan.rules.policy == "periodic":
            if self._is_reading_new:
                self._send_row(plan.epoch, row)
        elif self.duty.working:
            escalation.note_content()
        elif plan.rules.policy == "interval":
            if plan.lower is None or plan.upper is None or is_outside(row, plan.lower, plan.upper):
                escalation.call_team("a cost left its interval")
        elif plan.persist:
            if self._promise.is_broken_by(row):
                escalation.call_team("a cost left its bounds")
        elif self._has_better_bounds(plan.rules.acceptable_loss):
            escalation.call_team("the bounds are new")
        else:
            self._check_joint(escalation, row, now)

    def _check_joint(self, escalation: Escalation, row: FloatArray, now: float) -> None:
        market, column = self.table.market, self.table.column(self.duty.task_id)
        if market.slack(row, column, escalation.plan.rules.epsilon) >= 0:
            escalation.note_content()
        else:
            escalation.lead(row, now)

    def _has_better_bounds(self, acceptable_loss: float) -> bool:
        """Whether the user has given a first set of bounds, or narrower ones worth a new look."""
        if self.costing.reading is None or self.costing.reading.bounds is None:
            return False
        if self._promise.bounds is None:
            return True
        return acceptable_loss > 0 and self._promise.is_bettered_by(self._bounds())

    def _speak(self, now: float) -> list[Envelope]:
        """Send what the allocator is owed: a row, news or a heartbeat."""
        trouble = self.trouble
        if trouble:
            self.duty.take(None)
            if self.escalation:
                self.escalation.call_team(trouble)
        if self._collect and self._collect.board.version == self.table.version:
            row = self.row()
            if row is not None:
                self._send_row(self._collect.epoch, row)
                self._collect = None
        news = (
            self._link.session,
            trouble,
            self.duty.outcome_count,
            self.duty.task_id if self.duty.working else None,
            self.escalation is None and self.costing.reading is None,
        )
        escalated = self.escalation if self.escalation and self.escalation.needs_team else None
        has_news = news != self._last_news or escalated not in (None, self._last_escalated)
        self._last_news, self._last_escalated = news, escalated
        if has_news or self._link.is_beat_due(now):
            self.outbox.send(ALLOCATOR, self._heartbeat(Report if has_news else Heartbeat))
            self._link.note_beat(now)
        return self.outbox.flush()

    def _send_row(self, epoch: int, row: FloatArray) -> None:
        self._is_reading_new = False
        bounds = self._bounds()
        self._promise.make(bounds, (self._link.session, epoch) if self._collect else None)
        message = Row(
            session=self._link.session,
            robot=self.name,
            boot=self._boot,
            epoch=epoch,
            board=self.table.version,
            costs=row,
            task=self.duty.task_id,
            working=self.duty.working,
            outcomes=self.duty.outcomes,
            capabilities=self.settings.capabilities,
            lower=bounds.lower if bounds else None,
            upper=bounds.upper if bounds else None,
            wants_externalities=self.wants_externalities,
        )
        self.outbox.send(ALLOCATOR, message)

    def _bounds(self) -> RowBounds | None:
        bounds = self.costing.bounds(self.settings.top_speed * self.settings.horizon)
        return bounds and RowBounds(self.as_shown(bounds.lower), self.as_shown(bounds.upper))

    def _heartbeat(self, kind: type[Heartbeat], *, leaving: bool = False) -> Heartbeat:
        self._heartbeats += 1
        escalation, slack = self.escalation, self.slack()
        return kind(
            session=self._link.session,
            robot=self.name,
            boot=self._boot,
            count=self._heartbeats,
            epoch=self._link.epoch,
            board=self.table.version,
            task=self.duty.task_id,
            stamp=escalation.stamp if escalation else 0,
            slack=None if slack is None else float(f"{slack:.3g}"),
            working=self.duty.working,
            outside=escalation is None,
            escalated=escalation.needs_team if escalation else "",
            computing=self.costing.reading is None,
            cut_off=self.is_cut_off,
            battery_low=self.is_battery_low,
            out_of_bounds=self._promise.is_broken_by(self.row()),
            leaving=leaving,
            trouble=self.trouble,
            outcomes=self.duty.outcomes,
            unreachable=tuple(self.costing.unreachable()[:MAX_UNREACHABLE_REPORTED]),
            sent=self.outbox.deliveries + (kind is Report),
            repriced=self.repriced,
        )
