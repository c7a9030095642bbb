"""Who follows a world's costs: the real team under a policy, or a central solve of polled poses."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable
from functools import partial

from mrta_interval.assignment.matching import match
from mrta_interval.common.arrays import FloatArray, IntArray
from mrta_interval.costs.distance_costs import DECIMALS
from mrta_interval.protocol.settings import AllocatorSettings
from mrta_interval.sim.network.links import Network
from mrta_interval.sim.network.matrix_team import MatrixTeam
from mrta_interval.sim.scenarios import TICK

POLLING_SECONDS = 1.0
POSE_BYTES = len('{"robot":"robot10","x":12.345,"y":12.345,"yaw":1.234}')
ORDER_BYTES = len('{"task":"task10","x":12.345,"y":12.345}')


class Contender(ABC):
    """It is made from the first costs, and has solved for them by then."""

    assignment: IntArray

    @abstractmethod
    def tick(self, costs: FloatArray) -> None:
        """One tick passes, whether or not that is enough to settle."""

    @abstractmethod
    def counts(self) -> Counter[str]:
        """Deliveries, their bytes, and solves so far."""


class RealTeam(Contender):
    def __init__(self, costs: FloatArray, settings: AllocatorSettings) -> None:
        self.team = MatrixTeam(costs.shape, settings, Network(count_bytes=True))
        self.assignment = self.team.step(costs.round(DECIMALS), 0.0)
        self._started_at, self._ticks = self.team.now, 0

    def tick(self, costs: FloatArray) -> None:
        self._ticks += 1
        self.team.sense(costs.round(DECIMALS))
        self.team.tick(self._started_at + self._ticks * TICK)
        self.assignment = self.team.columns()

    def counts(self) -> Counter[str]:
        network, solves = self.team.network, self.team.solves()
        return Counter(
            messages=network.messages,
            bytes=network.message_bytes,
            heartbeats=network.heartbeats,
            heartbeat_bytes=network.heartbeat_bytes,
            prices=solves["prices"],
            swaps=solves["swap"],
            repairs=solves["repair"],
            team_solves=solves["team"],
            tasks_done=self.team.allocator.book.done_count,
        )


class Poller(Contender):
    """Polling at its best: poses come unasked and together, and every cost follows from them.

    They also show who is alive. A robot gets an order only when its task changes.
    """

    def __init__(self, costs: FloatArray) -> None:
        self.assignment = match(costs)
        self._ticks = 0
        self._counts: Counter[str] = Counter()

    def tick(self, costs: FloatArray) -> None:
        self._ticks += 1
        if self._ticks % round(POLLING_SECONDS / TICK):
            return
        before, self.assignment = self.assignment, match(costs)
        poses, orders = len(before), int((before != self.assignment).sum())
        size = poses * POSE_BYTES + orders * ORDER_BYTES
        self._counts.update(messages=poses + orders, bytes=size, team_solves=1)

    def counts(self) -> Counter[str]:
        return self._counts.copy()


CONTENDERS: dict[str, Callable[[FloatArray], Contender]] = {
    "joint 0": partial(RealTeam, settings=AllocatorSettings(epsilon=0.0)),
    "joint 0.1": partial(RealTeam, settings=AllocatorSettings(epsilon=0.1)),
    "joint 0.5": partial(RealTeam, settings=AllocatorSettings(epsilon=0.5)),
    "interval": partial(RealTeam, settings=AllocatorSettings(policy="interval")),
    "periodic": partial(RealTeam, settings=AllocatorSettings(policy="periodic")),
    "polled": Poller,
}
