"""Turns the ledger's edits into versions of the board, which lists the open tasks for all."""

import math
from collections import deque
from dataclasses import replace

from mrta_interval.assignment.matching import IDLE
from mrta_interval.model import Task
from mrta_interval.protocol.forecast import Forecast
from mrta_interval.protocol.ledger.ledger import Ledger
from mrta_interval.protocol.ledger.runs import Run
from mrta_interval.protocol.market.forecasting.forecaster import Forecaster
from mrta_interval.protocol.market.task_table import TaskTable
from mrta_interval.protocol.messages import Board, Listing
from mrta_interval.protocol.settings import AllocatorSettings

MIN_REMOVALS_PER_BOARD = 16
PINNED_REACH = 1000
"""A pinned task has one bidder, whom it has to draw from anywhere."""
DEADLINE_REVIEW_SECONDS = 1.0
DEADLINE_DRIFT = 0.1
"""Of the time that is left. A date drifts against the tasks' clock if that is simulated."""


class Boards:
    def __init__(
        self, session: str, frame: str, ledger: Ledger, forecaster: Forecaster, table: TaskTable
    ) -> None:
        self.forecaster = forecaster
        self.has_falls = False
        """Some price has fallen since the last board."""
        self.pending: dict[str, None] = {}
        """The tasks that have changed since then."""
        self._session = session
        self._frame = frame
        self._settings = ledger.settings
        self._book = ledger.book
        self.table = table
        self._slots = ledger.slots
        self._places_edition = ledger.slots.edition
        self._closed: set[str] = set()
        """Open tasks that the robots know as begun or done, until they are listed again."""
        self._recent: deque[Board] = deque()
        self._recent_edits = 0
        self._reviewed_at = -math.inf
        table.update(Board(session=session, version=1, base=None, frame=frame))
        self.follow_ledger()
        self.publish()

    @property
    def has_offers(self) -> bool:
        return any(map(self._book.is_offered, self.pending))

    @property
    def has_new_places(self) -> bool:
        return self._places_edition != self._slots.edition

    @property
    def has_revisions(self) -> bool:
        return any(map(self.table.listing, filter(self._book.is_offered, self.pending)))

    @property
    def has_returns(self) -> bool:
        """Only a team solve can bring a task back, since its price has to fall."""
        return any(map(self._book.is_offered, self._closed))

    def is_on_market(self, task: str) -> bool:
        return self._book.is_offered(task) and task not in self._closed

    def arrivals(self) -> list[Task]:
        offered = filter(self._book.is_offered, self.pending)
        return [self._book.open[task].task for task in offered if not self.table.listing(task)]

    def is_due(self, robots: int) -> bool:
        """Removals can wait, since a robot that wants a finished task is simply told so."""
        has_news = self.forecaster.has_news or self.has_new_places or self.has_offers
        return has_news or len(self.pending) >= max(robots, MIN_REMOVALS_PER_BOARD)

    def retune(self, settings: AllocatorSettings) -> None:
        before, self._settings = self._settings, settings
        if len({(each.priority_weight, each.length_weight) for each in (before, settings)}) > 1:
            self.pending.update(dict.fromkeys(task.id for task in self.table.tasks))

    def follow_ledger(self) -> bool:
        """Note what has changed, and say whether a listed task has left the market."""
        book, table, has_lost_task = self._book, self.table, False
        for task in book.take_edits():
            if book.is_offered(task) or table.listing(task):
                self.pending[task] = None
            else:
                self.pending.pop(task, None)
            if not book.is_offered(task) and table.listing(task) and task not in self._closed:
                table.close(task)
                self._closed.add(task)
                has_lost_task = True
            if task not in book.open:
                self._closed.discard(task)
        is_due = book.calendar.now >= self._reviewed_at + DEADLINE_REVIEW_SECONDS
        if book.have_dates_drifted and is_due:
            self._reviewed_at = book.calendar.now
            for task in filter(book.is_offered, book.index.dated):
                if (listed := table.listing(task)) and self._has_drifted(listed):
                    self.pending[task] = None
        return has_lost_task

    def closed_columns(self) -> list[int]:
        tasks = self._closed | (self.pending.keys() - self._book.open.keys())
        return [self.table.column(task) for task in tasks if self.table.listing(task)]

    def publish(self, reserve: float | None = None, epoch: int = 0) -> Board:
        """Apply the edits to the allocator's own table, and return them for the robots'.

        `reserve` is the highest cost at which idle robots should bid for a new task.
        With the `epoch`, the board also has the holdings that have changed.
        """
        book, table = self._book, self.table
        edited, self.pending = self.pending, {}
        offered = [book.open[task] for task in edited if book.is_offered(task)]
        self._closed.difference_update(run.id for run in offered)
        has_new_places, self._places_edition = self.has_new_places, self._slots.edition
        has_news = has_new_places or self.forecaster.has_news
        is_new = bool(edited or has_news or (epoch and self.has_falls))
        forecast = self.forecaster.announce() if is_new else table.forecast
        board = Board(
            session=self._session,
            version=table.version + is_new,
            base=table.version,
            frame=self._frame,
            listings=tuple(self._listing(run, forecast, reserve) for run in offered),
            removed=tuple(task for task in edited if not book.is_offered(task)),
            places=tuple(self._slots.places.values()) if has_new_places else None,
            forecast=forecast,
            time=self._time(forecast),
        )
        if table.update(board):
            self._remember(board)
        self.has_falls = False
        return replace(board, epoch=epoch, holdings=table.take_news()) if epoch else board

    def since(self, version: int, epoch: int) -> Board:
        """For a robot that has missed the boards after a version; all tasks if that is old."""
        table, count = self.table, self.table.version - version
        missed = [*self._recent][-count:] if version and count <= len(self._recent) else None
        listings = table.listings
        if missed:
            changed = (table.column(each.task.id) for board in missed for each in board.listings)
            listings = tuple(listings[column] for column in sorted({*changed} - {IDLE}))
        return Board(
            session=self._session,
            version=table.version,
            base=version if missed else None,
            frame=self._frame,
            listings=listings,
            removed=tuple(dict.fromkeys(task for board in missed or () for task in board.removed)),
            places=tuple(self._slots.places.values()),
            epoch=epoch,
            holdings=table.changes(),
            forecast=table.forecast,
            time=self._time(table.forecast),
        )

    def _remember(self, board: Board) -> None:
        """Only as far back as the changes are shorter than a whole board."""
        self._recent.append(board)
        self._recent_edits += _length(board)
        while self._recent_edits > len(self.table.tasks):
            self._recent_edits -= _length(self._recent.popleft())

    def _time(self, forecast: Forecast) -> float:
        return round(self._book.calendar.now, 2) if forecast.needs_clock else 0.0

    def _listing(self, run: Run, forecast: Forecast, reserve: float | None) -> Listing:
        task, settings = run.task, self._settings
        length = round(settings.length_weight * task.straight_length, 3)
        bias = length - settings.priority_weight * task.priority
        if reserve is not None and task.robot:
            reserve = PINNED_REACH * max(abs(reserve), 1.0)
        opening = None if reserve is None else forecast.lead(run.age_penalty) - reserve - bias
        # A robot that missed the arrival must still learn the opening price, whatever the bias now.
        if listed := self.table.listing(task.id):
            opening = listed.opening_price
        due = round(self._book.due_at(run), 2)
        return Listing(
            task.for_robots,
            run.revision,
            bias,
            run.barred,
            opening,
            due,
            run.age_penalty,
            run.number,
        )

    def _has_drifted(self, listed: Listing) -> bool:
        book, now = self._book, self._book.calendar.now
        left = book.due_at(book.open[listed.task.id]) - now
        return not math.isclose(left, listed.due - now, rel_tol=DEADLINE_DRIFT, abs_tol=2.0)


def _length(board: Board) -> int:
    return max(len(board.listings) + len(board.removed), 1)
