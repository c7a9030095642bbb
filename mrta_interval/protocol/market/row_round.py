"""The gathering of every robot's row."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from mrta_interval.protocol.market.activities import Trigger
from mrta_interval.protocol.market.bidders import Bidders
from mrta_interval.protocol.market.clique.leader import RETRIES_PER_TIMEOUT
from mrta_interval.protocol.messages import Collect, Message, Row
from mrta_interval.protocol.outbox import Outbox

GROWTH = 3
SINGLE_REFINEMENTS = 4


class RollCall:
    """Times out on silence and not on its length, so a large team may take as long as it needs."""

    def __init__(self, question: Message, bidders: Bidders, timeout: float, now: float) -> None:
        self.rows: dict[str, Row] = {}
        self._question = question
        self._asked: dict[str, Message] = {}
        self._awaited: str | None = None
        self._bidders = bidders
        self._timeout = timeout
        self._progress_at = self._asked_at = now

    def add(self, row: Row, now: float) -> None:
        self.rows[row.robot], self._progress_at = row, now

    def is_over(self, now: float) -> bool:
        if now - self._progress_at > self._timeout:
            return True
        # Waiting for one robot at a time spares a large team a whole search for each row.
        if self._awaited is None or not self._is_missing(self._awaited):
            self._awaited = next(self._missing(), None)
        return self._awaited is None

    def remind(self, outbox: Outbox, now: float) -> None:
        if now - max(self._asked_at, self._progress_at) > self._timeout / RETRIES_PER_TIMEOUT:
            self._asked_at = now
            for name in self._missing():
                outbox.send(name, self._asked.get(name, self._question))

    def _missing(self) -> Iterator[str]:
        return filter(self._is_missing, reversed(self._bidders.members))

    def _is_missing(self, name: str) -> bool:
        return name not in self.rows and self._bidders.is_fit(name)


class Round(RollCall):
    """The roll call of a team solve."""

    def __init__(
        self, collect: Collect, trigger: Trigger, bidders: Bidders, timeout: float, now: float
    ) -> None:
        super().__init__(collect, bidders, timeout, now)
        self.collect = collect
        self.trigger = trigger
        self._refinements = 0

    def ask_for_more(self, robots: Iterable[str], outbox: Outbox, now: float) -> None:
        """For robots whose best costs were not enough; for all, if that keeps happening."""
        self._refinements += 1
        if self._refinements > SINGLE_REFINEMENTS:
            robots = [name for name, row in self.rows.items() if row.floor is not None]
        self._progress_at = self._asked_at = now
        for name in robots:
            sent = int(np.isfinite(self.rows.pop(name).costs).sum())
            self._asked[name] = replace(self.collect, length=GROWTH * max(sent, 1))
            outbox.send(name, self._asked[name])
