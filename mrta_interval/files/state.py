"""The allocator's state file: SQLite, one row per task, safe against a kill at any instant."""

import json
import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from mrta_interval.common import codec
from mrta_interval.common.errors import InputError
from mrta_interval.files.journal import EVENTS_KEPT, HISTORY_KEPT, Journal
from mrta_interval.protocol.allocator.calendar import ClockRecord
from mrta_interval.protocol.allocator.memory import Changes, Memory
from mrta_interval.protocol.allocator.pauses import PauseRecord
from mrta_interval.protocol.allocator.records import Record
from mrta_interval.protocol.allocator.slot_book import SlotRecord

T = TypeVar("T")

FORMAT_VERSION = 2
APPLICATION_ID = int.from_bytes(b"MRTA", "big")

# Format 2 only adds keys, facts and tables. It has a number of its own because a release that
# ignored them would take a delivery for its first stop, and have it done without the others.
_SCHEMA = f"""
BEGIN IMMEDIATE;
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE IF NOT EXISTS tasks (id TEXT PRIMARY KEY, record TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS facts (name TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS events (number INTEGER PRIMARY KEY, entry TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS history (number INTEGER PRIMARY KEY, entry TEXT NOT NULL);
INSERT OR IGNORE INTO facts VALUES ('identity', lower(hex(randomblob(4))));
COMMIT;
"""
_DAMAGED = "it is damaged; restore a copy, or move it away to start afresh"
# By SQLite's words, since its error codes are not exposed before Python 3.11.
_CAUSES = {
    "is locked": "a second allocator is using it",
    "not a database": "it is not a state file; name another, which need not exist",
    "malformed": _DAMAGED,
    "I/O error": "the disk failed or is full",
}


class StateFile:
    """Stays locked while open, so that two allocators cannot share it.

    Without a path, it lasts only until it is closed.
    """

    def __init__(self, path: str | Path | None) -> None:
        self.path = None if path is None else Path(path).expanduser().absolute()
        with self._explained():
            if self.path:
                _make_room(self.path)
            self._database = sqlite3.connect(self.path or ":memory:", timeout=2.0)
            try:
                self._prepare()
            except BaseException:
                self._database.close()
                raise
            query = "SELECT value FROM facts WHERE name = 'identity'"
            self.identity = str(self._database.execute(query).fetchone()[0])
            """Tells the numbers of this file's events from another's."""
        self.events = Journal(self._database, "events", EVENTS_KEPT)
        self.history = Journal(self._database, "history", HISTORY_KEPT)

    def load(self) -> Memory:
        with self._explained():
            return self._read()

    def frame(self, requested: str | None, default: str) -> str:
        """The frame of the stored tasks. It is fixed once there are any."""
        with self._explained(), self._database as database:
            stored = database.execute("SELECT value FROM facts WHERE name = 'frame'").fetchone()
            if stored and database.execute("SELECT 1 FROM tasks").fetchone():
                if requested not in (None, stored[0]):
                    raise InputError(f"its tasks are in frame {stored[0]!r}, not {requested!r}")
                return str(stored[0])
            database.execute("REPLACE INTO facts VALUES ('frame', ?)", (requested or default,))
            return requested or default

    def save(self, changes: Changes) -> None:
        """Write all of the changes or none, and return once they are on the disk."""
        facts: dict[str, object] = {"clock": changes.clock} if changes.clock else {}
        facts |= {f"pause {robot}": each for robot, each in changes.pauses.items()}
        facts |= {f"slots {robot}": each for robot, each in changes.slots.items()}
        rows: list[tuple[str, str, str, object]] = [
            *(("tasks", "id", task, record) for task, record in changes.tasks.items()),
            *(("facts", "name", name, fact) for name, fact in facts.items()),
        ]
        if not (rows or changes.events):
            return
        with self._explained(), self._database as database:
            for table, key_column, key, record in rows:
                if record is None:
                    database.execute(f"DELETE FROM {table} WHERE {key_column} = ?", (key,))
                else:
                    text = json.dumps(codec.to_plain(record))
                    database.execute(f"REPLACE INTO {table} VALUES (?, ?)", (key, text))
            self.events.append([event.as_event() for event in changes.events])
            self.history.append([event.as_history() for event in changes.events if event.is_final])

    def close(self) -> None:
        self._database.close()

    def _prepare(self) -> None:
        database = self._database
        database.execute("PRAGMA locking_mode = EXCLUSIVE")
        application, version, tables = (
            database.execute(query).fetchone()[0]
            for query in (
                "PRAGMA application_id",
                "PRAGMA user_version",
                "SELECT count(*) FROM sqlite_master",
            )
        )
        if application != APPLICATION_ID and (tables or application or version):
            raise InputError("it is some other program's database")
        if tables and not 1 <= version <= FORMAT_VERSION:
            raise InputError(f"it has format {version}; this release reads 1 to {FORMAT_VERSION}")
        if database.execute("PRAGMA quick_check").fetchone()[0] != "ok":
            raise InputError(_DAMAGED)
        # Nothing is written to a file until all of it has been found readable.
        if tables:
            self._read()
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("PRAGMA synchronous = FULL")
        # A write transaction takes the lock, which exclusive mode then keeps.
        database.executescript(_SCHEMA)

    def _read(self) -> Memory:
        rows = self._database.execute("SELECT id, record FROM tasks").fetchall()
        memory = Memory({task: self._record(task, text) for task, text in rows})
        for name, text in self._database.execute("SELECT name, value FROM facts").fetchall():
            match str(name).partition(" "):
                case "pause", _, robot:
                    memory.pauses[robot] = _parse(PauseRecord, name, text)
                case "slots", _, robot:
                    memory.slots[robot] = _parse(SlotRecord, name, text)
                case "clock", _, _:
                    memory.clock = _parse(ClockRecord, name, text)
        return memory

    @staticmethod
    def _record(task: str, text: str) -> Record:
        record = _parse(Record, f"task {task!r}", text)
        if record.task.id != task:
            raise InputError(f"the record of task {task!r} is that of {record.task.id!r}")
        return record

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (InputError, sqlite3.Error, OSError) as error:
            known = (cause for words, cause in _CAUSES.items() if words in str(error))
            cause = next(known, error) if isinstance(error, sqlite3.Error) else error
            raise InputError(f"state file {self.path}: {cause}") from error


def _parse(kind: type[T], subject: str, text: str) -> T:
    try:
        return codec.from_plain(kind, json.loads(text))
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"the record of {subject} is damaged: {error}") from error


def _make_room(path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.exists() and not path.is_file():
        raise InputError("it must be a file")
    if not all(map(_is_writable, (path, path.parent))):
        raise InputError("it and its folder must be writable")


def _is_writable(path: Path) -> bool:
    is_effective = os.access in os.supports_effective_ids
    return not path.exists() or os.access(path, os.W_OK, effective_ids=is_effective)
