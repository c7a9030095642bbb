"""What the passing of time does to runs: they come due, grow late, and are tried again."""

import heapq
import math
from dataclasses import replace

from mrta_interval.protocol.ledger.events import Milestone
from mrta_interval.protocol.ledger.order_book import OrderBook
from mrta_interval.protocol.ledger.run_book import RunBook
from mrta_interval.protocol.ledger.runs import Run

LONGEST_RETRY_PAUSE = 600.0
ALARMS_PER_RUN = 8
"""With more than this, most are outdated, and all are set afresh."""


class Timetable:
    def __init__(self, book: RunBook, orders: OrderBook) -> None:
        self._book = book
        self._orders = orders
        self._alarms: list[tuple[float, str]] = []
        """A heap. One that has become needless does no harm."""

    def review(self) -> None:
        book, now, alarms = self._book, self._book.calendar.now, self._alarms
        book.log_releases()
        tasks = book.take_retimed()
        if len(alarms) > ALARMS_PER_RUN * (len(book.index.timed) + 1):
            tasks = dict(book.index.timed)
            alarms.clear()
        while alarms and alarms[0][0] <= now:
            tasks[heapq.heappop(alarms)[1]] = None
        for run in [book.open[task] for task in tasks if task in book.index.timed]:
            self._review(run, now)

    def plan_retry(self, run: Run, first_pause: float) -> bool:
        """For a run that nobody may try any more: say whether one of its retries is to come."""
        book, has_retries = self._book, run.retried < run.task.retries
        if run.retry_at is None and has_retries:
            longest = max(first_pause, LONGEST_RETRY_PAUSE)
            pause = min(first_pause * 2 ** min(run.retried, 30), longest)
            book.edit(replace(run, retry_at=book.calendar.now + pause))
        elif run.retry_at is None and run.task.recurs:
            book.edit(replace(run, retry_at=book.starts_at(book.at_next_time(run))))
        return has_retries

    def _review(self, run: Run, now: float) -> None:
        book = self._book
        if run.retry_at is not None and self._has_come(run.retry_at, run, now):
            if not run.holder:
                run = replace(run.revised(), retried=run.retried + 1)
            run = book.edit(replace(run, retry_at=None))
        if run.is_early and self._has_come(book.starts_at(run), run, now):
            # It has not waited yet, so it gets no lead over the tasks that have.
            run = book.edit(replace(run, age_penalty=round(self._orders.age_penalty, 3)))
        if not run.is_late and self._has_come(book.due_at(run), run, now):
            book.put(replace(run, is_late=True))
            book.report(run, Milestone.LATE, run.holder, "its deadline has passed")

    def _has_come(self, time: float, run: Run, now: float) -> bool:
        if now < time < math.inf:
            heapq.heappush(self._alarms, (time, run.id))
        return time <= now
