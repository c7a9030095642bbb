"""The routes whose answers go out piece by piece: events and history."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import suppress

from aiohttp import web

from mrta_interval.common import strict_json
from mrta_interval.common.errors import InputError
from mrta_interval.common.strict_json import View
from mrta_interval.files.history_csv import HEADER, csv_lines
from mrta_interval.ros.answers import NoAnswerError
from mrta_interval.web.feed import Cursor, EventFeed
from mrta_interval.web.limits import Throttle
from mrta_interval.web.link import TeamLink


class Streams:
    def __init__(self, link: TeamLink, feed: EventFeed, throttle: Throttle) -> None:
        self._link = link
        self._feed = feed
        self._throttle = throttle
        self._open: set[asyncio.Task[object] | None] = set()

    async def follow_events(self, request: web.Request) -> web.StreamResponse:
        given = request.headers.get("Last-Event-ID") or request.query.get("after")
        cursor = await self._feed.head() if given is None else Cursor.parse(given)
        # With this id, a client that is dropped before its first event misses none either.
        opening = _event({}, cursor, "open") if given is None else ""
        return await self._stream(request, "text/event-stream", self._events(opening, cursor))

    async def get_history(self, request: web.Request) -> web.StreamResponse:
        first = await self._link.ask("history")
        return await self._stream(request, "text/csv", self._history(first))

    async def close(self, _: web.Application) -> None:
        for task in filter(None, self._open):
            task.cancel()

    async def _events(self, opening: str, cursor: Cursor) -> AsyncIterator[str]:
        yield opening
        async for journal, events, follows_gap in self._feed.follow(cursor):
            gap = _event({}, None, "gap") if follows_gap else ""
            texts = (_event(event, Cursor(journal, event["number"])) for event in events)
            yield gap + "".join(texts) or ": still here\n\n"

    async def _history(self, page: View) -> AsyncIterator[str]:
        yield HEADER + csv_lines(page["entries"])
        while page["next"] is not None:
            page = await self._link.ask("history", after=page["next"])
            yield csv_lines(page["entries"])

    async def _stream(
        self, request: web.Request, kind: str, pieces: AsyncIterator[str]
    ) -> web.StreamResponse:
        headers = {"Content-Type": f"{kind}; charset=utf-8", "X-Accel-Buffering": "no"}
        response, task = web.StreamResponse(headers=headers), asyncio.current_task()
        self._open.add(task)
        try:
            with suppress(ConnectionError):
                await response.prepare(request)
                async for piece in pieces:
                    await response.write(piece.encode())
                    self._throttle.note_progress(request)
        except (NoAnswerError, InputError):
            # Too late for a status. Broken off, half a history cannot pass for the whole.
            if request.transport:
                request.transport.abort()
        finally:
            self._open.discard(task)
        return response


def _event(data: View, cursor: Cursor | None, kind: str = "") -> str:
    """JSON has no line break, so no text can end an event."""
    lines = {"event": kind, "id": cursor or "", "data": strict_json.dumps(data)}
    return "".join(f"{name}: {value}\n" for name, value in lines.items() if value) + "\n"
