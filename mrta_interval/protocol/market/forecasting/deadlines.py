"""Decides how much a deadline weighs, from the team's pace and from what else there is to do.

Hurrying to one task makes others wait. That is cheap if they have time, so a rare deadline weighs
much. If all tasks are pressing, hurrying only makes more of them late, so a deadline weighs little.
"""

import statistics
from collections.abc import Collection

from mrta_interval.protocol.forecast import Urgency
from mrta_interval.protocol.ledger.run_book import RunBook
from mrta_interval.protocol.settings import AllocatorSettings

MOST_LEVELS = 2.0
"""Of priority: what being late costs if no other task is pressing."""
ROUNDS_OF_PENALTY = 0.5
"""The same if all are. A *round* is the time that a robot needs for a task, with the way there."""
ROUNDS_OF_HORIZON = 1.3
"""Then, too: how soon a task that is passed over is begun."""
PRESSING_ROUNDS = 8
"""A deadline that is further off than this, and than `urgent_within`, is not pressing."""
SHORTEST_ROUND = 1.0
REMEMBERED_TASKS = 32


class Deadlines:
    def __init__(self, book: RunBook) -> None:
        self._book = book
        self._speed = 1.0
        self._seen_at, self._done = book.calendar.now, book.done_count
        self._busy_seconds = 0.0
        self._rounds = self._round = 0.0

    def note_speeds(self, speeds: Collection[float]) -> None:
        self._speed = statistics.median(speeds) if speeds else self._speed

    def follow(self) -> None:
        """Keep a running mean of the time for which robots are busy, for each task that is done."""
        book, now = self._book, self._book.calendar.now
        self._busy_seconds += len(book.robots) * (now - self._seen_at)
        self._seen_at, done, self._done = now, book.done_count - self._done, book.done_count
        if done:
            kept = min(self._rounds, REMEMBERED_TASKS)
            self._rounds = kept + done
            self._round = (kept * self._round + self._busy_seconds) / self._rounds
            self._busy_seconds = 0.0

    def urgency(self, settings: AllocatorSettings, offered: int) -> Urgency | None:
        book = self._book
        if not (due := book.index.due.values()):
            return None
        seconds = max(self._round, SHORTEST_ROUND) if self._rounds else settings.urgent_within / 2
        soon = book.calendar.now + max(settings.urgent_within, PRESSING_ROUNDS * seconds)
        relaxed = 1 - sum(time < soon for time in due) / offered
        horizon = max(ROUNDS_OF_HORIZON * seconds, relaxed * settings.urgent_within)
        penalty = max(ROUNDS_OF_PENALTY * seconds, relaxed * MOST_LEVELS * settings.priority_weight)
        return Urgency(round(horizon, 1), round(penalty, 1), self._speed)
