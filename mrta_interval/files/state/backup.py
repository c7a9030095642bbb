"""A whole copy of a state file, also while an allocator is writing to it."""

import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from mrta_interval.common.errors import InputError
from mrta_interval.files.state.old_formats import read_old_memory
from mrta_interval.files.state.schema import FORMAT_VERSION, check_format, explained, read_memory
from mrta_interval.files.state.state_file import LOG_SUFFIXES, beside
from mrta_interval.protocol.ledger.store import Memory


def back_up(state_file: str | Path, copy: str | Path) -> Memory:
    """The copy is one file, which appears only once it is checked. Returns its content."""
    source, target = (Path(each).expanduser().absolute() for each in (state_file, copy))
    for taken in filter(Path.exists, (target, *(beside(target, each) for each in LOG_SUFFIXES))):
        raise InputError(f"{taken} exists already; name another file for the copy")
    if not target.parent.is_dir():
        raise InputError(f"there is no folder {target.parent} for the copy")
    with explained(source):
        if not source.is_file():
            raise InputError("there is no such file")
        with tempfile.TemporaryDirectory(dir=target.parent) as folder:
            memory = _copy(source, draft := Path(folder, "copy"))
            shutil.copymode(source, draft)
            draft.chmod(draft.stat().st_mode | 0o200)
            draft.rename(target)
    return memory


def _copy(source: Path, draft: Path) -> Memory:
    # Without a log, nobody has the file open, and merely reading it would leave a log behind.
    has_log = any(beside(source, each).exists() for each in LOG_SUFFIXES)
    address = f"{source.as_uri()}?{'mode=ro' if has_log else 'immutable=1'}"
    with closing(sqlite3.connect(draft)) as copy:
        with closing(sqlite3.connect(address, uri=True, timeout=2.0)) as original:
            _begin_reading(original)
            original.backup(copy)
        copy.execute("PRAGMA journal_mode = DELETE")
        if not (version := check_format(copy)):
            raise InputError("it is empty")
        return read_memory(copy) if version == FORMAT_VERSION else read_old_memory(copy, None)


def _begin_reading(database: sqlite3.Connection) -> None:
    """`backup` itself would wait for a lock for ever."""
    try:
        database.execute("BEGIN")
        database.execute("SELECT count(*) FROM sqlite_master").fetchall()
    except sqlite3.OperationalError as error:
        if "is locked" not in str(error):
            raise
        cause = "an allocator of an earlier release has locked it; stop that one first"
        raise InputError(cause) from error
