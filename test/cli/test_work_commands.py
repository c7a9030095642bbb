"""`task`, `robot` and `status`, with the real allocator and monitors in memory."""

import json
import time
from contextlib import nullcontext
from datetime import date, datetime, timedelta, timezone
from types import SimpleNamespace

import numpy as np
import pytest

from mrta_interval.common import strict_json
from mrta_interval.model import Place, Pose, Stop
from mrta_interval.protocol.ledger.request_text import read_request
from mrta_interval.protocol.reports import views
from mrta_interval.protocol.reports.task_list import task_list
from mrta_interval.ros import answers
from mrta_interval.ros.support.requests import encode
from support.workshop import Workshop, charger, station

SHELF = Place("shelf", 2, 0, 1.5)


@pytest.fixture
def shop(monkeypatch):
    shop = Workshop({"ada": 0, "bo": 20}, [SHELF, station("pack", 6), charger("dock", -30)])

    def request(fields):
        given = json.loads(encode(fields))
        op = given.pop("op")
        is_query = op == "list"
        reply = (
            task_list(shop.allocator, read_request(op, given))
            if is_query
            else shop.ask(op, **given)
        )
        return {"ok": True, **json.loads(strict_json.dumps(reply))}

    client = SimpleNamespace(
        request=request,
        status=lambda: json.loads(strict_json.dumps(views.status_view(shop.allocator))),
    )
    for command in ("operations", "status"):
        monkeypatch.setattr(f"mrta_interval.cli.{command}.connected", lambda _: nullcontext(client))
    return shop


@pytest.fixture
def say(cli):
    def run(line):
        code, out, err = cli(*line.split())
        assert code == 0, err
        return " ".join(out.split())

    return run


@pytest.fixture
def in_tokyo(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "JST-9")
        time.tzset()
        yield
    time.tzset()


@pytest.mark.parametrize(
    ("words", "route"),
    [
        ("a -1 -2e0", [Stop(-1, -2)]),
        ("a --priority 1 -1 --yaw -1 -2", [Stop(-1, -2, -1)]),
        ("a --stop shelf --duration 3 --yaw 0", [Stop(2, 0, 0, 3, "shelf")]),
        (
            "--stop shelf:pick:4 --stop -9,-.5 --stop=-1,2,3::5 a",
            [Stop(2, 0, 1.5, 4, "shelf", "pick"), Stop(-9, -0.5), Stop(-1, 2, 3, 5)],
        ),
    ],
)
def test_ways_to_say_where(shop, say, words, route):
    say(f"task add {words}")
    assert shop.allocator.book.get("a").task.route == tuple(route)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("task add a", "needs X and Y, or --stop"),
        ("task add a 1", "y is missing"),
        ("task add a 1 2 --stop shelf", "either X and Y, or --stop"),
        ("task add a --stop shelv", "did you mean 'shelf'"),
        ("task add a --stop :pick", "name cannot be empty"),
        ("task add a --stop 1,nan", "y must be a number"),
        ("task add a --stop shelf:pick:soon", "duration must be a number, not 'soon'"),
        ("task add a --stop shelf --stop pack --duration 1", "belongs in one of them"),
        ("task add a 1 2 --not-before 9 --deadline 3", "is before its start"),
        ("task add a 1 2 --deadline 14:00", "must be a date such as"),
        ("task retry a", "there is no task 'a'"),
        ("robot pause amr-1", "'amr_1' would do"),
        ("robot pause cy", "there is no robot 'cy'"),
    ],
)
def test_mistakes_are_named(shop, cli, words, cause):
    code, _, err = cli(*words.split())
    assert (code, cause in err, shop.allocator.book.open) == (2, True, {}), err


