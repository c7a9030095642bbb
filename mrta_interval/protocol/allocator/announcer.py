"""Turns edits of the task book into versions of the board."""

from collections import deque

from mrta_interval.protocol.allocator.task_book import Record, TaskBook
from mrta_interval.protocol.messages import Board, Listing
from mrta_interval.protocol.task_table import TaskTable

MIN_REMOVALS_PER_BOARD = 16
REMEMBERED_WINNING_COSTS = 16


class Announcer:
    def __init__(
        self, session: str, frame: str, book: TaskBook, table: TaskTable, priority_weight: float
    ) -> None:
        self._session = session
        self._frame = frame
        self._book = book
        self._table = table
        self._priority_weight = priority_weight
        self._winning_costs: deque[float] = deque(maxlen=REMEMBERED_WINNING_COSTS)
        table.update(Board(session=session, version=1, base=None, frame=frame))
        self.publish()

    def reweigh(self, priority_weight: float) -> None:
        if priority_weight != self._priority_weight:
            self._priority_weight = priority_weight
            self._book.edited.update(dict.fromkeys(self._book.open))

    def arrivals(self) -> list[Record]:
        records = (self._book.open.get(task) for task in self._book.edited)
        return [each for each in records if each and not self._table.listing(each.task.id)]

    def is_due(self, robots: int) -> bool:
        """Removals can wait, since a robot that wants a finished task is simply told so."""
        edited = self._book.edited
        is_long = len(edited) >= max(robots, MIN_REMOVALS_PER_BOARD)
        return is_long or any(task in self._book.open for task in edited)

    def note_winning_cost(self, task: str, cost: float) -> None:
        listing = self._table.listing(task)
        self._winning_costs.append(round(cost - (listing.bias if listing else 0.0), 3))

    def reserve(self) -> float | None:
        """A cost that the nearest idle robot will probably beat, and most robots will not."""
        return max(self._winning_costs, default=None)

    def publish(self, reserve: float | None = None) -> Board:
        """Apply the edits to the allocator's own table, and return them for the robots'."""
        book, table = self._book, self._table
        edited, book.edited = book.edited, {}
        board = Board(
            session=self._session,
            version=table.version + bool(edited),
            base=table.version,
            frame=self._frame,
            listings=tuple(self._listing(book.open[t], reserve) for t in edited if t in book.open),
            removed=tuple(t for t in edited if t not in book.open and table.listing(t)),
        )
        table.update(board)
        return board

    def whole(self) -> Board:
        return Board(
            session=self._session,
            version=self._table.version,
            base=None,
            frame=self._frame,
            listings=self._table.listings,
        )

    def _listing(self, record: Record, reserve: float | None) -> Listing:
        bias = record.lateness - self._priority_weight * record.task.priority
        # A robot that missed the arrival must still learn the opening price.
        listed = self._table.listing(record.task.id)
        opening = listed.reserve if listed else reserve
        return Listing(record.task, record.job.revision, bias, record.barred, opening)
