"""The leader's side of a clique. A monitor leads one; the allocator leads one as a repair."""

import itertools
from collections import OrderedDict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from mrta_interval.assignment.matching import IDLE
from mrta_interval.assignment.prices.settlement import (
    Blocked,
    Settlement,
    settle_clique,
    settle_with_falls,
)
from mrta_interval.model.reasons import Cause
from mrta_interval.protocol.market.clique.roles import RoleMachine, Step
from mrta_interval.protocol.market.task_table import TaskTable
from mrta_interval.protocol.messages import (
    ALLOCATOR,
    Ask,
    Commit,
    Holding,
    Offer,
    Quote,
    Release,
    Rules,
    Swapped,
)
from mrta_interval.protocol.outbox import Outbox

RETRIES_PER_TIMEOUT = 4
ASKS_PER_MEMBER = 4
ASKS_BEFORE_A_FALL = 2
"""Among scarce tasks a fall ends any chain, and costs less than a long one."""


@dataclass(frozen=True)
class Agreement:
    """What a clique decided. `own` is the leader's share, if the leader is a member."""

    summary: Swapped
    is_swap: bool
    own: Commit | None
    asked: int
    has_fall: bool


Conclusion = Agreement | Cause | None
"""A cause: why the clique failed. None: it goes on, or there is none."""


@dataclass
class _Clique:
    ask: Ask
    rules: Rules
    size_limit: int
    preferred: Collection[str]
    offers: dict[str, Offer]
    asked_at: float
    retried_at: float
    wanted: dict[str, float] = field(default_factory=dict)
    """The tasks asked about and not yet answered for, with the price asked."""
    asked: int = 0


