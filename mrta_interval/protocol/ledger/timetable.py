"""What the passing of time does to runs: they come due, grow late, and are tried again."""

import math
from dataclasses import replace

from mrta_interval.protocol.ledger.events import Milestone
from mrta_interval.protocol.ledger.order_book import OrderBook
from mrta_interval.protocol.ledger.run_book import RunBook
from mrta_interval.protocol.ledger.runs import Run

LONGEST_RETRY_PAUSE = 600.0
LONGEST_SLEEP = 1.0
"""The machine's clock may be set at any moment."""


class Timetable:
    def __init__(self, book: RunBook, orders: OrderBook) -> None:
        self._book = book
        self._orders = orders
        self._wakes_at = -math.inf
        self._edition = 0

    def review(self) -> None:
        book, now = self._book, self._book.calendar.now
        book.log_releases()
        if now >= self._wakes_at or book.timed_edition != self._edition:
            self._wakes_at, self._edition = now + LONGEST_SLEEP, book.timed_edition
            for task in list(book.timed):
                self._review(book.open[task], now)

    def plan_retry(self, run: Run, first_pause: float) -> bool:
        """For a run that nobody may try any more: say whether one of its retries is to come."""
        book, has_retries = self._book, run.retried < run.task.retries
        if run.retry_at is None and has_retries:
            longest = max(first_pause, LONGEST_RETRY_PAUSE)
            pause = min(first_pause * 2 ** min(run.retried, 30), longest)
            book.edit(replace(run, retry_at=book.calendar.now + pause))
        elif run.retry_at is None and run.task.every:
            book.edit(replace(run, retry_at=book.starts_at(run) + book.until_next_run(run)))
        return has_retries

    def _review(self, run: Run, now: float) -> None:
        book = self._book
        if run.retry_at is not None and self._has_come(run.retry_at, now):
            if not run.holder:
                run = replace(run.revised(), retried=run.retried + 1)
            run = book.edit(replace(run, retry_at=None))
        if run.is_early and self._has_come(book.starts_at(run), now):
            # It has not waited yet, so it gets no lead over the tasks that have.
            run = book.edit(replace(run, age_penalty=round(self._orders.age_penalty, 3)))
        if not run.is_late and self._has_come(book.due_at(run), now):
            book.put(replace(run, is_late=True))
            book.report(run, Milestone.LATE, run.holder, "its deadline has passed")

    def _has_come(self, time: float, now: float) -> bool:
        if time > now:
            self._wakes_at = min(self._wakes_at, time)
        return time <= now
