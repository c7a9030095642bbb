"""Turns edits of the task book into versions of the board."""

from dataclasses import replace

from mrta_interval.protocol.allocator.records import Record
from mrta_interval.protocol.allocator.task_book import TaskBook
from mrta_interval.protocol.allocator.timetable import Timetable, straight_length
from mrta_interval.protocol.messages import Board, Listing
from mrta_interval.protocol.settings import AllocatorSettings
from mrta_interval.protocol.task_table import TaskTable

MIN_REMOVALS_PER_BOARD = 16
PINNED_REACH = 1000
"""A pinned task has one bidder, whom it has to draw from anywhere."""


class Announcer:
    def __init__(
        self, session: str, frame: str, book: TaskBook, table: TaskTable, timetable: Timetable
    ) -> None:
        self.has_falls = False
        """Some price has fallen since the last board."""
        self._session = session
        self._frame = frame
        self._book = book
        self._table = table
        self._timetable = timetable
        self._places = tuple(place for place in book.places.values() if place.capacity)
        table.update(Board(session=session, version=1, base=None, frame=frame))
        self.publish()

    def reweigh(self, settings: AllocatorSettings) -> None:
        before, self._timetable.settings = self._timetable.settings, settings
        weights = {(each.priority_weight, each.length_weight) for each in (before, settings)}
        if len(weights) > 1:
            self._book.edited.update(dict.fromkeys(self._book.open))

    def arrivals(self) -> list[Record]:
        offered = filter(self._book.is_offered, self._book.edited)
        return [self._book.open[task] for task in offered if not self._table.listing(task)]

    @property
    def has_revisions(self) -> bool:
        return any(map(self._table.listing, filter(self._book.is_offered, self._book.edited)))

    def has_returns(self) -> bool:
        """Only a team solve can bring a task back, since its price has to fall."""
        self._timetable.review()  # As `publish` will, and a run may come due in it.
        return any(map(self._book.is_offered, self._book.returned))

    def is_due(self, robots: int) -> bool:
        """Removals can wait, since a robot that wants a finished task is simply told so."""
        book = self._book
        if any(map(book.is_offered, book.edited)):
            return True
        book.edited = dict.fromkeys(filter(self._table.listing, book.edited))
        return len(book.edited) >= max(robots, MIN_REMOVALS_PER_BOARD)

    def publish(self, reserve: float | None = None, epoch: int = 0) -> Board:
        """Apply the edits to the allocator's own table, and return them for the robots'.

        With the `epoch`, the board also has the holdings that have changed.
        """
        book, table = self._book, self._table
        self._timetable.review()
        edited, book.edited = book.edited, {}
        offered = [book.open[task] for task in edited if book.is_offered(task)]
        book.returned.difference_update(record.task.id for record in offered)
        board = Board(
            session=self._session,
            version=table.version + bool(edited or (epoch and self.has_falls)),
            base=table.version,
            frame=self._frame,
            listings=tuple(self._listing(record, reserve) for record in offered),
            removed=tuple(t for t in edited if not book.is_offered(t) and table.listing(t)),
        )
        table.update(board)
        self.has_falls = False
        return replace(board, epoch=epoch, holdings=table.take_news()) if epoch else board

    def whole(self, epoch: int) -> Board:
        return Board(
            session=self._session,
            version=self._table.version,
            base=None,
            frame=self._frame,
            listings=self._table.listings,
            places=self._places,
            epoch=epoch,
            holdings=self._table.changes(),
        )

    def _listing(self, record: Record, reserve: float | None) -> Listing:
        task, settings = record.task, self._timetable.settings
        rank = task.priority + self._timetable.urgency.get(task.id, 0.0)
        length = round(settings.length_weight * straight_length(task), 3)
        bias = record.lateness + length - settings.priority_weight * rank
        if reserve is not None and task.robot:
            reserve = PINNED_REACH * max(abs(reserve), 1.0)
        # A robot that missed the arrival must still learn the opening price.
        listed = self._table.listing(task.id)
        opening = listed.reserve if listed else reserve
        return Listing(record.task, record.job.revision, bias, record.barred, opening, rank)
