"""The tables of a state file, and how to tell that one is whole."""

import json
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from mrta_interval.common import codec
from mrta_interval.common.errors import InputError
from mrta_interval.protocol.ledger.calendar import ClockRecord
from mrta_interval.protocol.ledger.runs import Order, Run
from mrta_interval.protocol.ledger.store import Memory, PauseRecord, PlaceChange, SlotRecord

T = TypeVar("T")

FORMAT_VERSION = 3
APPLICATION_ID = int.from_bytes(b"MRTA", "big")
DAMAGED = "it is damaged; restore a copy, or move it away to start afresh"
RECORD_KINDS: dict[str, Any] = {
    "orders": Order,
    "runs": Run,
    "pauses": PauseRecord,
    "slots": SlotRecord,
    "leftovers": tuple[str, ...],
    "requests": float,
    "places": PlaceChange,
}
"""Each is a table in the file, and in `Memory`."""
JOURNALS = ("events", "history")
SCHEMA = (
    f"PRAGMA application_id = {APPLICATION_ID}",
    f"PRAGMA user_version = {FORMAT_VERSION}",
    "CREATE TABLE IF NOT EXISTS facts (name TEXT PRIMARY KEY, value TEXT NOT NULL)",
    *(f"CREATE TABLE {name} (id TEXT PRIMARY KEY, record TEXT NOT NULL)" for name in RECORD_KINDS),
    *(
        f"CREATE TABLE IF NOT EXISTS {name} (number INTEGER PRIMARY KEY, entry TEXT NOT NULL)"
        for name in JOURNALS
    ),
    "INSERT OR IGNORE INTO facts VALUES ('identity', lower(hex(randomblob(4))))",
)
# By SQLite's words, since its error codes are not exposed before Python 3.11.
_CAUSES = {
    "is locked": "a second allocator is using it",
    "not a database": "it is not a state file; name another, which need not exist",
    "malformed": DAMAGED,
    "I/O error": "the disk failed or is full",
}


def check_format(database: sqlite3.Connection) -> int:
    """Returns the format, or 0 for an empty file."""
    application, version, tables = (
        value_of(database, query)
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
    if value_of(database, "PRAGMA integrity_check(1)") != "ok":
        raise InputError(DAMAGED)
    return int(version) if tables else 0


def read_memory(database: sqlite3.Connection) -> Memory:
    """SQLite cannot tell a mix of two copies' pages from a whole file, but the seal can."""
    clock, memory, total = fact(database, "clock"), Memory(), 0
    for table, kind in RECORD_KINDS.items():
        for key, text in database.execute(f"SELECT id, record FROM {table} ORDER BY rowid"):
            getattr(memory, table)[key] = parse(kind, f"{key!r} in {table}", text)
            total ^= row_checksum(table, key, text)
    lengths = [value_of(database, f"SELECT count(*) FROM {name}") for name in JOURNALS]
    spans = [(last or 0) - (first or 1) + 1 for first, last in journal_ends(database)]
    if fact(database, "seal") != seal(database, total) or lengths != spans:
        raise InputError(DAMAGED)
    memory.clock = parse(ClockRecord, "clock", clock) if clock else None
    return memory


def row_checksum(table: str, key: str, text: str) -> int:
    return zlib.crc32(f"{table} {key} {text}".encode())


def seal(database: sqlite3.Connection, total: int) -> str:
    """The XOR of all records' checksums, and the numbers at which the journals begin and end."""
    return json.dumps([total, *journal_ends(database)])


def journal_ends(database: sqlite3.Connection) -> list[list[int | None]]:
    return [
        [value_of(database, f"SELECT {end}(number) FROM {name}") for end in ("min", "max")]
        for name in JOURNALS
    ]


def fact(database: sqlite3.Connection, name: str) -> str | None:
    found = value_of(database, "SELECT value FROM facts WHERE name = ?", name)
    return None if found is None else str(found)


def value_of(database: sqlite3.Connection, query: str, *parameters: str) -> Any:
    row = database.execute(query, parameters).fetchone()
    return row[0] if row else None


def parse(kind: type[T], subject: str, text: str) -> T:
    try:
        return codec.from_plain(kind, json.loads(text))
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"the record of {subject} is damaged: {error}") from error


@contextmanager
def explained(path: Path | None) -> Iterator[None]:
    try:
        yield
    except (InputError, sqlite3.Error, OSError) as error:
        known = (cause for words, cause in _CAUSES.items() if words in str(error))
        cause = next(known, error) if isinstance(error, sqlite3.Error) else error
        raise InputError(f"state file {path}: {cause}") from error
