"""Whatever decides who does what in a simulation."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from mrta_interval.model.reasons import Reason
from mrta_interval.protocol.ledger.run_book import RunBook
from mrta_interval.protocol.market.activities import Level
from mrta_interval.sim.simulate.body import Body
from mrta_interval.work.execution import Execution
from mrta_interval.work.steps import Step


class Claimant(NamedTuple):
    execution: Execution
    claim: str | None
    """The task that the robot is to begin next."""


class Dispatcher(ABC):
    """It is made with its team ready, and with the tasks accepted at time 0."""

    book: RunBook
    regret_bound = 0.0

    @abstractmethod
    def decide(self, now: float, bodies: Sequence[Body]) -> None:
        """Let these robots see where they are, and act on it."""

    @abstractmethod
    def steps(self) -> dict[str, Step]:
        """What each robot is doing."""

    @abstractmethod
    def blocked(self) -> Mapping[str, Reason]:
        """The tasks that no robot can do."""

    def traffic(self) -> Counter[str]:
        """The `messages` and `heartbeats` so far; nothing for a rule that has no protocol."""
        return Counter()

    def claimants(self) -> dict[str, Claimant]:
        """Nothing for a rule that never moves a task."""
        return {}

    def take_escalations(self) -> list[tuple[Level, tuple[str, ...]]]:
        return []

    def regret(self) -> float | None:
        return None
