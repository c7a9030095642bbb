"""Team solves: from a call for every robot's row to the plan of the next epoch."""

import math
from collections.abc import Callable, Mapping

from mrta_interval.protocol.ledger.run_book import RunBook
from mrta_interval.protocol.market.abridged_solve import AbridgedSolve
from mrta_interval.protocol.market.activities import Trigger
from mrta_interval.protocol.market.bidders import Bidders
from mrta_interval.protocol.market.boards import Boards
from mrta_interval.protocol.market.row_round import Round
from mrta_interval.protocol.market.task_table import TaskTable
from mrta_interval.protocol.market.team_solve import Problem, TeamSolve
from mrta_interval.protocol.messages import TEAM, Board, Collect, Plan, Row
from mrta_interval.protocol.outbox import Outbox
from mrta_interval.protocol.settings import AllocatorSettings

RunAside = Callable[[Callable[[], None]], Callable[[], bool]]
"""Starts a calculation, and returns how to ask whether it has ended."""


class Planner:
    def __init__(
        self,
        session: str,
        settings: AllocatorSettings,
        book: RunBook,
        boards: Boards,
        bidders: Bidders,
        outbox: Outbox,
    ) -> None:
        self.rules = settings.rules
        self.plan: Plan | None = None
        self.last_solve: TeamSolve | None = None
        self.planned_at = -math.inf
        self.planned_edition: int | None = None
        """That of the ledger's book after the plan, unless the book changed during the round."""
        self.latest_epoch = 0
        """That of the round under way, or else of the plan."""
        self.has_new_rows = False
        """Under `periodic`, robots send rows unasked."""
        self.run_aside: RunAside | None = None
        """Set this to have the allocator go on answering during a large solve."""
        self._session = session
        self._whole_cells = settings.whole_cells
        self._book = book
        self._boards = boards
        self._table = boards.table
        self._bidders = bidders
        self._outbox = outbox
        self._round: Round | None = None
        self._solving: tuple[TeamSolve, Callable[[], bool]] | None = None
        self._called_at_edition = 0
        self._streamed: dict[str, Row] = {}

    @property
    def uses_prices(self) -> bool:
        """Whether robots watch prices, so that a change of tasks may need no team solve."""
        return self.rules.policy == "joint" and self.plan is not None and not self.plan.persist

    @property
    def is_large(self) -> bool:
        return len(self._bidders.members) * len(self._table.tasks) > self._whole_cells

    def collect(self, board: Board, trigger: Trigger, now: float) -> None:
        self.latest_epoch += 1
        self._called_at_edition = self._book.edition
        # Without prices, nothing tells which of a robot's costs matter.
        enough = self.rules.row_length if self.plan else len(self._table.tasks)
        length = enough if self.is_large and self.rules.policy == "joint" else None
        call = Collect(session=self._session, epoch=self.latest_epoch, board=board, length=length)
        self._round = Round(call, trigger, self._bidders, self.rules.clique_timeout, now)
        self._outbox.send(TEAM, call, recipients=len(self._bidders.members))

    def on_row(self, row: Row, now: float) -> None:
        if row.board != self._table.version or len(row.costs) != len(self._table.tasks):
            return
        if self._round and row.epoch == self.latest_epoch:
            self._round.add(row, now)
        elif row.robot in self._streamed:
            self._streamed[row.robot], self.has_new_rows = row, True

    def continue_round(self, now: float) -> tuple[TeamSolve, Trigger] | None:
        """Returns the solve once its plan has gone out."""
        round_ = self._round
        assert round_
        if self._solving is None:
            if not round_.is_over(now):
                round_.remind(self._outbox, now)
                return None
            solved = self.solve(
                round_.rows, self._table, is_abridged=round_.collect.length is not None
            )
            run_aside = self.run_aside if self.is_large else None
            self._solving = solved, run_aside(solved.work_out) if run_aside else lambda: True
        solved, has_ended = self._solving
        if not has_ended():
            return None
        self._solving = None
        if solved.wanting:
            round_.ask_for_more(solved.wanting, self._outbox, now)
            return None
        self._round = None
        self._start_epoch(solved, now)
        return solved, round_.trigger

    def solve_streamed(self, now: float) -> TeamSolve:
        """An epoch starts only if the assignment changes."""
        solved, self.has_new_rows = self.solve(self._streamed, self._table), False
        if self.last_solve is None or solved.holders != self.last_solve.holders:
            self.latest_epoch += 1
            self._start_epoch(solved, now)
        return solved

    def solve(
        self, rows: dict[str, Row], table: TaskTable, *, is_abridged: bool = False
    ) -> TeamSolve:
        """Changes nothing. The rows are in the order of the `table`."""
        book, rows = self._book, self._bidders.usable(rows)
        claims = _holders(rows, book, lambda row: row.task)
        silent = self._bidders.held_by_silent(rows)
        pinned = {task: robot for task, robot in silent.items() if task not in claims}
        pinned |= _holders(rows, book, lambda row: row.begun)
        tasks = [
            t.id for t in table.tasks if self._boards.is_on_market(t.id) and t.id not in pinned
        ]
        kind = AbridgedSolve if is_abridged else TeamSolve
        return kind(Problem(rows, tasks, claims, pinned), table, self.rules)

    def resend(self, robot: str) -> bool:
        """Says whether it could: a plan is of use only with its own board."""
        if self.plan and self.last_solve and self.plan.board == self._table.version:
            self._outbox.send(robot, self.last_solve.personal(self.plan, robot))
            return True
        return False

    def _start_epoch(self, solved: TeamSolve, now: float) -> None:
        self._streamed = dict(solved.rows) if self.rules.policy == "periodic" else {}
        self.last_solve, self.planned_at, self.has_new_rows = solved, now, False
        self.plan = plan = solved.plan(self._session, self.latest_epoch)
        plan.prices[self._boards.closed_columns()] = math.inf  # Some may have ended meanwhile.
        self._table.start_epoch(plan)
        is_current = self._book.edition == self._called_at_edition
        self._bidders.start_epoch(solved)
        self.planned_edition = self._book.edition if is_current else None
        if solved.is_personal:
            for name in self._bidders.members:
                self._outbox.send(name, solved.personal(plan, name))
        else:
            self._outbox.send(TEAM, plan, recipients=len(self._bidders.members))


def _holders(
    rows: Mapping[str, Row], book: RunBook, task_of: Callable[[Row], str | None]
) -> dict[str, str]:
    """After a partition two robots may have one task. The ledger then decides."""
    ranked = sorted(rows.values(), key=lambda row: book.holder(task_of(row)) == row.robot)
    return {task: row.robot for row in ranked if (task := task_of(row)) and task in book.open}
