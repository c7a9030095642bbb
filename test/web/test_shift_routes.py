"""The routes with which a shift is run."""

import csv
import io

from mrta_interval.protocol.ledger.operations import OPERATIONS, field_help
from mrta_interval.web.routes import ROUTES
from support.served import served, until
from support.workshop import station


def ids(answer):
    return [task["id"] for task in answer.json["tasks"]]


def test_every_operation_with_a_command_has_a_route_and_help_for_each_field():
    routed = {route.request.op for route in ROUTES if route.request}
    for op, operation in OPERATIONS.items():
        if operation.command:
            assert op in routed
            assert all(field_help(op, name) for name in operation.fields)


def test_a_task_is_edited_and_keeps_its_note_to_the_end():
    with served({"ada": 0}) as site:
        site("POST", "tasks", {"id": "t", "x": 2, "y": 0, "deadline": 900, "note": "=1+1"})
        assert site("PATCH", "tasks/t", {"priority": 2, "deadline": None}).status == 200
        shown = site("GET", "tasks/t").json
        assert (shown["priority"], "deadline" in shown) == (2, False)
        for body, status in (({"id": "u", "priority": 1}, 422), ({}, 422), (b"{", 400)):
            assert site("PATCH", "tasks/t", body).status == status
        site.let_drive()
        until(lambda: site.state("t") == "done")
        assert site("PATCH", "tasks/t", {"priority": 3}).status == 409
        assert site("GET", "history").json["history"][0]["note"] == "=1+1"
        assert next(csv.DictReader(io.StringIO(site("GET", "history.csv").text)))["note"] == "'=1+1"


def test_a_request_that_is_repeated_with_its_key_has_no_second_effect():
    with served({"ada": 0}) as site:
        site("POST", "tasks", {"id": "round", "x": 9, "y": 0, "every": 9000})
        for _ in range(2):
            assert site("POST", "tasks/round/skip", Idempotency_Key="k").status == 200
        assert site("GET", "tasks/round").json["runs"] == 1
        stopped = {"robots": ["ada"], "state": "stopped", "unconfirmed": []}
        assert site("POST", "team/stop", Idempotency_Key="k").json == stopped
        site("POST", "team/resume")
        assert site("POST", "team/stop", Idempotency_Key="k").json["state"] == "resumed"


def test_a_stop_is_answered_although_a_robot_is_silent():
    with served({"ada": 0, "bob": 3}) as site:
        site.do(lambda: site.team.monitors.pop("bob"))
        assert site("POST", "team/stop").json["unconfirmed"] == ["bob"]


def test_places_are_changed_and_stored():
    with served({"ada": 0}, [station("packing", 9)]) as site:
        assert (
            site("PUT", "places/hall%2F2", {"x": 1, "y": 2, "kind": "parking"}).json["capacity"]
            == 1
        )
        for body in ({"x": 1}, {"x": 1, "y": 2, "capacity": -1}, {"x": 1, "y": 2, "kind": "dock"}):
            assert site("PUT", "places/other", body).status == 422
        site("POST", "tasks", {"id": "t", "place": "packing"})
        assert site("DELETE", "places/packing").status == 409
        assert [place["name"] for place in site("GET", "places").json["places"]] == [
            "packing",
            "hall/2",
        ]
        assert site.do(lambda: site.team.state.load().places["hall/2"].place.kind) == "parking"


def test_tasks_are_filtered_and_paged():
    with served({}) as site:
        for name in "abc":
            site("POST", "tasks", {"id": name, "x": 1, "y": 0})
        site("DELETE", "tasks/b")
        assert site("GET", "tasks?state=&robot=&limit=&after=").json.keys() == {"tasks"}
        first = site("GET", "tasks?limit=2")
        assert (ids(first), first.json["next"], first.json["total"]) == (["a", "b"], "b", 3)
        assert ids(site("GET", "tasks?limit=2&after=b")) == ["c"]
        assert ids(site("GET", "tasks?state=done,cancelled")) == ["b"]
        for query in (
            "state=lost",
            "limit=0",
            "limit=x",
            "limit=null",
            "limit=1&limit=2",
            "limit=-1",
            "after=z",
            "sort=size",
        ):
            answer = site("GET", f"tasks?{query}")
            assert (answer.status, query.partition("=")[0] in answer.json["error"]) == (422, True)
