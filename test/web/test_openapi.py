"""Schemathesis is the client, and knows nothing of the server but its description."""

import subprocess
import sys

import pytest

from mrta_interval.files.maps import DEMO_MAP, read_map
from mrta_interval.web.routes import ROUTES
from support.served import PATIENCE, served, until
from support.workshop import station

CHECKS = (
    "not_a_server_error,status_code_conformance,content_type_conformance,"
    "response_schema_conformance,negative_data_rejection"
)


def test_a_client_made_from_the_description_gets_what_it_promises():
    schemathesis = pytest.importorskip("schemathesis")
    checks = pytest.importorskip("schemathesis.specs.openapi.checks")
    with served({"ada": 0, "bob": 9}, grid=read_map(DEMO_MAP)) as site:
        schema = schemathesis.openapi.from_url(f"{site.address}/openapi.json")
        schema.validate()
        untried = {
            each.ok().definition.raw["operationId"] for each in schema.get_all_operations()
        } - {"follow_events"}

        def use(name, body=None, /, **path):
            operation = schema.find_operation_by_id(name)
            case = operation.Case(path_parameters=path, **({"body": body} if body else {}))
            response = case.call()
            case.validate_response(response, checks=conformance)
            untried.discard(name)
            return response.status_code

        conformance = [checks.status_code_conformance, checks.response_schema_conformance]
        examples = site("GET", "/openapi.json").json["components"]["schemas"]["TaskOrder"]
        timed = {"id": "timed", "x": 0, "y": 0, "not_before": 900, "deadline": 999, "every": 999}
        for order in [*examples["examples"], timed]:
            assert use("add_task", order) == 201
        until(lambda: site("GET", "poses").json["poses"] and site.state("look") == "assigned")
        for name in ("get_task", "explain_task", "retry_task", "cancel_task"):
            assert [use(name, id=task) for task in ("look", "timed", "none")] == [200, 200, 404]
        assert use("pause_robot", name="ada") == use("resume_robot", name="ada") == 200
        assert (use("unload_robot", name="ada"), use("forget_robot", name="ada")) == (200, 409)
        assert use("stop_robot", name="bob") == 200
        timed |= {"id": "later"}
        assert use("add_task", timed) == 201
        assert use("edit_task", {"priority": 2, "deadline": None}, id="later") == 200
        assert use("move_task", {"x": 1, "y": 1}, id="later") == use("skip_task", id="later") == 200
        assert use("set_place", {"x": 1, "y": 1, "kind": "charger"}, name="dock") == 200
        assert [use("remove_place", name="dock") for _ in range(2)] == [200, 404]
        assert {use(name) for name in sorted(untried)} == {200}


def generate_requests(site, folder, *options):
    pytest.importorskip("schemathesis")
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{site.address}/openapi.json"]
    options = [*options, f"--checks={CHECKS}", "--generation-deterministic"]
    # A busy machine is no fault of the description.
    options += ["--suppress-health-check=too_slow", f"--request-timeout={PATIENCE}"]
    ended = subprocess.run([*command, *options], cwd=folder, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stdout + ended.stderr
    assert site("GET", "status").json["robots"][0]["name"] == "ada"
    return ended.stdout


@pytest.mark.thorough
def test_generated_orders_break_nothing(tmp_path):
    with served({"ada": 0}, pause=0.002) as site:
        options = ("--include-operation-id=add_task", "--phases=fuzzing", "--max-examples=200")
        generate_requests(site, tmp_path, *options)


@pytest.mark.thorough
def test_generated_requests_of_every_kind_break_nothing(tmp_path):
    """But for the events, whose answer never ends."""
    places, grid = [station("packing", 5, 5)], read_map(DEMO_MAP)
    with served({"ada": 0, "bob": 9}, places, grid=grid, pause=0.002) as site:
        options = ("--exclude-operation-id=follow_events", "--max-examples=50")
        report = generate_requests(site, tmp_path, *options)
    assert f"Tested: {len(ROUTES) - 1}\n" in report
