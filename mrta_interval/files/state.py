"""The allocator's state file: SQLite, one row per task, safe against a kill at any instant."""

import json
import os
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from mrta_interval.errors import InputError
from mrta_interval.protocol import codec
from mrta_interval.protocol.allocator.pauses import PauseRecord
from mrta_interval.protocol.allocator.task_book import Record

T = TypeVar("T")

FORMAT_VERSION = 1
APPLICATION_ID = int.from_bytes(b"MRTA", "big")

_SCHEMA = f"""
BEGIN;
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE tasks (id TEXT PRIMARY KEY, record TEXT NOT NULL);
CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL);
COMMIT;
"""
_ALL_TASKS = "SELECT id, record FROM tasks"
_ALL_PAUSES = "SELECT name, value FROM facts WHERE name LIKE 'pause %'"
_DAMAGED = "it is damaged; restore a copy, or move it away to start afresh"
# By SQLite's words, since its error codes are not exposed before Python 3.11.
_CAUSES = {
    "is locked": "a second allocator is using it",
    "not a database": "it is not a state file; name another, which need not exist",
    "malformed": _DAMAGED,
    "I/O error": "the disk failed or is full",
}


class StateFile:
    """Stays locked while open, so that two allocators cannot share it."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path).expanduser().absolute()
        with self._explained():
            self.path.parent.mkdir(parents=True, exist_ok=True)
            if self.path.exists() and not self.path.is_file():
                raise InputError("it must be a file")
            if not all(map(_is_writable, (self.path, self.path.parent))):
                raise InputError("it and its folder must be writable")
            self._database = sqlite3.connect(self.path, timeout=2.0)
            try:
                self._prepare()
            except BaseException:
                self._database.close()
                raise

    def load(self) -> list[Record]:
        with self._explained():
            return [self._record(*row) for row in self._database.execute(_ALL_TASKS)]

    def load_pauses(self) -> list[PauseRecord]:
        with self._explained():
            return [_parse(PauseRecord, *row) for row in self._database.execute(_ALL_PAUSES)]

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

    def save(
        self,
        tasks: Mapping[str, Record | None],
        pauses: Mapping[str, PauseRecord | None] | None = None,
    ) -> None:
        """Write all of the changes or none, and return once they are on the disk."""
        changes: list[tuple[str, str, str, object]] = [
            *(("tasks", "id", task, record) for task, record in tasks.items()),
            *(("facts", "name", f"pause {robot}", each) for robot, each in (pauses or {}).items()),
        ]
        if not changes:
            return
        with self._explained(), self._database as database:
            for table, key_column, key, record in changes:
                if record is None:
                    database.execute(f"DELETE FROM {table} WHERE {key_column} = ?", (key,))
                else:
                    text = json.dumps(codec.to_plain(record))
                    database.execute(f"REPLACE INTO {table} VALUES (?, ?)", (key, text))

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
        if tables and version != FORMAT_VERSION:
            raise InputError(f"it has format {version}, and this release reads {FORMAT_VERSION}")
        if database.execute("PRAGMA quick_check").fetchone()[0] != "ok":
            raise InputError(_DAMAGED)
        # Nothing is written to a file until all of it has been found readable.
        for row in database.execute(_ALL_TASKS).fetchall() if tables else ():
            self._record(*row)
        for row in database.execute(_ALL_PAUSES).fetchall() if tables else ():
            _parse(PauseRecord, *row)
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("PRAGMA synchronous = FULL")
        # An empty write transaction takes the lock, which exclusive mode then keeps.
        database.executescript("BEGIN IMMEDIATE; COMMIT;" if tables else _SCHEMA)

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


def _is_writable(path: Path) -> bool:
    is_effective = os.access in os.supports_effective_ids
    return not path.exists() or os.access(path, os.W_OK, effective_ids=is_effective)
