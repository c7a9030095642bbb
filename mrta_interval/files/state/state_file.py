"""The allocator's state file: SQLite, safe against a kill at any instant."""

import json
import os
import shutil
import sqlite3
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from mrta_interval.common import codec
from mrta_interval.common.errors import InputError
from mrta_interval.files.state.journal import EVENTS_KEPT, HISTORY_KEPT, Journal
from mrta_interval.files.state.old_formats import DROPPED, read_old_memory
from mrta_interval.files.state.schema import (
    DAMAGED,
    FORMAT_VERSION,
    RECORD_KINDS,
    SCHEMA,
    check_format,
    explained,
    fact,
    read_memory,
    row_checksum,
    seal,
    value_of,
)
from mrta_interval.files.tasks import TaskFile
from mrta_interval.model import DEFAULT_FRAME
from mrta_interval.protocol.ledger.store import Changes, Memory

CHECKPOINT_SECONDS = 0.5
BUSY_MILLISECONDS = 2000
LOG_SUFFIXES = ("-wal", "-journal")


class StateFile:
    """Others may read it, but no second allocator can open it. A refusal changes no file.

    `given` is the tasks file, and `frame` the frame that is asked for. Without a path, the state
    lasts only until it is closed.
    """

    def __init__(
        self, path: str | Path | None, given: TaskFile | None = None, frame: str | None = None
    ) -> None:
        self.path = None if path is None else Path(path).expanduser().absolute()
        self._checkpoint_at: float | None = None
        self._total = 0
        with explained(self.path), ExitStack() as opened:
            if self.path:
                _make_room(self.path)
                opened.enter_context(_locked(self.path))
                _try_on_a_copy(self.path, lambda copy: _inspect(copy, given, frame))
            self._database = database = opened.enter_context(_connect(self.path or ":memory:"))
            version, memory, self.frame = _inspect(database, given, frame)
            self.events = Journal(database, "events", EVENTS_KEPT)
            self.history = Journal(database, "history", HISTORY_KEPT)
            self._take_over(version, memory)
            self.identity = fact(database, "identity")
            """Tells the numbers of this file's events from another's."""
            self.close = opened.pop_all().close

    def load(self) -> Memory:
        with explained(self.path):
            return read_memory(self._database)

    def save(self, changes: Changes) -> None:
        """Write all of the changes or none, and return once they are on the disk."""
        if changes.records or changes.events or changes.clock:
            with explained(self.path), self._database:
                self._write(changes)
            self._checkpoint_at = self._checkpoint_at or time.monotonic() + CHECKPOINT_SECONDS
        elif self._checkpoint_at and time.monotonic() >= self._checkpoint_at:
            with explained(self.path):
                self._checkpoint()

    def _take_over(self, version: int, memory: Memory) -> None:
        """An older format becomes the present one in a single transaction."""
        database = self._database
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("PRAGMA synchronous = FULL")
        with database:
            database.execute("BEGIN IMMEDIATE")
            if version == FORMAT_VERSION:
                self._total = json.loads(fact(database, "seal") or "")[0]
            else:
                for statement in (*SCHEMA, *(DROPPED if version else ())):
                    database.execute(statement)
                tables = ((table, getattr(memory, table)) for table in RECORD_KINDS)
                self._write(Changes({(t, key): rows[key] for t, rows in tables for key in rows}))
            database.execute("REPLACE INTO facts VALUES ('frame', ?)", (self.frame,))
        self._checkpoint()

    def _write(self, changes: Changes) -> None:
        database, total = self._database, self._total
        for (table, key), record in changes.records.items():
            if old := value_of(database, f"SELECT record FROM {table} WHERE id = ?", key):
                total ^= row_checksum(table, key, old)
            if record is None:
                database.execute(f"DELETE FROM {table} WHERE id = ?", (key,))
            else:
                text = json.dumps(codec.to_plain(record))
                database.execute(f"REPLACE INTO {table} VALUES (?, ?)", (key, text))
                total ^= row_checksum(table, key, text)
        self.events.append([event.as_event() for event in changes.events])
        self.history.append([event.as_history() for event in changes.events if event.is_final])
        facts = {"clock": json.dumps(codec.to_plain(changes.clock))} if changes.clock else {}
        facts["seal"], self._total = seal(database, total), total
        database.executemany("REPLACE INTO facts VALUES (?, ?)", facts.items())

    def _checkpoint(self) -> None:
        """Empty the write-ahead log into the file, unless that means waiting for a reader."""
        database = self._database
        database.execute("PRAGMA busy_timeout = 0")
        is_busy = value_of(database, "PRAGMA wal_checkpoint(TRUNCATE)")
        database.execute(f"PRAGMA busy_timeout = {BUSY_MILLISECONDS}")
        self._checkpoint_at = time.monotonic() + CHECKPOINT_SECONDS if is_busy else None


def _inspect(
    database: sqlite3.Connection, given: TaskFile | None, frame: str | None
) -> tuple[int, Memory, str]:
    """The format, the content and the frame, which is fixed once it has a task or a place."""
    if not (version := check_format(database)):
        return version, Memory(), frame or DEFAULT_FRAME
    is_old = version < FORMAT_VERSION
    memory = read_old_memory(database, given) if is_old else read_memory(database)
    stored = fact(database, "frame") if memory.runs or memory.places else None
    if stored and frame not in (None, stored):
        raise InputError(f"its tasks are in frame {stored!r}, not {frame!r}")
    return version, memory, stored or frame or DEFAULT_FRAME


def _try_on_a_copy(path: Path, inspect: Callable[[sqlite3.Connection], object]) -> None:
    """SQLite merges the log of a crash into any file beside it, even one that is then refused."""
    logs = [log for log in (beside(path, each) for each in LOG_SUFFIXES) if log.exists()]
    if not logs:
        return
    with tempfile.TemporaryDirectory() as folder:
        for each in filter(Path.exists, (path.resolve(), *logs)):
            shutil.copy(each, folder)
        try:
            with _connect(Path(folder, path.resolve().name)) as copy:
                inspect(copy)
        except (InputError, sqlite3.Error) as error:
            if str(error) != DAMAGED and "malformed" not in str(error):
                raise
            raise InputError(
                f"it is damaged, or does not belong with {logs[0].name}, which a crash has left. "
                f"If you have put a copy in its place, move {logs[0].name} away too"
            ) from error


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    """In a file of its own, since a lock on the state file would shut out readers too."""
    lock = beside(path, "-lock")
    is_new = not lock.exists()
    with _connect(lock) as database:
        database.execute("PRAGMA journal_mode = OFF")
        database.execute("BEGIN EXCLUSIVE")
        try:
            yield
        except BaseException:
            if is_new:
                lock.unlink()
            raise


def beside(path: Path, suffix: str) -> Path:
    return Path(f"{path.resolve()}{suffix}")


def _connect(path: Path | str) -> closing[sqlite3.Connection]:
    return closing(sqlite3.connect(path, timeout=BUSY_MILLISECONDS / 1000))


def _make_room(path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.exists() and not path.is_file():
        raise InputError("it must be a file")
    if not all(map(_is_writable, (path, path.parent))):
        raise InputError("it and its folder must be writable")


def _is_writable(path: Path) -> bool:
    is_effective = os.access in os.supports_effective_ids
    return not path.exists() or os.access(path, os.W_OK, effective_ids=is_effective)