class Leader:
    """Two-phase commit, one clique at a time. A member that misses the decision offers again."""

    def __init__(
        self, name: str, table: TaskTable, outbox: Outbox, role: RoleMachine, *, memory: int
    ) -> None:
        self._role = role
        self._name = name
        self._memory = memory
        self._table = table
        self._outbox = outbox
        self._clique: _Clique | None = None
        self._commits_by_ticket: OrderedDict[str, dict[str, Commit]] = OrderedDict()

    @property
    def ask(self) -> Ask | None:
        """The request of the clique under way."""
        return self._clique.ask if self._clique else None

    def start(
        self,
        ask: Ask,
        founders: Iterable[Offer],
        rules: Rules,
        now: float,
        *,
        preferred: Collection[str] = (),
    ) -> Conclusion:
        """Begin with the founders' offers. Robots in `preferred` are asked before any other."""
        self._role.move(Step.LEAD)
        offers = {offer.robot: offer for offer in founders}
        for offer in offers.values():
            self._table.learn(offer.holdings)
        size_limit = len(offers) + rules.max_clique - 1
        self._clique = _Clique(ask, rules, size_limit, preferred, offers, now, now)
        return self._advance(self._clique, now)

    def on_offer(self, offer: Offer, now: float) -> Conclusion:
        clique = self._clique
        if clique is None or offer.ticket != clique.ask.ticket:
            self.repeat_decision(offer)
            return None
        if offer.robot in clique.offers or offer.task not in clique.wanted:
            return None
        if offer.board != self._table.version or len(offer.costs) != len(self._table.tasks):
            return self.fail(Cause.MEMBER_BUSY)
        clique.offers[offer.robot] = offer
        del clique.wanted[offer.task]
        self._table.learn(offer.holdings)
        return self._advance(clique, now)

    def on_quote(self, quote: Quote, now: float) -> Conclusion:
        clique = self._clique
        if not clique or quote.ticket != clique.ask.ticket or quote.task not in clique.wanted:
            return None
        table = self._table
        table.learn(quote.holdings)
        holding = table.holding(table.column(quote.task))
        price_asked = clique.wanted.pop(quote.task)
        if holding.holder and holding.price < price_asked:
            return self.fail(Cause.MEMBER_BUSY)
        return self._advance(clique, now)

    def tick(self, now: float) -> Conclusion:
        clique = self._clique
        if clique is None:
            return None
        if now - clique.asked_at > clique.rules.clique_timeout:
            return self.fail(Cause.MEMBER_SILENT)
        if now - clique.retried_at > clique.rules.clique_timeout / RETRIES_PER_TIMEOUT:
            self._send_asks(clique, now)
        return None

    def has_seen(self, appeal: Offer) -> bool:
        founder = self._clique.offers.get(appeal.robot) if self._clique else None
        is_current = founder is not None and founder.ticket == appeal.ticket
        return is_current or appeal.ticket in self._commits_by_ticket

    def repeat_decision(self, offer: Offer) -> None:
        """Answer a late offer. If its clique is forgotten, silence makes the member escalate."""
        commits = self._commits_by_ticket.get(offer.ticket)
        if commits is None:
            return
        if offer.robot in commits:
            self._outbox.send(offer.robot, commits[offer.robot])
        else:
            self.release(offer)

    def release(self, offer: Offer) -> None:
        self._remember(offer.ticket)
        if offer.robot != self._name:
            release = Release(session=offer.session, epoch=offer.epoch, ticket=offer.ticket)
            self._outbox.send(offer.robot, release)

    def fail(self, failure: Cause) -> Cause:
        """End the clique under way, if any, and change nothing."""
        if self._clique:
            # After a failed repair comes a team solve, which frees the members anyway.
            if self._name != ALLOCATOR:
                for offer in self._clique.offers.values():
                    self.release(offer)
            self._end(self._clique)
        return failure

    def forget(self) -> None:
        """Drop everything without a word, since a new epoch frees all members."""
        if self._clique:
            self._end(self._clique)
        self._commits_by_ticket.clear()

    def _end(self, clique: _Clique) -> None:
        self._role.move(Step.CONCLUDE)
        self._remember(clique.ask.ticket)
        self._clique = None

    def _remember(self, ticket: str) -> dict[str, Commit]:
        commits = self._commits_by_ticket.setdefault(ticket, {})
        if len(self._commits_by_ticket) > self._memory:
            self._commits_by_ticket.popitem(last=False)
        return commits

    def _advance(self, clique: _Clique, now: float) -> Conclusion:
        if clique.wanted:
            return None
        table, offers = self._table, list(clique.offers.values())
        held = np.array([table.column(o.task) if table.is_open(o.task) else IDLE for o in offers])
        taken = held[held != IDLE]
        if len(set(taken)) < len(taken):
            return self.fail(Cause.PRICE_MUST_FALL)
        waiting = table.waiting()
        waiting[taken] = False
        problem = (
            np.array([o.costs for o in offers]),
            held,
            table.market,
            clique.rules.tolerance,
        )
        is_allocator = self._name == ALLOCATOR
        answer = settle_clique(*problem, waiting=waiting, may_take_waiting=is_allocator)
        is_large = clique.asked >= ASKS_BEFORE_A_FALL and table.market.scarce[taken].any()
        if is_allocator and isinstance(answer, Blocked) and (is_large or not answer.prices):
            answer = settle_with_falls(*problem, waiting=waiting)
        elif isinstance(answer, Blocked) and is_large:
            answer = Blocked({})
        if isinstance(answer, Settlement):
            return self._commit(clique, answer)
        return self._grow(clique, answer.prices, now)

    def _grow(self, clique: _Clique, blocking: dict[int, float], now: float) -> Conclusion:
        holders = self._table.holders
        if not blocking:
            return self.fail(Cause.PRICE_MUST_FALL)
        if any(holders[column] is None for column in blocking):
            return self.fail(Cause.NEEDS_WAITING_TASK)
        room = clique.size_limit - len(clique.offers)
        if room <= 0 or clique.asked >= ASKS_PER_MEMBER * clique.size_limit:
            return self.fail(Cause.CLIQUE_TOO_LARGE)
        preferred = [column for column in blocking if holders[column] in clique.preferred]
        chosen = preferred or list(blocking)
        clique.wanted = {self._table.tasks[column].id: blocking[column] for column in chosen[:room]}
        clique.asked += len(clique.wanted)
        clique.asked_at = now
        self._send_asks(clique, now)
        return None

    def _send_asks(self, clique: _Clique, now: float) -> None:
        clique.retried_at = now
        for task, price in clique.wanted.items():
            holder = self._table.holders[self._table.column(task)]
            self._outbox.send(holder or ALLOCATOR, replace(clique.ask, task=task, price=price))

    def _commit(self, clique: _Clique, settlement: Settlement) -> Agreement:
        table, offers, ask = self._table, list(clique.offers.values()), clique.ask
        assignment = {
            offer.robot: table.task_id(column)
            for offer, column in zip(offers, settlement.tasks, strict=True)
        }
        new_holders = {offer.task: None for offer in offers if table.is_open(offer.task)} | {
            task: robot for robot, task in assignment.items()
        }
        columns = [table.column(task) for task in new_holders if task is not None]
        stamps = itertools.chain(
            (o.stamp for o in offers), (table.holding(c).stamp for c in columns)
        )
        stamp = max(stamps) + 1
        before = [table.holding(column) for column in columns]
        holdings = tuple(
            Holding(old.task, new_holders[old.task], price, stamp, old.era + (price < old.price))
            for old, price in zip(before, settlement.market.prices[columns].tolist(), strict=True)
        )
        table.learn(holdings)
        own = None
        for offer in offers:
            commit = Commit(
                session=ask.session,
                epoch=ask.epoch,
                ticket=offer.ticket,
                stamp=stamp,
                task=assignment[offer.robot],
                holdings=self._news_for(offer, columns),
            )
            if offer.robot == self._name:
                own = commit
            else:
                self._outbox.send(offer.robot, commit)
                self._remember(offer.ticket)[offer.robot] = commit
        self._end(clique)
        summary = Swapped(
            session=ask.session,
            epoch=ask.epoch,
            stamp=stamp,
            assignment=assignment,
            holdings=holdings,
        )
        is_swap = any(offer.task != assignment[offer.robot] for offer in offers)
        has_fall = any(new.era > old.era for new, old in zip(holdings, before, strict=True))
        return Agreement(summary, is_swap, own, clique.asked, has_fall)

    def _news_for(self, offer: Offer, changed: list[int]) -> tuple[Holding, ...]:
        """The clique's own holdings, and others that spare this member a false alarm."""
        table = self._table
        columns = {*changed, *table.shortlist(offer.costs), *table.closed_nearby(offer.costs)}
        columns.update(table.column(holding.task) for holding in offer.holdings)
        holdings = (table.holding(column) for column in sorted(columns - {IDLE}))
        known = set(offer.holdings)
        return tuple(holding for holding in holdings if holding not in known)
