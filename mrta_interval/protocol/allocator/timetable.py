"""What the passing of time does to tasks: they come due, grow urgent or late, and are retried."""

import itertools
import math
from dataclasses import replace

from mrta_interval.model import Task
from mrta_interval.protocol.allocator.records import Record, TaskState
from mrta_interval.protocol.allocator.task_book import TaskBook
from mrta_interval.protocol.settings import AllocatorSettings

URGENCY_STEPS = 8
"""Each step is a new listing, which every robot has to hear of."""
MOST_URGENCY = 2.0
"""In levels of priority."""
LONGEST_RETRY_PAUSE = 600.0
LONGEST_SLEEP = 1.0
"""The machine's clock may be set at any moment."""


class Timetable:
    def __init__(self, book: TaskBook, settings: AllocatorSettings) -> None:
        self.settings = settings
        self.urgency: dict[str, float] = {}
        self._book = book
        self._wakes_at = -math.inf

    def review(self) -> None:
        book, now = self._book, self._book.calendar.now
        if now < self._wakes_at and book.timed.keys().isdisjoint(book.edited):
            return
        self._wakes_at, before, self.urgency = now + LONGEST_SLEEP, self.urgency, {}
        for task in list(book.timed):
            self._review(book.open[task], now)
            if task in book.timed and book.is_offered(task):
                self.urgency[task] = urgency = self._urgency(book.open[task], now)
                if urgency != before.get(task, 0.0):
                    book.edited[task] = None

    def plan_retry(self, record: Record) -> bool:
        """For a task that nobody may try any more: say whether one of its retries is to come."""
        book, has_retries = self._book, record.retried < record.task.retries
        if record.retry_at is None and has_retries:
            first = self.settings.retry_pause
            pause = min(first * 2 ** min(record.retried, 30), max(first, LONGEST_RETRY_PAUSE))
            book.edit(replace(record, retry_at=book.calendar.now + pause))
        elif record.retry_at is None and record.task.every:
            next_run = book.starts_at(record) - record.shift + book.next_shift(record)
            book.edit(replace(record, retry_at=next_run))
        return has_retries

    def _review(self, record: Record, now: float) -> None:
        book, task = self._book, record.task.id
        if record.retry_at is not None and self._has_come(record.retry_at, now):
            if record.robot is None:
                record = replace(record.revised(), retried=record.retried + 1)
            record = book.edit(replace(record, retry_at=None))
        if task in book.early and self._has_come(book.starts_at(record), now):
            # It has not waited yet, so it gets no lead over the tasks that have.
            record = book.edit(replace(record, lateness=book.lateness))
        if not record.is_late and self._has_come(book.due_at(record), now):
            book.note(replace(record, is_late=True))
            book.report(record, TaskState.LATE, record.robot, "its deadline has passed")

    def _has_come(self, time: float, now: float) -> bool:
        if time > now:
            self._wakes_at = min(self._wakes_at, time)
        return time <= now

    def _urgency(self, record: Record, now: float) -> float:
        """It stays at its highest once a task is late, so that no late task is shunned."""
        work = sum(stop.duration for stop in record.task.route)
        spare = self._book.due_at(record) - now - work - straight_length(record.task)
        share = min(max(1 - spare / self.settings.urgent_within, 0.0), 1.0)
        return MOST_URGENCY * math.ceil(share * URGENCY_STEPS) / URGENCY_STEPS


def straight_length(task: Task) -> float:
    """The allocator has no map."""
    return sum(math.dist(a.point, b.point) for a, b in itertools.pairwise(task.stops))
