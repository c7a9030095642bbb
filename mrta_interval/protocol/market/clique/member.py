"""The member's side of a clique: one prepared offer at a time, and a queue of later asks."""

from dataclasses import dataclass, replace

from mrta_interval.protocol.market.clique.roles import RoleMachine, Step
from mrta_interval.protocol.market.task_table import TaskTable
from mrta_interval.protocol.messages import Ask, Offer, Quote
from mrta_interval.protocol.outbox import Outbox

MAX_HOPS = 8
MAX_QUEUED_ASKS = 16
TIMEOUTS_BEFORE_DOUBT = 3
"""A leader may need several rounds of asking, each with a timeout of its own."""


@dataclass
class PreparedOffer:
    ask: Ask
    offer: Offer
    made_at: float
    repeated_at: float


class Member:
    def __init__(self, name: str, table: TaskTable, outbox: Outbox, role: RoleMachine) -> None:
        self._role = role
        self._name = name
        self._table = table
        self._outbox = outbox
        self.prepared: PreparedOffer | None = None
        self._queue: dict[tuple[str, str], Ask] = {}

    def offer(self, ask: Ask, offer: Offer, now: float) -> None:
        self._role.move(Step.OFFER)
        self.prepared = PreparedOffer(ask, offer, now, now)
        self._outbox.send(ask.leader, offer)

    def repeat_offer(self, now: float) -> None:
        if self.prepared:
            self.prepared.repeated_at = now
            self._outbox.send(self.prepared.ask.leader, self.prepared.offer)

    def resolve(self, ticket: str) -> bool:
        """A decision has come; say whether it is on the offer that is prepared."""
        if self.prepared is None or self.prepared.offer.ticket != ticket:
            return False
        self._role.move(Step.HEAR_DECISION)
        self.prepared = None
        return True

    def has_given_up(self, now: float, timeout: float) -> bool:
        """Press for the decision. Without one, the member cannot know what the others did."""
        if self.prepared is None:
            return False
        if now - self.prepared.made_at > TIMEOUTS_BEFORE_DOUBT * timeout:
            self._role.move(Step.TIME_OUT)
            self.prepared = None
            return True
        if now - self.prepared.repeated_at > timeout / 2:
            self.repeat_offer(now)
        return False

    def pass_on(self, ask: Ask) -> None:
        """Send a request for a task that this robot does not hold after the task."""
        is_open = self._table.is_open(ask.task)
        holder = self._table.holders[self._table.column(ask.task)] if is_open else None
        if holder in (None, self._name) or ask.hops >= MAX_HOPS:
            self.quote(ask)
        else:
            self._outbox.send(holder, replace(ask, hops=ask.hops + 1))

    def quote(self, ask: Ask) -> None:
        column = self._table.column(ask.task)
        holdings = (self._table.holding(column),) if column >= 0 else ()
        quote = Quote(
            session=ask.session,
            epoch=ask.epoch,
            ticket=ask.ticket,
            task=ask.task,
            holdings=holdings,
        )
        self._outbox.send(ask.leader, quote)

    def enqueue(self, ask: Ask) -> None:
        if len(self._queue) < MAX_QUEUED_ASKS:
            self._queue[ask.ticket, ask.task] = ask

    def dequeue_all(self) -> list[Ask]:
        asks, self._queue = self._queue, {}
        return sorted(asks.values(), key=lambda ask: ask.rank, reverse=True)
