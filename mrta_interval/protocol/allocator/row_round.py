"""The gathering of every robot's row for a team solve."""

from collections.abc import Iterator
from typing import NamedTuple

from mrta_interval.protocol.allocator.roster import Roster
from mrta_interval.protocol.clique.leader import RETRIES_PER_TIMEOUT
from mrta_interval.protocol.messages import Collect, Row
from mrta_interval.protocol.outbox import Outbox
from mrta_interval.reasons import Reason


class Trigger(NamedTuple):
    """Why a team solve is called, and on which robot's account."""

    reason: Reason
    robot: str | None = None

    def __str__(self) -> str:
        return f"{self.robot}: {self.reason}" if self.robot else str(self.reason)


class Round:
    """Times out on silence and not on its length, so a large team may take as long as it needs."""

    def __init__(
        self, collect: Collect, trigger: Trigger, roster: Roster, timeout: float, now: float
    ) -> None:
        self.collect = collect
        self.trigger = trigger
        self.rows: dict[str, Row] = {}
        self._roster = roster
        self._timeout = timeout
        self._progress_at = self._asked_at = now

    def add(self, row: Row, now: float) -> None:
        self.rows[row.robot], self._progress_at = row, now

    def is_over(self, now: float) -> bool:
        return now - self._progress_at > self._timeout or not any(self._missing())

    def remind(self, outbox: Outbox, now: float) -> None:
        if now - max(self._asked_at, self._progress_at) > self._timeout / RETRIES_PER_TIMEOUT:
            self._asked_at = now
            for name in self._missing():
                outbox.send(name, self.collect)

    def _missing(self) -> Iterator[str]:
        members = self._roster.members.items()
        return (name for name, member in members if member.is_fit and name not in self.rows)
