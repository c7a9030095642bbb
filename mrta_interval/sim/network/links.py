"""A network in memory: perfect by default, and as bad as one likes with `Faults`."""

import heapq
import itertools
import random
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from mrta_interval.protocol import wire
from mrta_interval.protocol.messages import Message, is_heartbeat


@dataclass(frozen=True)
class Faults:
    """Chances per delivery, and delays in seconds. Random delays also reorder."""

    loss: float = 0.0
    duplication: float = 0.0
    max_delay: float = 0.0
    straggling: float = 0.0
    """The chance of a delay of up to `max_straggle` instead, which a duplicate always has."""
    max_straggle: float = 0.0
    always_lost: type[Message] | None = None
    always_straggling: type[Message] | None = None


_PERFECT = Faults()


class Network:
    """`count_bytes` encodes each message; `through_json` also delivers what decoding gives."""

    def __init__(
        self, *, seed: int = 0, count_bytes: bool = False, through_json: bool = False
    ) -> None:
        self.faults = _PERFECT
        self.severed: set[tuple[str, str]] = set()
        """Pairs of sender and receiver between which nothing passes."""
        self.messages = self.heartbeats = self.message_bytes = self.heartbeat_bytes = 0
        self.by_type: Counter[str] = Counter()
        self._count_bytes = count_bytes or through_json
        self._through_json = through_json
        self._random = random.Random(seed)
        self._order = itertools.count()
        self._in_flight: list[tuple[float, int, str, Message]] = []

    @property
    def is_empty(self) -> bool:
        return not self._in_flight

    def send(self, sender: str, receivers: list[str], message: Message, now: float) -> None:
        size = 0
        if self._count_bytes:
            text = wire.encode(message)
            size = len(text.encode()) * len(receivers)
            message = wire.decode(text) if self._through_json else message
        self.by_type[type(message).__name__] += len(receivers)
        if is_heartbeat(message):
            self.heartbeats += len(receivers)
            self.heartbeat_bytes += size
        else:
            self.messages += len(receivers)
            self.message_bytes += size
        for receiver in receivers:
            if (sender, receiver) not in self.severed:
                for delay in self._delays(type(message)):
                    entry = (now + delay, next(self._order), receiver, message)
                    heapq.heappush(self._in_flight, entry)

    def due(self, now: float) -> Iterator[tuple[str, Message]]:
        """Yield each receiver and message that has arrived, those sent meanwhile included."""
        while self._in_flight and self._in_flight[0][0] <= now:
            yield heapq.heappop(self._in_flight)[2:]

    def _delays(self, kind: type[Message]) -> list[float]:
        faults, chance = self.faults, self._random.random
        if faults is _PERFECT:
            return [0.0]
        if kind is faults.always_lost:
            return []
        straggling = 1.0 if kind is faults.always_straggling else faults.straggling
        longest = [faults.max_straggle if chance() < straggling else faults.max_delay]
        longest = longest if chance() >= faults.loss else []
        if chance() < faults.duplication:
            longest.append(max(faults.max_straggle, faults.max_delay))
        return [chance() * each for each in longest]