def test_times_are_echoed_and_listed(shop, say, in_tokyo):
    assert say("task add a 9 0 --robot bo --not-before 600 --deadline 2100-03-01T14:00") == (
        "a: waiting; not before 600 s after it was added; due 2100-03-01T14:00:00+09:00"
    )
    say("task add b 20 0 --every 900")
    say("task add c -99 0 --deadline 1")
    shop.run(5)
    listing = say("task list")
    assert "task state robot only x y priority times reason" in listing
    assert "a waiting - bo 9 0 0 starts in 10 min, due in" in listing
    assert "every 900 s (1 so far)" in listing
    assert "late by 4 s" in listing


def test_status_shows_progress_claims_and_queues(shop, say):
    say("task add plain 50 0")
    assert "robot state task slack reason" in say("status")
    assert "task state robot x y priority reason" in say("status")
    say("task cancel plain")

    say("task add a --stop shelf:pick --stop pack:drop:60")
    say("task add b --stop pack --robot bo --not-before 9")
    shop.run_until(lambda: "waits" in shop.robot("bo")["reason"])
    say("task add c 7 0 --robot ada")
    shop.run_until(lambda: shop.robot("ada")["next"])
    report = say("status")
    assert "robot state task next slack reason ada working a c" in report
    assert "shelf:pick > [pack:drop]" in report
    assert "pack station 6 0 1 of 1 ada bo dock charger -30 0 0 of 1 - - shelf" in report
    assert say("task cancel a") == "a: cancelled; a load may be on board ada"

    status = json.loads(say("status --json"))
    for key, kind in (("tasks", "Task"), ("robots", "Robot"), ("places", "Place")):
        typed = getattr(answers, f"{kind}Status")
        for entry in status[key]:
            assert typed.__required_keys__ <= entry.keys() <= typed.__annotations__.keys()


def test_a_long_route_is_shown_around_its_present_stop(shop, say):
    say("task add a " + " ".join(f"--stop {x},0" for x in range(1, 10)))
    shop.run_until(lambda: shop.task("a").get("stop") == 4)
    assert "3 done > 4,0 > [5,0] > 6,0 > 7,0 > 2 more" in say("task list")


def test_a_lost_load_is_named_when_its_task_starts_again(shop, say):
    say("task add a --stop shelf --stop pack:drop:60")
    shop.run_until(lambda: shop.robot("ada")["place"] == "pack")
    shop.stop_monitor("ada", cleanly=False)
    shop.run_until(lambda: shop.task("a")["state"] == "blocked")
    assert "a load may be on board ada" in say("task retry a")
    assert say("robot forget /ada") == "ada: forgotten"
    assert say("robot pause bo") == "bo: paused"
    shop.run_until(lambda: shop.robot("bo")["state"] == "paused")
    assert say("robot resume bo") == "bo: resumed"
    shop.finish("a")


def test_a_program_s_values_become_a_request(shop, in_tokyo):
    stops = [SHELF, "pack", (1, 2), Pose(1, 2, 3), np.array([4, 5]), Stop(1, 2, action="drop")]
    stops += [{"place": SHELF, "duration": timedelta(minutes=1)}]
    fields = {"stops": stops, "not_before": date(2100, 3, 1), "every": timedelta(hours=1)}
    fields["deadline"] = datetime(2100, 3, 1, 14, tzinfo=timezone.utc)
    shop.ask("add", id="a", **json.loads(encode(fields)))
    task = shop.allocator.book.get("a").task
    assert task.route == (
        *(Stop(2, 0, 1.5, place="shelf"), Stop(6, 0, place="pack"), Stop(1, 2), Stop(1, 2, 3)),
        *(Stop(4, 5), Stop(1, 2, action="drop"), Stop(2, 0, 1.5, 60, "shelf")),
    )
    assert (task.deadline, task.every) == ("2100-03-01T14:00:00+00:00", 3600)
    for local in (datetime(2100, 3, 1), "2100-03-01 00:00"):
        assert json.loads(encode({"deadline": local})) == {"deadline": "2100-03-01T00:00:00+09:00"}
