"""How much any client may take of the server."""

import asyncio
import time
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from aiohttp import web

from mrta_interval.common.token_bucket import TokenBucket
from mrta_interval.protocol.ledger.refusals import Refusal, RefusalError

REMEMBERED_ADDRESSES = 4096


@dataclass(frozen=True)
class Limits:
    body_bytes: int = 16_000
    requests_per_second: float = 1000.0
    """From one address, which may send two seconds' worth at once."""
    open_requests: int = 256
    open_streams: int = 64
    connections: int = 512
    stalled_seconds: float = 30.0
    """A connection is closed when for so long it has begun no request, and read no stream."""


class Seats:
    def __init__(self, count: int, what: str) -> None:
        self._count = count
        self._what = what
        self._taken = 0

    @contextmanager
    def taken(self) -> Iterator[None]:
        if self._taken >= self._count:
            raise RefusalError(Refusal.FULL, f"{self._count} {self._what} are open already")
        self._taken += 1
        try:
            yield
        finally:
            self._taken -= 1


class Throttle:
    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.requests = Seats(limits.open_requests, "requests")
        self.streams = Seats(limits.open_streams, "streams")
        self._allowances: OrderedDict[str | None, TokenBucket] = OrderedDict()
        self._progress: dict[asyncio.Transport, float] = {}

    def admit(self, request: web.Request) -> None:
        rate, now = self.limits.requests_per_second, time.monotonic()
        allowance = self._allowances.pop(request.remote, None) or TokenBucket(rate, 2 * rate)
        self._allowances[request.remote] = allowance
        if len(self._allowances) > REMEMBERED_ADDRESSES:
            self._allowances.popitem(last=False)
        if allowance.empty_until > now:
            raise RefusalError(Refusal.FULL, f"over {rate:g} requests a second from this address")
        allowance.spend(1, now)
        self.note_progress(request)

    def note_progress(self, request: web.Request) -> None:
        if request.transport:
            self._progress[request.transport] = time.monotonic()

    def close_all(self, server: web.Server) -> None:
        """At the end, which must wait for no client. Whatever was not answered can be repeated."""
        for transport in _transports(server):
            transport.abort()

    async def close_stalled(self, server: web.Server) -> None:
        """Of too many connections, those go that have been still the longest."""
        while True:
            await asyncio.sleep(min(1.0, self.limits.stalled_seconds / 2))
            now = time.monotonic()
            self._progress = known = {t: self._progress.get(t, now) for t in _transports(server)}
            for rank, transport in enumerate(sorted(known, key=known.__getitem__, reverse=True)):
                is_stalled = now - known[transport] > self.limits.stalled_seconds
                if is_stalled or rank >= self.limits.connections:
                    transport.abort()


def _transports(server: web.Server) -> list[asyncio.Transport]:
    return [each.transport for each in server.connections if each.transport]
