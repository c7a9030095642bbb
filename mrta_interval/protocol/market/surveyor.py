"""Collects fresh rows for explanations and tolerances, with no effect on who does what."""

import copy
import math
from dataclasses import dataclass, replace

import numpy as np

from mrta_interval.protocol.ledger.run_book import RunBook
from mrta_interval.protocol.market.coordinator import Coordinator
from mrta_interval.protocol.market.row_round import RollCall
from mrta_interval.protocol.market.team_solve import TeamSolve
from mrta_interval.protocol.messages import TEAM, Survey, SurveyRow
from mrta_interval.protocol.outbox import Outbox
from mrta_interval.protocol.settings import AllocatorSettings

TASKS_PER_SURVEY = 64
LISTING_SECONDS = 2.0
"""How long an inquiry waits for its task's latest change to reach the robots."""
LEAST_REST = 0.25
CELLS_PER_SECOND = 100_000
"""Of rest after a survey, so that questions cannot keep a large team from its work."""


@dataclass(eq=False)
class Inquiry:
    task: str | None
    """The one that is to be explained, if any."""
    asked_at: float
    is_answered: bool = False
    solved: TeamSolve | None = None
    """From rows that are younger than the inquiry; None if no cost could matter."""


class Surveyor:
    """One survey at a time, for all the inquiries that were waiting when it began."""

    def __init__(
        self, session: str, coordinator: Coordinator, book: RunBook, outbox: Outbox
    ) -> None:
        self._session = session
        self._coordinator = coordinator
        self._book = book
        self._outbox = outbox
        self._waiting: list[Inquiry] = []
        self._served: list[Inquiry] = []
        self._survey = Survey(session=session, number=0, board=0, tasks=())
        self._roll_call: RollCall | None = None
        self._table = coordinator.table
        self._rests_until = -math.inf

    def inquire(self, task: str | None, now: float) -> Inquiry:
        run = self._book.get(task or "")
        is_open = (
            run and run.is_offered and not run.is_under_way and self._coordinator.bidders.members
        )
        inquiry = Inquiry(task, now, is_answered=not (task is None or is_open))
        if not inquiry.is_answered:
            self._waiting.append(inquiry)
        return inquiry

    def on_row(self, row: SurveyRow, now: float) -> None:
        """The board may have moved on, so a row is put in the order that the survey began with."""
        if self._roll_call is None or row.number != self._survey.number:
            return
        for table in (self._table, self._coordinator.table):
            if (table.version, len(table.tasks)) == (row.board, len(row.costs)):
                columns = np.array([table.column(task.id) for task in self._table.tasks], dtype=int)
                costs = np.append(row.costs, np.inf)[columns]
                self._roll_call.add(replace(row, costs=costs), now)
                return

    def tick(self, settings: AllocatorSettings, now: float) -> None:
        if self._roll_call is None:
            if self._waiting and now >= self._rests_until:
                self._begin(settings, now)
        elif self._roll_call.is_over(now):
            self._conclude(self._roll_call, now)
        else:
            self._roll_call.remind(self._outbox, now)

    def _begin(self, settings: AllocatorSettings, now: float) -> None:
        self._served = [each for each in self._waiting if self._is_ripe(each, now)]
        del self._served[TASKS_PER_SURVEY:]
        if not self._served:
            return
        self._waiting = [each for each in self._waiting if each not in self._served]
        # A new board replaces the table's lists, so a shallow copy keeps the columns.
        self._table = table = copy.copy(self._coordinator.table)
        bidders, is_large = self._coordinator.bidders, self._coordinator.planner.is_large
        self._survey = Survey(
            session=self._session,
            number=self._survey.number + 1,
            board=table.version,
            tasks=tuple(dict.fromkeys(each.task for each in self._served if each.task)),
            length=settings.row_length if is_large else None,
        )
        self._roll_call = RollCall(self._survey, bidders, settings.clique_timeout, now)
        self._outbox.send(TEAM, self._survey, recipients=len(bidders.members))

    def _is_ripe(self, inquiry: Inquiry, now: float) -> bool:
        boards = self._coordinator.boards
        is_unlisted = inquiry.task in boards.pending if inquiry.task else boards.has_offers
        return not is_unlisted or now - inquiry.asked_at > LISTING_SECONDS

    def _conclude(self, roll_call: RollCall, now: float) -> None:
        is_abridged = self._survey.length is not None
        solved = self._coordinator.planner.solve(
            roll_call.rows, self._table, is_abridged=is_abridged
        )
        for inquiry in self._served:
            inquiry.solved, inquiry.is_answered = solved, True
        self._roll_call, self._served = None, []
        self._rests_until = now + max(LEAST_REST, solved.costs.size / CELLS_PER_SECOND)
