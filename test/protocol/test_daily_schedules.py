"""Schedules by the time of day, against the standard library's own time zones."""

import random
from datetime import datetime, timedelta, timezone
from zoneinfo import ZoneInfo, available_timezones

import pytest

from mrta_interval.common.errors import InputError
from mrta_interval.model import Task
from mrta_interval.model.schedules import DAYS, DailySchedule
from support.workshop import Workshop, restart

ZONES = [
    "Europe/Berlin",
    "America/New_York",
    "Australia/Lord_Howe",
    "Asia/Kolkata",
    "America/Santiago",
]


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=timezone.utc).timestamp()


def times(schedule, start, count):
    date = utc(start)
    for _ in range(count):
        date = schedule.next_after(date)
        yield datetime.fromtimestamp(date, timezone.utc).strftime("%d %H:%M")


@pytest.mark.parametrize(
    ("at", "start", "in_utc"),
    [
        ("08:00", "2027-03-27", ["27 07:00", "28 06:00", "29 06:00"]),
        ("02:30", "2027-03-27", ["27 01:30", "28 01:30", "29 00:30"]),  # It is left out.
        ("02:30", "2027-10-30", ["30 00:30", "31 00:30", "01 01:30"]),  # It occurs twice.
    ],
)
def test_the_hour_is_kept_through_summer_time_and_each_day_has_one_run(at, start, in_utc):
    assert [*times(DailySchedule((at,), (), "Europe/Berlin"), start, 3)] == in_utc


@pytest.mark.skipif(not {*ZONES} <= available_timezones(), reason="the system has no time zones")
def test_a_year_of_random_schedules():
    dice = random.Random(0)
    for zone in ZONES * 2:
        at = [(dice.choice([0, 1, 2, 2, 3, 23]), dice.choice([0, 15, 45])) for _ in range(2)]
        days = ["sun", *dice.sample(DAYS, 2)]
        schedule = DailySchedule(tuple(f"{h}:{m:02}" for h, m in at), tuple(days), zone).checked("")
        dates = (datetime(2027, 1, 1, tzinfo=ZoneInfo(zone)) + timedelta(n) for n in range(365))
        chosen = [date for date in dates if DAYS[date.weekday()] in days]
        wanted = sorted(
            {date.replace(hour=h, minute=m).timestamp() for date in chosen for h, m in at}
        )
        assert [*map(schedule.next_after, wanted[:-1])] == wanted[1:]


def at_date(shop, text):
    shop.opening_date = utc(text) - shop.now
    shop.run(1)


def test_a_schedule_waits_for_its_next_time_and_a_missed_time_runs_once():
    shop = Workshop({"a": 0})
    at_date(shop, "2027-03-26T12:00")
    berlin = {"daily_at": ["8:00"], "days": ["Mon", "friday"], "time_zone": "Europe/Berlin"}
    shop.add("round", 0, not_before="2026-01-01T08:00+01:00", deadline=600, **berlin)
    shown, until_monday = shop.task("round"), utc("2027-03-29T06:00") - utc("2027-03-26T12:00") - 1
    assert (shown["starts_in"], shown["due_in"]) == (until_monday, until_monday + 600)
    shop.kill_allocator()
    at_date(shop, "2027-04-06T05:00")
    restart(shop)
    shop.run(20)
    assert len(shop.results("done")) == 1
    at_date(shop, "2027-03-29T05:59:55")  # The clock is set back.
    shop.run(20)
    at_date(shop, "2027-04-09T05:59:50")
    assert (len(shop.results("done")), shop.task("round")["starts_in"]) == (1, 9)
    shop.run(12)
    assert len(shop.results("done")) == 2


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"daily_at": ("24:00",)}, "times of day such as"),
        ({"daily_at": ("480",)}, "times of day such as"),
        ({"daily_at": ("8:00",), "days": ("mo",)}, "days takes mon, tue"),
        ({"daily_at": ("8:00",), "time_zone": "Berlin"}, "such as Europe/Berlin"),
        ({"daily_at": ("8:00",), "time_zone": "/etc/localtime"}, "such as Europe/Berlin"),
        ({"daily_at": ("8:00",), "time_zone": "UTC+3"}, "such as Europe/Berlin"),
        ({"daily_at": ("8:00",), "every": 60}, "either every or daily_at"),
        ({"daily_at": ("8:00",), "deadline": "2027-01-01"}, "seconds after each start"),
        ({"days": ("mon",)}, "days needs daily_at"),
    ],
)
def test_a_bad_schedule_is_refused(fields, cause):
    with pytest.raises(InputError, match=cause):
        Task("t", 0, 0, **fields)
