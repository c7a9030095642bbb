"""Schemathesis is the client, and knows nothing of the server but its description."""

import pytest

from mrta_interval.files.maps import DEMO_MAP, read_map
from support.served import served, until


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
        assert {use(name) for name in sorted(untried)} == {200}
