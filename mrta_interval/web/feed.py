"""The allocator's events, read once for all who follow them."""

import asyncio
import logging
import re
from collections import deque
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from typing import NamedTuple

from mrta_interval.common.errors import InputError
from mrta_interval.common.strict_json import View
from mrta_interval.ros.answers import NoAnswerError
from mrta_interval.web.link import TeamLink

POLL_SECONDS = 0.25
LULL_SECONDS = 2.0
RECENT_EVENTS = 2000
CURSOR_PATTERN = "([0-9a-f]{1,16}-)?[0-9]{1,15}"

logger = logging.getLogger(__name__)


class Cursor(NamedTuple):
    """The last event that was seen. Without a `journal`, it is of whichever the allocator has."""

    journal: str
    number: int

    @classmethod
    def parse(cls, text: str) -> "Cursor":
        if not re.fullmatch(CURSOR_PATTERN, text):
            raise InputError(f"{text[:40]!r} is not the id of an event")
        journal, _, number = text.rpartition("-")
        return cls(journal, int(number))

    def __str__(self) -> str:
        return f"{self.journal}-{self.number}"


class Batch(NamedTuple):
    journal: str
    events: list[View]
    follows_gap: bool = False
    """Events before these are lost: they have expired, or the state file is another."""


class EventFeed:
    """A follower has only a cursor here, so one that lags costs the others nothing."""

    def __init__(self, link: TeamLink, on_event: Callable[[View], None]) -> None:
        self._link = link
        self._on_event = on_event
        self._head: Cursor | None = None
        self._restarts = 0
        self._recent: deque[View] = deque(maxlen=RECENT_EVENTS)
        self._news = asyncio.Event()

    async def run(self) -> None:
        """Its polls also show that the allocator is alive."""
        while True:
            try:
                page = await self._link.exchange("events", after=self._head and self._head.number)
                if self._take(page):
                    continue
            except (InputError, KeyError, TypeError) as error:
                logger.warning("events were skipped: %s", error)
                self._head = None
            await asyncio.sleep(POLL_SECONDS)

    async def head(self) -> Cursor:
        page = await self._link.ask("events")
        return Cursor(page["journal"], page["latest"])

    async def follow(self, cursor: Cursor) -> AsyncIterator[Batch]:
        """Never ends. In a lull, and while the allocator is away, it yields empty batches."""
        restarts = -1
        while True:
            batch, news = Batch(cursor.journal, []), self._news
            with suppress(NoAnswerError):
                if restarts == self._restarts and self._is_recent(cursor):
                    events = [each for each in self._recent if each["number"] > cursor.number]
                    batch = Batch(cursor.journal, events)
                else:
                    counted = self._restarts
                    batch, cursor = await self._fetch(cursor)
                    restarts = counted
            yield batch
            if batch.events:
                cursor = Cursor(batch.journal, batch.events[-1]["number"])
            elif not batch.follows_gap:
                with suppress(asyncio.TimeoutError):
                    await asyncio.wait_for(news.wait(), LULL_SECONDS)

    def _is_recent(self, cursor: Cursor) -> bool:
        head = self._head
        if head is None or head.journal != cursor.journal:
            return False
        return cursor.number >= head.number - len(self._recent)

    async def _fetch(self, cursor: Cursor) -> tuple[Batch, Cursor]:
        page = await self._link.ask("events", after=cursor.number)
        journal, events = page["journal"], page["entries"]
        if cursor.journal not in ("", journal):
            return Batch(journal, [], follows_gap=True), Cursor(journal, 0)
        if cursor.number > page["latest"]:  # An older copy of the state file was restored.
            return Batch(journal, [], follows_gap=True), Cursor(journal, page["latest"])
        has_expired = bool(events) and events[0]["number"] > cursor.number + 1
        return Batch(journal, events, has_expired), Cursor(journal, cursor.number)

    def _take(self, page: View) -> bool:
        """Say whether there is more to read at once."""
        head, events = self._head, page["entries"]
        first = events[0]["number"] if events else page["latest"] + 1
        if head is None or (page["journal"], first) != (head.journal, head.number + 1):
            self._head, self._restarts = Cursor(page["journal"], page["latest"]), self._restarts + 1
            self._recent.clear()
        elif events:
            self._head = Cursor(head.journal, events[-1]["number"])
            self._recent.extend(events)
            for event in events:
                self._on_event(event)
        else:
            return False
        self._news.set()
        self._news = asyncio.Event()
        return bool(self._head.number == page["next"])
