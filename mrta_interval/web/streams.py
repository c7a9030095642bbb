"""The routes whose answers go out piece by piece: events and history."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import suppress

from aiohttp import HttpVersion11, web

from mrta_interval.common import strict_json
from mrta_interval.common.errors import InputError
from mrta_interval.common.strict_json import View
from mrta_interval.files.history_csv import HEADER, csv_lines
from mrta_interval.ros.answers import NoAnswerError
from mrta_interval.web.feed import Cursor, EventFeed
from mrta_interval.web.limits import Throttle
from mrta_interval.web.link import TeamLink

_STILL_HERE = ": still here\n\n"


class Streams:
    def __init__(self, link: TeamLink, feed: EventFeed, throttle: Throttle) -> None:
        self._link = link
        self._feed = feed
        self._throttle = throttle
        self._open: set[asyncio.Task[object] | None] = set()

    async def follow_events(self, request: web.Request) -> web.StreamResponse:
        given = request.headers.get("Last-Event-ID") or request.query.get("after")
        if given is None:
            # The start is fixed before the headers go, since a client may act on seeing those.
            events = self._events_from_now(await self._head(), _is_event_source(request))
        else:
            events = self._events(Cursor.parse(given))
        return await self._stream(request, "text/event-stream", events)

    async def get_history(self, request: web.Request) -> web.StreamResponse:
        pieces = self._history(await self._link.ask("history"))
        if request.version >= HttpVersion11:
            return await self._stream(request, "text/csv", pieces)
        # Without chunks, only a length lets the client tell half a history from the whole.
        text = "".join([piece async for piece in pieces])
        return web.Response(text=text, content_type="text/csv")

    async def close(self, _: web.Application) -> None:
        for task in filter(None, self._open):
            task.cancel()

    async def _head(self) -> Cursor | None:
        with suppress(NoAnswerError):
            await self._link.require_allocator()
            return await self._feed.head()
        return None

    async def _events_from_now(self, head: Cursor | None, is_browser: bool) -> AsyncIterator[str]:
        """It waits for an allocator that is away, since a browser gives up for good on an error."""
        while head is None:
            yield _STILL_HERE
            head = await self._head()
        # With this id, a client that is dropped before its first event misses none either.
        yield f"id: {head}\n\n" if is_browser else _event({}, head, "open")
        async for piece in self._events(head):
            yield piece

    async def _events(self, cursor: Cursor) -> AsyncIterator[str]:
        async for journal, events, follows_gap in self._feed.follow(cursor):
            gap = _event({}, None, "gap") if follows_gap else ""
            texts = (_event(event, Cursor(journal, event["number"])) for event in events)
            yield gap + "".join(texts) or _STILL_HERE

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
        if request.method == "HEAD":
            return web.Response(headers=headers)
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


def _is_event_source(request: web.Request) -> bool:
    """A browser's EventSource has an event `open` of its own, which ours would seem to repeat."""
    is_browser = request.headers.get("User-Agent", "").startswith("Mozilla/")
    return is_browser and request.headers.get("Accept") == "text/event-stream"


def _event(data: View, cursor: Cursor | None, kind: str = "") -> str:
    """JSON has no line break, so no text can end an event."""
    lines = {"event": kind, "id": cursor or "", "data": strict_json.dumps(data)}
    return "".join(f"{name}: {value}\n" for name, value in lines.items() if value) + "\n"
