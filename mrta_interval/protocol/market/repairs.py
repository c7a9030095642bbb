"""The cliques that the allocator leads, for the robots that have appealed to it."""

from mrta_interval.protocol.market.clique.leader import Conclusion, Leader
from mrta_interval.protocol.market.clique.roles import RoleMachine
from mrta_interval.protocol.market.task_table import TaskTable
from mrta_interval.protocol.messages import ALLOCATOR, Appeal, Ask, Offer, Plan
from mrta_interval.protocol.outbox import Outbox

REMEMBERED_REPAIRS = 4096


class Repairs:
    def __init__(self, session: str, table: TaskTable, outbox: Outbox) -> None:
        self.leader = Leader(ALLOCATOR, table, outbox, RoleMachine(), memory=REMEMBERED_REPAIRS)
        self.founders: list[Offer] = []
        """The appeals of the latest repair."""
        self._session = session
        self._table = table
        self._appeals: dict[str, Appeal] = {}
        self._overtaken: set[str] = set()
        """The robots whose latest appeal was for an old board."""
        self._count = 0
        self._last_board = 0

    def is_due(self, *, is_board_due: bool) -> bool:
        """Repairs and boards take turns, and no robot is overtaken twice, so that none starves."""
        has_had_turn = self._last_board == self._table.version
        must_yield = is_board_due and has_had_turn and self._overtaken.isdisjoint(self._appeals)
        return bool(self._appeals) and not must_yield

    def queue(self, appeal: Appeal, *, is_current: bool) -> None:
        if self.leader.has_seen(appeal):
            self.leader.repeat_decision(appeal)
        elif is_current:
            self._appeals[appeal.robot] = appeal

    def gather(self) -> bool:
        """Take the appeals that have come; say whether any is for the present board."""
        table, self.founders = self._table, []
        for appeal in self._appeals.values():
            if appeal.board == table.version and len(appeal.costs) == len(table.tasks):
                self.founders.append(appeal)
                self._overtaken.discard(appeal.robot)
            else:
                self._overtaken.add(appeal.robot)
                self.leader.release(appeal)
        self._appeals.clear()
        return bool(self.founders)

    def start(self, plan: Plan, now: float) -> Conclusion:
        self._count += 1
        self._last_board = self._table.version
        ask = Ask(
            session=self._session,
            epoch=plan.epoch,
            ticket=f"{ALLOCATOR}#{self._count}",
            board=self._table.version,
            leader=ALLOCATOR,
            attempt=0,
            task="",
        )
        return self.leader.start(ask, self.founders, plan.rules, now)

    def forget(self) -> None:
        """A new epoch frees every member."""
        self.leader.forget()
        self._appeals.clear()
        self._overtaken.clear()
