"""Find and open the storage files of a bag. Needs `rosbags`."""

import shutil
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from rosbags import rosbag2

from mrta_interval.common.errors import InputError
from mrta_interval.files.bags.recording import natural_order
from mrta_interval.files.bags.ros1 import ChunkwiseReader
from mrta_interval.files.documents import parse_document
from mrta_interval.files.text import located, read_text

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

Reader = ChunkwiseReader | rosbag2.Reader

_SUFFIXES = (".mcap", ".db3", ".bag", ".mcap.zstd", ".db3.zstd")
_REPAIRS = {".mcap": "mcap recover", ".db3": "sqlite3 FILE .recover", ".bag": "rosbag reindex"}
_LEAST_SQLITE_PAGE = 512
_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"


def storage_files(path: Path) -> list[Path]:
    """Return the files that hold a bag's messages. They describe themselves, so of
    metadata.yaml, which a recorder that was killed never writes, only the list of files counts.
    """
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    metadata = path / "metadata.yaml" if path.is_dir() else path
    if metadata.name == "metadata.yaml" and metadata.exists():
        return _listed_files(metadata)
    candidates = path.glob("[!.]*") if path.is_dir() else [path]
    found = {file for file in candidates if file.name.endswith(_SUFFIXES)}
    if not found:
        raise InputError(f"{path}: not a bag: expected a .mcap, .db3 or .bag file, or its folder")
    unpacked_too = {file for file in found if file.with_suffix("") in found}
    return sorted(found - unpacked_too, key=lambda file: natural_order(file.name))


def open_storage(file: Path, stack: ExitStack) -> Reader:
    """Open one file until `stack` closes."""
    with reporting_damage(file):
        readable = _readable_form(file, stack)
        # SQLite would fill a partial page with zeros, and say nothing.
        if readable.suffix == ".db3" and readable.stat().st_size % _LEAST_SQLITE_PAGE:
            raise EOFError("it ends within a page")
        reader: Reader = (ChunkwiseReader if file.suffix == ".bag" else rosbag2.Reader)(readable)
        reader.open()
    stack.callback(reader.close)
    return reader


def unpack_message(data: bytes) -> bytes:
    """Undo rosbag2's per-message compression. No CDR message starts as a zstd frame does."""
    return zstd.decompress(data) if data[:4] == _ZSTD_MAGIC else data


@contextmanager
def reporting_damage(file: Path) -> Iterator[None]:
    # Damaged bytes surface as errors of struct, codecs, zstd, lz4, SQLite and rosbags itself.
    try:
        yield
    except PermissionError:
        with located(file):
            raise
    except Exception as error:
        cause = str(error).rstrip(".") or type(error).__name__
        repair = f"; `{_REPAIRS[file.suffix]}` may repair it" if file.suffix in _REPAIRS else ""
        raise InputError(f"{file}: the bag is damaged or cut short ({cause}){repair}") from None


def _listed_files(metadata: Path) -> list[Path]:
    cause = ""
    try:
        document: Any = parse_document(read_text(metadata))
        listed = document["rosbag2_bagfile_information"]
        files = [metadata.with_name(Path(name).name) for name in listed["relative_file_paths"]]
    except (OSError, LookupError, TypeError, ValueError) as error:
        cause = f" ({error})" if isinstance(error, InputError) else ""
        files = []
    if not files:
        raise InputError(
            f"{metadata}: does not list the bag's files{cause}; "
            "move it away to read those beside it"
        )
    for file in files:
        if not file.exists():
            raise InputError(f"{metadata}: lists {file.name}, which is missing")
    return files


def _readable_form(file: Path, stack: ExitStack) -> Path:
    """Return the file, or a scratch stand-in where rosbags cannot read it as it lies."""
    journal = file.with_name(f"{file.name}-wal")
    has_journal = journal.exists() and journal.stat().st_size > 0
    breaks_uri = file.suffix == ".db3" and any(sign in str(file) for sign in "?#%")
    if not (file.suffix == ".zstd" or has_journal or breaks_uri):
        return file
    folder = Path(stack.enter_context(TemporaryDirectory()))
    scratch = folder / f"bag{Path(file.name.removesuffix('.zstd')).suffix}"
    if file.suffix == ".zstd":
        with zstd.open(file) as packed, scratch.open("wb") as unpacked:
            shutil.copyfileobj(packed, unpacked)
    elif has_journal:
        # An interrupted recorder leaves its last messages in the journal, which rosbags ignores.
        shutil.copyfile(file, scratch)
        shutil.copyfile(journal, f"{scratch}-wal")
        with closing(sqlite3.connect(scratch)) as database:
            database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    else:
        scratch.symlink_to(file.resolve())
    return scratch
