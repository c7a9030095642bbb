import csv
import io
import json
from urllib.parse import quote

import pytest
from prometheus_client.parser import text_string_to_metric_families

from mrta_interval.model.reasons import Cause
from mrta_interval.protocol.ledger import order_book
from mrta_interval.web import link
from mrta_interval.web.routes import ROUTES
from support.served import served, until
from support.workshop import station

ODD_IDS = ["a/b", "50%", "%2F", "{x}", "a b?c#d", "Küche", '=1+1,"x";', "<img src=x>", "retry"]


def metrics(site):
    families = text_string_to_metric_families(site("GET", "/metrics").text)
    return {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}


def test_an_order_is_stored_once_however_often_it_is_sent(site):
    order = {"id": "a", "stops": [{"x": 1, "y": 2}, "packing"], "deadline": 300}
    first = site("POST", "tasks", order)
    assert (first.status, first.headers["Location"]) == (201, "/api/v1/tasks/a")
    assert site.do(lambda: list(site.team.state.load().runs)) == ["a"]
    assert site("POST", "tasks", order).status == 200
    other = site("POST", "tasks", order | {"priority": 1})
    assert (other.status, "taken by a different task" in other.json["error"]) == (409, True)
    assert [task["id"] for task in site("GET", "tasks").json["tasks"]] == ["a"]


def test_a_new_task_is_new_although_the_first_reply_is_lost(site):
    site.team.replies_to_lose = 1
    assert site("POST", "tasks", {"id": "a", "x": 1, "y": 2}).status == 201
    assert site.team.replies_to_lose == 0


def test_a_bad_order_is_refused_with_its_cause(site):
    site("POST", "tasks", {"id": "kept", "x": 1, "y": 2})
    for body, status, cause in [
        (b"", 400, "not JSON"),
        (b"\xff{", 400, "not JSON"),
        (b"[" * 9000, 400, "not JSON"),
        ([], 400, "one JSON object"),
        ({"x": 1, "y": 2}, 422, "id is missing"),
        ({"id": "a", "x": 1}, 422, "y is missing"),
        ({"id": "a", "x": "1", "y": 2}, 422, "x: expected a number"),
        (b'{"id": "a", "x": NaN, "y": 2}', 422, "x: expected a number"),
        ({"id": "a\n", "x": 1, "y": 2}, 422, "printable"),
        ({"id": "a", "place": "packng"}, 422, "did you mean 'packing'"),
        ({"id": "kept", "op": "cancel"}, 422, "not 'op'"),
        ({"id": "a", "x": 1, "y": 2, "requires": ["x" * 100] * 200}, 413, "16000"),
    ]:
        answer = site("POST", "tasks", body)
        assert (answer.status, cause in answer.json["error"]) == (status, True), answer
    assert [(t["id"], t["state"] != "cancelled") for t in site("GET", "tasks").json["tasks"]] == [
        ("kept", True)
    ]


def test_the_limit_on_a_body_is_the_same_in_any_script(site):
    order = {"id": "a", "stops": [{"x": 1, "y": 2, "action": "箱" * 100}] * 40}
    assert site("POST", "tasks", json.dumps(order, ensure_ascii=False).encode()).status == 201


def test_a_full_book_says_when_to_try_again(site, monkeypatch):
    monkeypatch.setattr(order_book, "MAX_TASKS", 0)
    answer = site("POST", "tasks", {"id": "a", "x": 1, "y": 2})
    assert (answer.status, answer.headers["Retry-After"]) == (429, "1")


def test_any_id_can_be_reached_and_stays_text(site, monkeypatch):
    monkeypatch.setattr("mrta_interval.files.state.journal.PAGE_LENGTH", 4)
    for task in ODD_IDS:
        path = site("POST", "tasks", {"id": task, "x": 1, "y": 2}).headers["Location"]
        assert path.endswith(quote(task, safe=""))
        assert (
            site("GET", path).json["id"] == site("GET", f"{path}/explanation").json["task"] == task
        )
        assert site("DELETE", path).json == {"id": task, "state": "cancelled"}
    rows = list(csv.DictReader(io.StringIO(site("GET", "history.csv").text)))
    assert [row["id"] for row in rows] == ["'" * (task[0] == "=") + task for task in ODD_IDS]
    assert not any(task in site("GET", "/metrics").text for task in ODD_IDS)


