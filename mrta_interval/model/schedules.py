"""Schedules by the clock on the wall: times of day, on some days of the week, in a time zone."""

import itertools
import re
from collections.abc import Iterable
from datetime import datetime, time, timedelta, tzinfo
from typing import NamedTuple

from dateutil import tz

from mrta_interval.common.errors import InputError

MAX_TIMES_OF_DAY = 288
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
DAYS = tuple(day[:3] for day in WEEKDAYS)

_TIME_OF_DAY = re.compile(r"([01]?[0-9]|2[0-3]):([0-5][0-9])(:[0-5][0-9])?")
# dateutil would also open any path, and read UTC+3 with the opposite sign to POSIX's.
_ZONE_NAME = re.compile(r"[A-Za-z_]+(/[A-Za-z0-9_+-]+)*")


class DailySchedule(NamedTuple):
    daily_at: tuple[str, ...] = ()
    days: tuple[str, ...] = ()
    """Without any, every day."""
    time_zone: str | None = None
    """Without one, this machine's."""

    def checked(self, subject: str) -> "DailySchedule":
        """The same for all ways to write one schedule."""
        if not self.daily_at and (self.days or self.time_zone is not None):
            raise InputError(f"{subject}: {'days' if self.days else 'time_zone'} needs daily_at")
        if len(self.daily_at) > MAX_TIMES_OF_DAY:
            raise InputError(f"{subject}: daily_at takes at most {MAX_TIMES_OF_DAY} times")
        try:
            _zone(self.time_zone)
            times = tuple(sorted({*map(_time_of_day, self.daily_at)}))
            return DailySchedule(times, _days(self.days), self.time_zone)
        except InputError as error:
            raise InputError(f"{subject}: {error}") from None

    def next_after(self, date: float) -> float:
        """In seconds since 1970.

        A time that occurs twice, when summer time ends, counts the first time. One that is left
        out, when it begins, counts as that much after the change.
        """
        zone = _zone(self.time_zone)
        yesterday = datetime.fromtimestamp(date, zone).date() - timedelta(1)
        days = (yesterday + timedelta(count) for count in range(len(DAYS) + 2))
        chosen = (day for day in days if DAYS[day.weekday()] in (self.days or DAYS))
        moments = (
            tz.resolve_imaginary(datetime.combine(day, at, zone)).timestamp()
            for day, at in itertools.product(chosen, map(time.fromisoformat, self.daily_at))
        )
        return min(moment for moment in moments if moment > date)


def _time_of_day(text: str) -> str:
    if not (parts := _TIME_OF_DAY.fullmatch(text)):
        raise InputError(f'daily_at takes times of day such as "08:00", not {text[:20]!r}')
    hour, minute, seconds = parts.groups("")
    return f"{hour:0>2}:{minute}{seconds.removeprefix(':00')}"


def _days(written: Iterable[str]) -> tuple[str, ...]:
    for day in written:
        if day.lower() not in (*DAYS, *WEEKDAYS):
            raise InputError(f"days takes {', '.join(DAYS)}, not {day[:20]!r}")
    given = {day.lower()[:3] for day in written}
    return tuple(day for day in DAYS if day in given)


def _zone(name: str | None) -> tzinfo:
    if name is None:
        return tz.tzlocal()
    if not (_ZONE_NAME.fullmatch(name) and (zone := tz.gettz(name))):
        raise InputError(f"time_zone takes a name such as Europe/Berlin, not {name[:40]!r}")
    return zone
