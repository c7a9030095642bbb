"""One robot in the market: its claim, the epoch that it belongs to, and the check of its row."""

from collections.abc import Sequence
from dataclasses import replace
from enum import Enum, auto

import numpy as np

from mrta_interval.common.arrays import FloatArray
from mrta_interval.common.token_bucket import TokenBucket
from mrta_interval.costs.cost_model import RowBounds
from mrta_interval.model.reasons import Cause, Reason
from mrta_interval.protocol.market.bidding.claim import Claim
from mrta_interval.protocol.market.bidding.costing import Costing
from mrta_interval.protocol.market.bidding.estimator import Estimator
from mrta_interval.protocol.market.bidding.given_bounds import GivenBounds, is_outside
from mrta_interval.protocol.market.clique.escalation import Escalation
from mrta_interval.protocol.membership.allocator_link import REMEMBERED_SESSIONS, AllocatorLink
from mrta_interval.protocol.messages import (
    ALLOCATOR,
    Board,
    CliqueMessage,
    Collect,
    Message,
    Plan,
    Row,
)
from mrta_interval.protocol.outbox import Outbox
from mrta_interval.protocol.sequences import Sequences
from mrta_interval.work.execution import Execution
from mrta_interval.work.jobs import Job
from mrta_interval.work.phases import Phase

CLIQUE_MESSAGES_PER_SECOND = 3.0
LEAST_BURST, BURST_PER_ROBOT = 40, 6
"""A robot may send at a stretch what two team solves would."""
FIRM_LEAD = 1000.0
"""By which the holder of a firm task underbids the other robots."""


class Availability(Enum):
    AVAILABLE = auto()
    FINISHING = auto()
    """It keeps the task that it is on its way to, and takes no other."""
    OUT = auto()