def test_what_does_not_exist_is_not_found(site):
    assert site("POST", "robots/nobody/forget").status == 200  # As for a repeat.
    bodies = {"move_task": {"x": 0, "y": 0}, "edit_task": {"priority": 1}}
    always_found = ("forget_robot", "set_place")
    for route in (each for each in ROUTES if "{" in each.path and each.name not in always_found):
        for name in ("nobody", "x" * 600, "%00"):
            path = route.path[1:].format(id=name, name=name)
            answer = site(route.method, path, bodies.get(route.name))
            assert (answer.status, "there is no" in answer.json["error"]) == (404, True)
    assert site("GET", "map").status == site("GET", "/nothing").status == 404
    assert site("PUT", "tasks").headers["Allow"] == "GET,HEAD,POST"


def test_a_task_s_life_shows_in_the_history_and_the_metrics(site):
    assert site("POST", "robots/hall/bob/pause").json == {"robot": "hall/bob", "state": "paused"}
    assert [robot["paused"] for robot in site("GET", "robots").json["robots"]] == [False, True]
    site("POST", "tasks", {"id": "a", "x": 3, "y": 0})
    until(lambda: site.team.monitors["ada"].task_id)
    site.do(lambda: site.team.monitors["ada"].finish("a", Cause.NAVIGATION_FAILED("wall")))
    until(lambda: site.do(lambda: site.team.task("a")["failures"]))
    assert site("GET", "tasks/a/explanation").json["candidates"] == [
        {"robot": "ada", "excluded": "it has failed at the task: navigation failed: wall"},
        {"robot": "hall/bob", "excluded": "paused"},
    ]
    assert site("POST", "tasks/a/retry").status == 200
    site.let_drive()
    until(lambda: site.state("a") == "done")
    assert site("DELETE", "tasks/a").status == site("POST", "tasks/a/retry").status == 409

    (row,) = csv.DictReader(io.StringIO(site("GET", "history.csv").text))
    assert (row["robot"], row["failures"]) == ("ada", "ada: navigation failed: wall")
    assert row["added"] < row["assigned"] < row["begun"] <= row["finished"]
    shown = until(lambda: (now := metrics(site))["mrta_task_wait_seconds_count",] and now)
    assert shown["mrta_task_wait_seconds_sum",] == float(row["waited"]) > 2
    assert shown["mrta_tasks_done_total",] == shown["mrta_task_events_total", "failed"] == 1
    assert shown["mrta_robots", "paused"] == shown["mrta_allocator_up",] == 1
    assert min(shown["mrta_messages_total",], shown["mrta_solves_total", "team"]) > 0


def test_every_route_but_the_events_is_unavailable_while_no_allocator_answers(site, monkeypatch):
    site("POST", "tasks", {"id": "a", "x": 1, "y": 2})
    site.do(site.team.kill_allocator)
    with monkeypatch.context() as hasty:
        hasty.setattr(link, "SILENCE_SECONDS", 0.0)
        hasty.setattr(link, "GRACE_SECONDS", 0.0)
        for route in (each for each in ROUTES if each.path != "/events"):
            assert site(route.method, route.path[1:].format(id="a", name="ada")).status == 503
        assert metrics(site)["mrta_allocator_up",] == 0
        assert site("GET", "/").status == site("GET", "/openapi.json").status == 200
    site.do(site.team.start_allocator)
    assert site.state("a") != "cancelled"


@pytest.mark.parametrize("path", ["poses", "map"])
def test_poses_are_heard_only_while_somebody_asks(site, monkeypatch, path):
    monkeypatch.setattr("mrta_interval.web.floor.WATCHING_SECONDS", 0.3)
    site("GET", "status")
    assert site.team.on_pose is None
    site("GET", path)
    assert until(lambda: site("GET", "poses").json["poses"])[1]["x"] == 10
    until(lambda: site.team.on_pose is None)


def test_a_shift_s_figures_show_in_the_status_and_the_metrics():
    each = {"ada": {"battery_range": 100.0}}
    with served({"ada": 1, "bob": 2.4}, [station("s", 1)], each=each) as site:
        site.team.bodies["ada"].charge = 0.62
        site("POST", "tasks", {"id": "a", "place": "s", "duration": 9999, "robot": "ada"})
        until(lambda: site.state("a") == "working")
        site("POST", "tasks", {"id": "b", "place": "s", "robot": "bob", "deadline": 1})
        shown = until(lambda: (now := metrics(site))["mrta_oldest_wait_seconds",] > 12 and now)
        assert [robot["charge"] for robot in site("GET", "robots").json["robots"]] == [0.62, None]
        assert (shown["mrta_places", "free"], shown["mrta_lowest_charge",]) == (0, 0.62)
        assert shown["mrta_tasks_late",] == shown["mrta_robots_queueing",] == 1
