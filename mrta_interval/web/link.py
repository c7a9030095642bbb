"""Asking the allocator, from the server's event loop."""

import asyncio
import json
import secrets
import time
from collections.abc import Callable
from typing import Any, Protocol

from mrta_interval.common.strict_json import View
from mrta_interval.costs.grid import Grid
from mrta_interval.protocol.ledger.refusals import Refusal, RefusalError
from mrta_interval.protocol.ledger.request_text import check_size
from mrta_interval.ros.answers import NoAnswerError
from mrta_interval.ros.client import REPEAT_SECONDS

SILENCE_SECONDS = 3.0
"""Without any reply for this long, there is no allocator."""
GRACE_SECONDS = 1.0
"""A request waits this long for an allocator that has only just started."""
LONGEST_WAIT = 20.0


class Wire(Protocol):
    """It may call back from any thread."""

    def open(self, on_reply: Callable[[View], None]) -> None: ...

    def send(self, text: str) -> None: ...

    def watch(self, on_pose: Callable[[View], None], on_map: Callable[[Grid], None]) -> None: ...

    def stop_watching(self) -> None: ...


class TeamLink:
    """Somebody has to keep an `exchange` going, or the allocator counts as silent."""

    def __init__(self, wire: Wire) -> None:
        self._wire = wire
        self._awaited: dict[str, asyncio.Future[View]] = {}
        self._heard_at = time.monotonic()
        self._was_heard = False
        self._news = asyncio.Event()
        self._status: View = {}
        self._status_asked_at = 0.0
        self._status_turn = asyncio.Lock()
        loop = asyncio.get_running_loop()

        def on_reply(reply: View) -> None:
            if not loop.is_closed():
                loop.call_soon_threadsafe(self._on_reply, reply)

        wire.open(on_reply)

    async def require_allocator(self) -> None:
        if self._was_heard and self._patience > 0:
            return
        self._news.clear()
        try:
            await asyncio.wait_for(self._news.wait(), max(self._patience, GRACE_SECONDS))
        except asyncio.TimeoutError:
            raise NoAnswerError("no allocator answers; nothing was changed") from None

    async def ask(self, op: str, label: str | None = None, /, **fields: Any) -> View:
        """Raises `RefusalError`, or `NoAnswerError` once the allocator is silent."""
        exchange = asyncio.ensure_future(self.exchange(op, label, **fields))
        deadline = time.monotonic() + LONGEST_WAIT
        try:
            while not exchange.done():
                left = min(self._patience, deadline - time.monotonic())
                if left <= 0:
                    raise NoAnswerError(
                        "the allocator did not answer, but may have acted; repeating is safe for "
                        "a new task, or with the same Idempotency-Key"
                    )
                await asyncio.wait([exchange], timeout=left)
            return exchange.result()
        finally:
            exchange.cancel()

    async def exchange(self, op: str, label: str | None = None, /, **fields: Any) -> View:
        """Repeat a request for as long as it takes."""
        label = label or secrets.token_hex(8)
        while label in self._awaited:  # The client has repeated a request that is still under way.
            await asyncio.sleep(REPEAT_SECONDS)
        text = json.dumps(
            {**fields, "op": op, "request": label}, separators=(",", ":"), ensure_ascii=False
        )
        check_size(text)
        self._awaited[label] = replied = asyncio.get_running_loop().create_future()
        try:
            while not replied.done():
                self._wire.send(text)
                await asyncio.wait([replied], timeout=REPEAT_SECONDS)
        finally:
            del self._awaited[label]
        reply = replied.result()
        if not reply.get("ok"):
            raise RefusalError(Refusal(reply.get("refusal", "invalid")), str(reply.get("error")))
        return {key: value for key, value in reply.items() if key not in ("v", "request", "ok")}

    async def status(self) -> View:
        """One that is younger than this call. Callers that wait together share it."""
        called_at = time.monotonic()
        async with self._status_turn:
            if self._status_asked_at <= called_at:
                asked_at = time.monotonic()
                self._status = (await self.ask("status"))["status"]
                self._status_asked_at = asked_at
            return self._status

    async def overview(self) -> View:
        """The status without its list of tasks."""
        status: View = (await self.ask("status", tasks=False))["status"]
        return status

    @property
    def _patience(self) -> float:
        return self._heard_at + SILENCE_SECONDS - time.monotonic()

    def _on_reply(self, reply: View) -> None:
        replied = self._awaited.get(str(reply.get("request")))
        if replied and not replied.done():
            self._heard_at, self._was_heard = time.monotonic(), True
            self._news.set()
            replied.set_result(reply)