class Bidder:
    """Decides which job the robot should do. Getting it done is up to the `Execution`."""

    def __init__(
        self,
        link: AllocatorLink,
        costing: Costing,
        estimator: Estimator,
        execution: Execution,
        outbox: Outbox,
    ) -> None:
        self.table = costing.table
        self.claim = Claim(self.table, execution)
        self.escalation: Escalation | None = None
        """None while the robot is not part of the current epoch."""
        self.wants_externalities = False
        """Set this to have plans carry what `confidence` needs for an exact answer."""
        self._allowance = TokenBucket(CLIQUE_MESSAGES_PER_SECOND, LEAST_BURST)
        """Past it, the robot leaves its violations to team solves, which are then the cheaper."""
        self._link = link
        self._costing = costing
        self._estimator = estimator
        self._execution = execution
        self._outbox = outbox
        self._collect: Collect | None = None
        self._answered = self._latest_board = 0
        self._given = GivenBounds()
        self._repriced_earlier = 0
        self._availability = Availability.AVAILABLE
        self._epochs = Sequences(REMEMBERED_SESSIONS)
        self._streamed: tuple[int, Phase | None] | None = None

    @property
    def epoch(self) -> int:
        """On a return to an earlier allocator, its old plans still count as old."""
        return self._epochs.latest(self._link.session)

    @property
    def is_busy(self) -> bool:
        """Whether it is in the middle of an exchange."""
        escalation = self.escalation
        return escalation is not None and (not escalation.role.is_free or escalation.is_retrying)

    @property
    def has_missed_board(self) -> bool:
        return self.table.version < max(self._latest_board, 1)

    @property
    def awaits_plan(self) -> bool:
        if self.escalation is None:
            return self._availability is not Availability.OUT
        return self.escalation.needs_team is not None or self._answered > self.epoch

    @property
    def is_bidding(self) -> bool:
        return self.claim.job is not None or self._estimator.is_available

    @property
    def repriced(self) -> int:
        """How many cliques this robot has led that changed prices only."""
        return self._repriced_earlier + (self.escalation.repriced if self.escalation else 0)

    @property
    def is_out_of_bounds(self) -> bool:
        return bool(self._given.bounds) and self.is_bidding and self._given.are_left_by(self.row())

    def row(self) -> FloatArray | None:
        """The costs as the team sees them; None while there are none to show."""
        row = self._costing.row
        if row is None or self._availability is Availability.OUT:
            return None
        return self._restricted(self._estimator.costs(row, self.table.column(self.claim.task_id)))

    def as_shown(self, driving: FloatArray) -> FloatArray:
        """The row of a free robot, if it were so many seconds from the tasks."""
        return self._restricted(self._estimator.on_arrival(driving))

    def slack(self) -> float | None:
        """How far the robot is from speaking up, in units of cost."""
        row = self.row()
        if row is None or self.escalation is None or not self.is_bidding:
            return None
        column = self.table.column(self.claim.task_id)
        return self.table.market.slack(row, column, self.escalation.plan.rules.epsilon)

    def tick(self, now: float) -> None:
        if self.escalation:
            self.escalation.tick(now)
        self._check(now)

    def receive(self, message: Message, now: float) -> None:
        match message:
            case CliqueMessage() if self.escalation:
                self.escalation.receive(message, now)
            case Board():
                self._update_board(message)
                self._check(now)
            case Collect() if message.epoch > self.epoch:
                self._update_board(message.board)
                self._collect = message
                if self.escalation:
                    self.escalation.rest(now)
            case Plan() if message.epoch > self.epoch:
                self._start_epoch(_in_full(message))

    def withdraw(self, tasks: Sequence[str], epoch: int, now: float) -> None:
        """The ledger has taken these off the market, as of an epoch."""
        if not tasks or epoch < self.epoch:
            return
        for task in tasks:
            self.table.close(task)
            if task == self.claim.task_id:
                self.claim.take(None)
            elif self._listed_work and self._listed_work.id == task:
                self._execution.abandon()
        self._check(now)

    def set_availability(self, availability: Availability) -> None:
        self._availability = availability

    def note_sent(self, now: float) -> None:
        self._allowance.spend(1, now)

    def answer_collect(self) -> None:
        if self._collect and self._collect.board.version == self.table.version:
            row = self.row()
            if row is not None:
                self._send_row(self._collect.epoch, row, self._collect.length)
                self._answered = self._collect.epoch
                self._collect = None

    def give_up(self) -> None:
        self.claim.take(None)
        self._execution.abandon()

    def call_team(self, reason: Reason) -> None:
        if self.escalation:
            self.escalation.call_team(reason)

    def change_allocator(self) -> None:
        self.leave_epoch()
        self._collect, self._answered, self._latest_board = None, 0, 0
        self.table.version = 0
        self.claim.forget_confirmed()

    def leave_epoch(self) -> None:
        self._repriced_earlier = self.repriced
        self.escalation = None

    @property
    def _row_state(self) -> tuple[int, Phase | None]:
        """A busy robot's row also depends on how far its work has got."""
        return self._costing.readings, self._execution.phase if self._execution.begun else None

    @property
    def _listed_work(self) -> Job | None:
        """The work that has begun, unless it is a delivery, which only the ledger can end."""
        return None if self._execution.load else self._execution.begun

    def _restricted(self, costs: FloatArray) -> FloatArray:
        is_finishing = self._availability is Availability.FINISHING
        if is_finishing or self.claim.is_firm:
            kept = None if is_finishing and self._execution.begun else self.claim.task_id
            costs[..., np.arange(costs.shape[-1]) != self.table.column(kept)] = np.inf
            costs -= FIRM_LEAD * self.claim.is_firm
        return costs

    def _update_board(self, board: Board) -> None:
        self._latest_board = max(self._latest_board, board.version)
        if not self.table.update(board):
            return
        if board.epoch == self.epoch:
            self.table.learn(board.holdings)
        self._costing.refresh()
        self._estimator.note_board(board, self.claim.job)
        begun = self._listed_work
        listing = self.table.listing(self.claim.begun_id)
        if begun and (listing is None or listing.job != begun):
            self._execution.abandon()
            self.claim.take(self.claim.task_id or begun.id)
            if listing:
                self.call_team(Cause.CHANGED_WHILE_BEGUN())
        if self.escalation:
            self.escalation.on_new_board()
            self.claim.reconcile()
        else:
            self.claim.take(self.claim.task_id)

    def _start_epoch(self, plan: Plan) -> None:
        table, claim, name = self.table, self.claim, self._link.robot
        if plan.board != table.version or len(plan.holders) != len(table.tasks):
            return
        self.leave_epoch()
        self._epochs.accept(plan.session, plan.epoch)
        if self._collect and self._collect.epoch <= plan.epoch:
            self._collect = None
        table.start_epoch(plan)
        held = [
            task.id for task, robot in zip(table.tasks, plan.holders, strict=True) if robot == name
        ]
        if plan.boots.get(name) != self._link.boot:
            if claim.task_id not in held:
                claim.take(None)
            return
        self._allowance.most = max(LEAST_BURST, BURST_PER_ROBOT * plan.team_size)
        self.escalation = Escalation(
            name, plan, table, claim, self._outbox, self.row, self._allowance
        )
        begun = claim.begun_id
        if begun not in held and table.is_open(begun):
            self.call_team(Cause.BEGUN_WHILE_MOVING())
        elif begun not in held and self._listed_work:
            self._execution.abandon()  # Another robot is at work there too.
        claim.take(next(filter(table.is_open, held), None))
        if any(
            not (table.is_open(task) or task == begun or claim.has_ended(task)) for task in held
        ):
            self.call_team(Cause.WORK_ENDED())
        claim.reconcile()

    def _check(self, now: float) -> None:
        """The first level: look at this robot's own row, and mostly find nothing to say."""
        escalation, row = self.escalation, self.row()
        if escalation is None or row is None:
            return
        plan = escalation.plan
        if plan.rules.policy == "periodic":
            if self._row_state != self._streamed:
                self._send_row(plan.epoch, row)
        elif not self.is_bidding:
            escalation.note_content()
        elif plan.rules.policy == "interval":
            if self._has_left_intervals(plan, row):
                escalation.call_team(Cause.LEFT_INTERVAL())
        elif plan.persist:
            if self._given.are_left_by(row):
                escalation.call_team(Cause.LEFT_BOUNDS())
        elif self._has_better_bounds(plan.rules.acceptable_loss):
            escalation.call_team(Cause.NEW_BOUNDS())
        else:
            self._check_prices(escalation, row, now)

    def _has_left_intervals(self, plan: Plan, row: FloatArray) -> bool:
        if plan.lower is None or plan.upper is None:
            # A busy robot with nothing to claim is left out of the solve.
            return self.claim.job is not None or bool(np.isfinite(row).any())
        # An interval may have no upper end, yet a task that has become impossible has left it.
        is_impossible = self.claim.job and row[self.table.column(self.claim.task_id)] == np.inf
        return bool(is_impossible) or is_outside(row, plan.lower, plan.upper)

    def _check_prices(self, escalation: Escalation, row: FloatArray, now: float) -> None:
        column = self.table.column(self.claim.task_id)
        if self.table.market.slack(row, column, escalation.plan.rules.epsilon) >= 0:
            escalation.note_content()
        else:
            escalation.lead(row, now)

    def _has_better_bounds(self, acceptable_loss: float) -> bool:
        """Whether the user has given a first set of bounds, or narrower ones worth a new look."""
        if self._costing.row is None or self._costing.row.bounds is None:
            return False
        if self._given.bounds is None:
            return True
        return acceptable_loss > 0 and self._given.are_bettered_by(self._bounds())

    def _send_row(self, epoch: int, row: FloatArray, length: int | None = None) -> None:
        link, bounds, own = self._link, self._bounds(), self.table.column(self.claim.task_id)
        floor = None
        if length and bounds is None:
            row, floor = self.table.abridge(row, own, length)
        self._streamed = self._row_state
        self._given.give(
            bounds, (link.session, epoch, self.table.version) if self._collect else None
        )
        message = Row(
            session=link.session,
            robot=link.robot,
            boot=link.boot,
            epoch=epoch,
            board=self.table.version,
            costs=row,
            task=self.claim.task_id,
            begun=self.claim.begun_id,
            outcomes=self._execution.outcomes,
            capabilities=self._costing.settings.capabilities,
            speed=self._costing.settings.speed,
            lower=bounds.lower if bounds else None,
            upper=bounds.upper if bounds else None,
            wants_externalities=self.wants_externalities,
            floor=floor,
            holdings=(self.table.holding(own),) if length and own >= 0 and self.escalation else (),
        )
        self._outbox.send(ALLOCATOR, message)

    def _bounds(self) -> RowBounds | None:
        bounds, row = self._costing.bounds(), self.row()
        if bounds is None or row is None:
            return None
        return RowBounds(*(np.where(np.isinf(row), np.inf, self.as_shown(ends)) for ends in bounds))


def _in_full(plan: Plan) -> Plan:
    """A task whose holder is not known counts as waiting, so it is the allocator that is asked."""
    if plan.coarse is None:
        return plan
    prices, scarce = plan.coarse.market()
    prices[list(plan.columns)] = plan.prices
    known = dict(zip(plan.columns, plan.holders, strict=True))
    holders = tuple(map(known.get, range(len(prices))))
    return replace(plan, holders=holders, prices=prices, scarce=tuple(np.flatnonzero(scarce)))
