"""When the next board goes out, and at what price its new tasks open.

A board goes to everybody, so what can wait is gathered. An opening price is low enough to draw the
few robots that might win the task, and no others.
"""

import math
from collections import deque

import numpy as np

from mrta_interval.common.arrays import BoolArray
from mrta_interval.model import Task
from mrta_interval.model.reasons import Cause
from mrta_interval.protocol.market.bidders import Bidders
from mrta_interval.protocol.market.boards import Boards
from mrta_interval.protocol.market.task_table import TaskTable
from mrta_interval.protocol.messages import Board, Offer, Row

BIDDING_SECONDS = 0.05
AUCTION_SHARE = 0.1
"""Of `patience`, after which a task without a bid is offered at a lower price, once."""
STREAM_PATIENCES = 3
SHORT_BACKLOG, REST_PER_TASK = 1000, 1e-4
SATURATED_SHARE = 1 / 8
"""With no more of the robots idle than this, a new task gains little by being listed at once."""
MAX_FALLS_IN_A_ROW = 3
"""Falls can tempt robots into causing others. A team solve puts an end to that."""
REMEMBERED_WINNING_COSTS = 16


class Auctioneer:
    """`patience` is the longest that anything is gathered."""

    def __init__(self, boards: Boards, table: TaskTable, bidders: Bidders, patience: float) -> None:
        self.patience = patience
        self.listed_at = -math.inf
        self._boards = boards
        self._table = table
        self._bidders = bidders
        self._winning_costs: deque[float] = deque(maxlen=REMEMBERED_WINNING_COSTS)
        self._arrived_at = -math.inf
        self._auction_ends: float | None = None
        self._falls = 0

    @property
    def is_busy(self) -> bool:
        has_edits = self._boards.is_due(len(self._bidders.members))
        return has_edits or self._boards.has_falls or self._auction_ends is not None

    def is_taking_bids(self, now: float) -> bool:
        return now < self.listed_at + BIDDING_SECONDS

    def expects_arrival(self, now: float) -> bool:
        return now - self._arrived_at < STREAM_PATIENCES * self.patience

    def note_winner(self, bid: Offer | Row, task: str | None) -> None:
        """Learn at what cost an idle robot has got a task, if it has."""
        listing = self._table.listing(task)
        if bid.task is None and listing and listing.task.robot is None:
            cost = bid.costs[self._table.column(task)] - self._table.bias(listing)
            self._winning_costs.extend([round(cost, 3)] if math.isfinite(cost) else [])

    def note_team_solve(self, board: Board, now: float) -> None:
        self._auction_ends, self._falls = None, 0
        if board.version != board.base:
            self.listed_at = now - BIDDING_SECONDS

    def is_due(self, now: float, *, may_gather: bool) -> bool:
        boards, has_waited = self._boards, now >= self.listed_at + self.patience
        if may_gather and not has_waited and self._is_resting(now):
            return False
        if not boards.is_due(len(self._bidders.members)):
            return may_gather and boards.has_falls and has_waited
        if boards.forecaster.has_news or boards.has_new_places:
            return True  # A robot that is not told of a queue at once may pick up a load for it.
        return has_waited or not (may_gather and self._can_wait(boards.arrivals()))

    def has_no_bid(self, now: float) -> bool:
        if self._auction_ends is not None and not self._unsold().any():
            self._auction_ends = None
        return self._auction_ends is not None and now > self._auction_ends

    def reopen(self, epoch: int, now: float) -> Board | Cause:
        """Lower the prices of the tasks without a bid, to draw robots from twice as far."""
        table, unsold, self._auction_ends = self._table, self._unsold(), None
        if table.eras[unsold].any():
            return Cause.NO_BID
        for column in np.flatnonzero(unsold).tolist():
            holding = table.holding(column)
            reach = abs(holding.price + table.bias(table.listings[column]))
            table.learn([holding._replace(price=holding.price - reach, era=holding.era + 1)])
        self._boards.has_falls = True
        return self.announce(epoch, now)

    def announce(self, epoch: int, now: float) -> Board | Cause:
        """The next board, or why only a team solve will do."""
        boards, arrivals = self._boards, self._boards.arrivals()
        bidders = self._bidders.would_bid(arrivals)
        # The nearest idle robot will probably beat this cost, and most robots will not.
        reserve = max(self._winning_costs, default=None) if bidders else None
        if bidders:
            is_local = reserve is not None and len(arrivals) <= len(bidders)
        else:
            # Without a backlog, prices are far from that of a waiting task, and most would bid.
            is_local = not arrivals or self._has_backlog()
        if not is_local or boards.has_returns:
            return Cause.TASKS_CHANGED
        is_in_a_row = now - self.listed_at < 2 * self.patience and not arrivals
        self._falls = self._falls + boards.has_falls if is_in_a_row else 0
        if self._falls > MAX_FALLS_IN_A_ROW:
            return Cause.PRICE_MUST_FALL
        board = boards.publish(reserve, epoch)
        self.listed_at, self._arrived_at = now, now if arrivals else self._arrived_at
        if self._auction_ends is None and self._unsold().any():
            self._auction_ends = now + AUCTION_SHARE * self.patience
        return board

    def _is_resting(self, now: float) -> bool:
        """Every robot works its whole row out afresh for each board."""
        tasks = len(self._table.tasks)
        return tasks > SHORT_BACKLOG and now < self.listed_at + REST_PER_TASK * tasks

    def _unsold(self) -> BoolArray:
        return self._table.waiting() & self._table.open_scarce()

    def _has_backlog(self) -> bool:
        table = self._table
        is_waiting = table.waiting() & np.isfinite(table.market.prices)
        return bool(is_waiting.any() and not table.open_scarce().any())

    def _can_wait(self, tasks: list[Task]) -> bool:
        is_special = any(
            t.priority or t.requires or t.robot or t.deadline is not None for t in tasks
        )
        if is_special or self._boards.has_revisions:
            return False
        idle = [robot for robot in self._bidders.would_bid(tasks) if self._bidders.is_idle(robot)]
        return len(idle) <= SATURATED_SHARE * len(self._bidders.members)
