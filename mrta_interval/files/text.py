"""From a path to bytes, and from bytes to text, for every reader."""

import codecs
import difflib
import io
import logging
import os
import re
import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from mrta_interval.common.errors import InputError
from mrta_interval.files.limits import DOCUMENT, Limit

STDIN = "-"
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_LINE = re.compile("^.*", re.MULTILINE)
_END_OF_FILE_MARK = "\x1a"
_ENCODING_REMEDY = "save the file as UTF-8, or give a matrix's code page with --encoding"

logger = logging.getLogger(__name__)


def source_name(source: str | Path) -> str:
    return "standard input" if str(source) == STDIN else str(source)


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` before the message of an InputError or OSError that is raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    except OSError as error:
        raise InputError(f"{place}: {error.strerror or error}") from None


def expand_home(path: str | Path) -> Path:
    if "\0" in str(path):
        raise InputError("a path cannot contain a NUL character")
    return Path(path).expanduser() if str(path).startswith("~/") else Path(path)


@contextmanager
def open_bytes(source: str | Path, limit: Limit) -> Iterator[BinaryIO]:
    """Open a file that is within the limit, so that a reader can seek in it."""
    if str(source) == STDIN:
        yield _buffered(sys.stdin.buffer, limit)
        return
    with expand_home(source).open("rb") as file:
        size = os.fstat(file.fileno()).st_size
        limit.check_size(size)
        yield file if size and file.seekable() else _buffered(file, limit)


def starts_with(file: BinaryIO, *marks: bytes) -> bool:
    start = file.read(max(map(len, marks)))
    file.seek(0)
    return start.startswith(marks)


def read_text(source: str | Path) -> str:
    with open_bytes(source, DOCUMENT) as file:
        return decode(file.read(), source)


def lines_of(text: str) -> Iterator[str]:
    """Yield the lines without their ends, and split no further than they are asked for."""
    return (line[0] for line in _LINE.finditer(text))


def write_text(path: str | Path, text: str) -> None:
    with located(path):
        expand_home(path).write_text(text, encoding="utf-8")


def decode(data: bytes, source: str | Path, encoding: str | None = None) -> str:
    """Return the text, with Unix line ends. A code page is only ever guessed with a warning."""
    encoding = _marked_encoding(data) or encoding or _guess_encoding(data, source)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"line {line}: not {encoding} text; {_ENCODING_REMEDY}") from None
    if "\0" in text:
        raise InputError("contains NUL bytes, so it is damaged or not a text file")
    text = text.replace("\ufeff", "").rstrip(_END_OF_FILE_MARK)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def quoted(value: object) -> str:
    """Show a piece of a user's file in a message, however long or nested it is."""
    if isinstance(value, str):
        return repr(value if len(value) <= 40 else value[:40] + "…")
    if value is None:
        return "nothing"
    if isinstance(value, dict | list):
        return "a mapping" if isinstance(value, dict) else "a list"
    return str(value) if isinstance(value, bool) else f"a value of type {type(value).__name__}"


def check_keys(
    keys: Collection[str], known: Collection[str], *, what: str = "key", advice: str = ""
) -> None:
    for key in keys:
        if key not in known:
            close = difflib.get_close_matches(key.lower(), known, n=1)
            hint = f"did you mean {close[0]!r}?" if close else f"known are {', '.join(known)}"
            hint += f". {advice}" if advice and not close else ""
            raise InputError(f"unknown {what} {quoted(key)}; {hint}")


def _buffered(stream: BinaryIO, limit: Limit) -> BinaryIO:
    """A pipe tells no size."""
    data = stream.read(limit.size + 1)
    limit.check_size(len(data))
    return io.BytesIO(data)


def _marked_encoding(data: bytes) -> str | None:
    return next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)


def _guess_encoding(data: bytes, source: str | Path) -> str:
    # In UTF-16, every other byte of digits and separators is zero.
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    if abs(even - odd) > len(data[:4096]) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        if _is_western(data):
            logger.warning(
                "%s: line %d is not UTF-8, so the file is read as Windows-1252. "
                "If names look wrong, %s",
                *(source_name(source), data.count(b"\n", 0, error.start) + 1, _ENCODING_REMEDY),
            )
            return "cp1252"
    return "utf-8"


def _is_western(data: bytes) -> bool:
    """Whether accented letters are sparse, and none is UTF-8 in a file with a damaged byte."""
    sparse = not re.search(rb"[\x80-\xff]{3}|\0", data)
    return sparse and data.decode("utf-8", errors="ignore").isascii()
