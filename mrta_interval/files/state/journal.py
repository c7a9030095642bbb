"""The tables of the state file that only grow, up to their retention: events and history."""

import json
import sqlite3
from collections.abc import Sequence
from typing import NamedTuple

from mrta_interval.common.errors import InputError
from mrta_interval.common.strict_json import View, dumps

EVENTS_KEPT = 50_000
HISTORY_KEPT = 100_000
PAGE_LENGTH = 500


class Page(NamedTuple):
    entries: list[View]
    """Each has its `number`. Numbers count up from 1 without a gap."""
    latest: int
    next: int | None
    """Where the next page starts, if there is one. A reader must not chase a busy team."""


class Journal:
    """Writes within its caller's transaction."""

    def __init__(self, database: sqlite3.Connection, table: str, kept: int) -> None:
        self._database = database
        self._table = table
        self._kept = kept

    def append(self, entries: Sequence[View]) -> None:
        if not entries:
            return
        rows = ((dumps(entry),) for entry in entries)
        self._database.executemany(f"INSERT INTO {self._table} (entry) VALUES (?)", rows)
        expired = self._latest() - self._kept
        self._database.execute(f"DELETE FROM {self._table} WHERE number <= ?", (expired,))

    def page(self, after: int | None) -> Page:
        query = f"SELECT number, entry FROM {self._table} WHERE number > ? ORDER BY number LIMIT ?"
        try:
            rows = self._database.execute(query, (after, PAGE_LENGTH))
            entries = [{"number": number, **json.loads(entry)} for number, entry in rows]
            latest = self._latest()
            last = entries[-1]["number"] if entries else latest
            return Page(entries, latest, last if last < latest else None)
        except (sqlite3.Error, TypeError, ValueError) as error:
            raise InputError(f"the state file's table {self._table} is damaged: {error}") from error

    def _latest(self) -> int:
        return self._database.execute(f"SELECT max(number) FROM {self._table}").fetchone()[0] or 0
