"""One robot's ladder within an epoch: stay silent, settle in a clique, or call the allocator."""

import math
from collections.abc import Callable

from mrta_interval.assignment.matching import IDLE
from mrta_interval.assignment.prices.settlement import concede
from mrta_interval.common.arrays import FloatArray
from mrta_interval.common.token_bucket import TokenBucket
from mrta_interval.model.reasons import Cause, Reason
from mrta_interval.protocol.market.bidding.claim import Claim
from mrta_interval.protocol.market.clique.leader import Agreement, Conclusion, Leader
from mrta_interval.protocol.market.clique.member import Member
from mrta_interval.protocol.market.clique.roles import RoleMachine
from mrta_interval.protocol.market.task_table import TaskTable
from mrta_interval.protocol.messages import (
    ALLOCATOR,
    Appeal,
    Ask,
    CliqueMessage,
    Commit,
    Offer,
    Plan,
    Quote,
    Release,
)
from mrta_interval.protocol.outbox import Outbox

MAX_ATTEMPTS = 12
MESSAGES_PER_ROBOT = 3
"""Of a team solve: collect, row and plan."""
REMEMBERED_CLIQUES = 32


class Escalation:
    """Made anew from each plan that includes the robot, so nothing outlives its epoch."""

    def __init__(
        self,
        name: str,
        plan: Plan,
        table: TaskTable,
        claim: Claim,
        outbox: Outbox,
        row: Callable[[], FloatArray | None],
        allowance: TokenBucket,
    ) -> None:
        self.plan = plan
        self.stamp = 0
        """That of the last commit applied."""
        self.repriced = 0
        """Cliques led that changed prices only. The allocator hears of the others at once."""
        self.needs_team: Reason | None = None
        """Why only a team solve will do. It stays set until the next epoch."""
        self._name = name
        self._table = table
        self._claim = claim
        self._outbox = outbox
        self._row = row
        self._allowance = allowance
        self.role = RoleMachine()
        self._leader = Leader(name, table, outbox, self.role, memory=REMEMBERED_CLIQUES)
        self._member = Member(name, table, outbox, self.role)
        self._own_clique = next((frozenset(c) for c in plan.cliques if name in c), frozenset())
        self._tickets = 0
        self._attempts = 0
        self._resting_until = -math.inf
        self._is_in_doubt = False
        """A decision never came, so its task may be another's: it neither prices nor trades it."""

    @property
    def engagement(self) -> Ask | None:
        """The clique that this robot leads or has made an offer to."""
        return self._member.prepared.ask if self._member.prepared else self._leader.ask

    @property
    def is_retrying(self) -> bool:
        return self._attempts > 0

    def call_team(self, reason: Reason) -> None:
        self.needs_team = self.needs_team or reason

    def rest(self, now: float) -> None:
        """Lead no clique for a while, because a team solve is on its way."""
        self._resting_until = now + self.plan.rules.clique_timeout

    def on_new_board(self) -> None:
        """The rows gathered so far are for other columns."""
        self._leader.fail(Cause.MEMBER_BUSY)

    def note_content(self) -> None:
        self._attempts = 0

    def lead(self, row: FloatArray, now: float) -> None:
        """Try to settle this robot's violation."""
        if not self.role.is_free or self._is_in_doubt or now < self._resting_until:
            return
        if now < self._allowance.empty_until:
            self.call_team(Cause.TOO_RESTLESS())
            return
        if self._claim.job is None and math.isinf(self._table.market.totals(row)[IDLE]):
            self._appeal(row, now)
            return
        ask = self._new_ask(self._name)
        offer = self._offer(Offer, ask, row)
        result = self._leader.start(ask, [offer], self.plan.rules, now, preferred=self._own_clique)
        self._conclude(result, now)

    def _appeal(self, row: FloatArray, now: float) -> None:
        """Have the allocator lead, since it alone hands out waiting tasks and lowers prices."""
        if self.role.is_free and not self.needs_team and now >= self._resting_until:
            ask = self._new_ask(ALLOCATOR)
            self._member.offer(ask, self._offer(Appeal, ask, row), now)

    def tick(self, now: float) -> None:
        self._conclude(self._leader.tick(now), now)
        if self._member.has_given_up(now, self.plan.rules.clique_timeout):
            self._is_in_doubt, self._attempts = True, 0
            self.call_team(Cause.NO_DECISION())
        self._serve_queue(now)

    def receive(self, message: CliqueMessage, now: float) -> None:
        match message:
            case Ask():
                self._answer(message, now)
            case Offer():
                self._conclude(self._leader.on_offer(message, now), now)
            case Quote():
                self._conclude(self._leader.on_quote(message, now), now)
            case Release():
                self._member.resolve(message.ticket)
            case Commit() if self._member.resolve(message.ticket):
                self._apply(message)
        self._serve_queue(now)

    def _serve_queue(self, now: float) -> None:
        if self.role.is_free:
            for ask in self._member.dequeue_all():
                self._answer(ask, now)

    def _answer(self, ask: Ask, now: float) -> None:
        engagement, row = self.engagement, self._row()
        column = self._table.column(ask.task)
        if ask.task != self._claim.task_id:
            self._member.pass_on(ask)
        elif self._is_in_doubt or self._table.market.prices[column] >= ask.price:
            self._member.quote(ask)
        elif engagement and engagement.ticket == ask.ticket:
            self._member.repeat_offer(now)
        elif engagement and ask.rank < engagement.rank:
            self._member.quote(ask)
        elif engagement or row is None or ask.board > self._table.version:
            self._member.enqueue(ask)
        elif ask.board < self._table.version:
            self._member.quote(ask)
        else:
            self._concede_or_join(ask, row, now)

    def _concede_or_join(self, ask: Ask, row: FloatArray, now: float) -> None:
        """A holder may raise its own price alone, which takes two messages and no commit."""
        table, column = self._table, self._table.column(ask.task)
        tolerance = self.plan.rules.tolerance
        price = concede(
            row, column, table.market, tolerance, price=ask.price, waiting=table.waiting()
        )
        if price is None:
            self._member.offer(ask, self._offer(Offer, ask, row), now)
        else:
            table.learn([table.holding(column)._replace(price=price)])
            self._member.quote(ask)

    def _conclude(self, result: Conclusion, now: float) -> None:
        if isinstance(result, Agreement):
            self._attempts = 0
            if result.own:
                self._apply(result.own)
            if result.is_swap:
                self._outbox.send(ALLOCATOR, result.summary)
            elif result.asked:
                self.repriced += 1
        elif result is Cause.MEMBER_BUSY and self._attempts < MAX_ATTEMPTS:
            self._attempts += 1
        elif result in (Cause.NEEDS_WAITING_TASK, Cause.PRICE_MUST_FALL):
            row = self._row()
            if row is not None:
                self._appeal(row, now)
        elif result is not None:
            self._attempts = 0
            self._allowance.spend(MESSAGES_PER_ROBOT * self.plan.team_size, now)
            self.call_team(result())
            self.rest(now)

    def _apply(self, commit: Commit) -> None:
        if commit.stamp <= self.stamp:
            return
        self.stamp = commit.stamp
        self._table.learn(commit.holdings)
        self._claim.take(commit.task)
        moved = (each for each in commit.holdings if each.stamp == commit.stamp)
        if any(each.task == self._claim.begun_id and each.holder != self._name for each in moved):
            self.call_team(Cause.BEGUN_WHILE_MOVING())
        self._claim.reconcile()

    def _new_ask(self, leader: str) -> Ask:
        self._tickets += 1
        return Ask(
            session=self.plan.session,
            epoch=self.plan.epoch,
            ticket=f"{self._name}#{self._tickets}",
            board=self._table.version,
            leader=leader,
            attempt=self._attempts,
            task="",
        )

    def _offer(self, kind: type[Offer], ask: Ask, row: FloatArray) -> Offer:
        table, own = self._table, self._table.column(self._claim.task_id)
        columns = {own, *table.shortlist(row)} - {IDLE}
        return kind(
            session=ask.session,
            epoch=ask.epoch,
            ticket=ask.ticket,
            board=table.version,
            robot=self._name,
            task=self._claim.task_id,
            stamp=self.stamp,
            costs=table.abridge(row, own, self.plan.rules.row_length)[0],
            holdings=tuple(table.holding(column) for column in sorted(columns)),
        )
