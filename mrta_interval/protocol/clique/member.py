"""The member's side of a clique: one pledge at a time, and a queue of those who outrank it."""

from dataclasses import dataclass, replace

from mrta_interval.protocol.clique.roles import RoleMachine, Step
from mrta_interval.protocol.messages import Ask, Offer, Quote
from mrta_interval.protocol.outbox import Outbox
from mrta_interval.protocol.task_table import TaskTable

MAX_HOPS = 8
MAX_QUEUED_ASKS = 16
TIMEOUTS_BEFORE_DOUBT = 3
"""A leader may need several rounds of asking, each with a timeout of its own."""


@dataclass
class Pledge:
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
        self.pledge: Pledge | None = None
        self._queue: dict[tuple[str, str], Ask] = {}

    def offer(self, ask: Ask, offer: Offer, now: float) -> None:
        self._role.move(Step.OFFER)
        self.pledge = Pledge(ask, offer, now, now)
        self._outbox.send(ask.leader, offer)

    def repeat_offer(self, now: float) -> None:
        if self.pledge:
            self.pledge.repeated_at = now
            self._outbox.send(self.pledge.ask.leader, self.pledge.offer)

    def redeem(self, ticket: str) -> bool:
        """End the pledge if it was made under this ticket; say whether it was."""
        if self.pledge is None or self.pledge.offer.ticket != ticket:
            return False
        self._role.move(Step.HEAR_VERDICT)
        self.pledge = None
        return True

    def has_given_up(self, now: float, timeout: float) -> bool:
        """Press for the verdict. Without one, the member cannot know what the others did."""
        if self.pledge is None:
            return False
        if now - self.pledge.made_at > TIMEOUTS_BEFORE_DOUBT * timeout:
            self._role.move(Step.TIME_OUT)
            self.pledge = None
            return True
        if now - self.pledge.repeated_at > timeout / 2:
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
