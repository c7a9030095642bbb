"""Lets no task starve, and otherwise leaves the order of the work alone.

Time is counted in *rounds*: in one, the team finishes as many tasks as it has robots.
"""

import math

from mrta_interval.protocol.ledger.ledger import Ledger
from mrta_interval.protocol.membership.roster import Roster

MOST_ROUNDS_PASSED_ON = 8


class Ageing:
    def __init__(self, ledger: Ledger, roster: Roster) -> None:
        self._ledger = ledger
        self._members = roster.members
        self._passed_on: dict[tuple[str, int], set[int]] = {}
        """For each run, the rounds in which it went from one robot to another."""

    def aged_before(self, offered: int) -> float:
        """It moves a round at a time, since each step changes every robot's costs."""
        settings = self._ledger.settings
        backlog = offered / max(len(self._members), 1)
        point = self._ledger.orders.age_penalty - settings.aging * settings.patience * backlog
        step = settings.aging or 1.0
        return max(math.ceil(round(point / step, 6)) * step, 0.0)

    def firm(self) -> tuple[str, ...]:
        """A lead gets a task a robot, but no lead can keep the robots from passing it on.

        Changing costs alone never make a task firm, however wild they are: work has to get done.
        """
        book = self._ledger.book
        present = book.done_count // max(len(self._members), 1)
        for run in book.take_passed_on():
            self._passed_on.setdefault(run, set()).add(present)
        self._passed_on = {
            (task, number): rounds
            for (task, number), rounds in self._passed_on.items()
            if book.is_offered(task) and book.open[task].number == number
        }
        runs = self._passed_on.items()
        return tuple(task for (task, _), rounds in runs if len(rounds) > MOST_ROUNDS_PASSED_ON)
