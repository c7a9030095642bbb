"""A task's times: a date, or seconds after the task was first accepted."""

import re
from datetime import datetime, timezone
from functools import lru_cache

from dateutil.parser import isoparse

from mrta_interval.common.errors import InputError

Time = float | str
"""Seconds, or ISO 8601 with an offset."""

MAX_SECONDS = 1e9
_UNITS = (("d", 86_400), ("h", 3600), ("min", 60))
_WHOLE_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d{8}T|\d{4}-?W\d\d-?\d")


def as_time(value: Time, what: str) -> Time:
    """Check a time. A date without a zone is local, and gets this machine's offset."""
    if isinstance(value, str):
        try:
            if _WHOLE_DATE.match(value):
                date = isoparse(value)
                return (date if date.tzinfo else date.astimezone()).isoformat()
        except (ValueError, OverflowError, OSError):
            pass
    elif 0 <= value <= MAX_SECONDS:
        return float(value)
    raise InputError(
        f"{what} must be a date such as 2027-03-01T14:00:00+01:00, or seconds from now "
        f"(0 to {MAX_SECONDS:g}), not {repr(value)[:50]}"
    )


def timestamp(time: Time, accepted_at: float) -> float:
    """A checked time in seconds since 1970, given when its task was accepted."""
    return _parse(time) if isinstance(time, str) else accepted_at + time


def later_by(time: Time, seconds: float) -> Time:
    return iso_date(_parse(time) + seconds) or time if isinstance(time, str) else time + seconds


def in_words(seconds: float) -> str:
    unit, size = next((pair for pair in _UNITS if seconds >= 2 * pair[1]), ("s", 1))
    return f"{seconds / size:.0f} {unit}"


def iso_date(seconds: float | None) -> str | None:
    """Seconds since 1970 in UTC, to the millisecond."""
    if seconds is None:
        return None
    return datetime.fromtimestamp(seconds, timezone.utc).isoformat(timespec="milliseconds")


@lru_cache(maxsize=2**15)
def _parse(date: str) -> float:
    return datetime.fromisoformat(date).timestamp()
