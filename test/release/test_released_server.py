import json
import re
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from mrta_interval.files.state.state_file import StateFile


def test_the_server_keeps_its_routes_keys_columns_and_metrics(withdrawn):
    pytest.importorskip("aiohttp")
    from support.served import served

    with served({"ada": 0}) as site:
        described = site("GET", "/openapi.json").json
        site("POST", "tasks", {"id": "a", "x": 1, "y": 2})
        with site.events("events?after=0") as events:
            lines = [f"an event has {key}" for key in next(events)["data"]]
        columns = site("GET", "history.csv").text.strip().split(",")
        metrics = re.findall(
            r"^# TYPE (\S+)(?<!_created) (\w+)", site("GET", "/metrics").text, re.M
        )
    lines += [f"history.csv has {name} at {index}" for index, name in enumerate(columns)]
    lines += [f"{name} is a {kind}" for name, kind in metrics]
    for path, methods in described["paths"].items():
        lines += [f"{method} {path} is {each['operationId']}" for method, each in methods.items()]
    for name, schema in described["components"]["schemas"].items():
        lines += [f"{name} has {key}" for key in schema["properties"]]
    assert not withdrawn("server", lines)


def test_a_stored_history_opens_whole(tmp_path):
    script = Path(__file__).with_name("state_format_2_history.sql").read_text(encoding="utf-8")
    with closing(sqlite3.connect(tmp_path / "state")) as database:
        database.executescript(script)
        stored = {
            table: [
                {"number": n, **json.loads(e)}
                for n, e in database.execute(f"SELECT * FROM {table}")
            ]
            for table in ("events", "history")
        }
    with closing(StateFile(tmp_path / "state")) as state:
        assert {table: getattr(state, table).page(0).entries for table in stored} == stored
        run = state.load().runs["open"]
    assert [entry["state"] for entry in stored["history"]] == ["done", "cancelled"]
    assert (run.robot, run.timeline.failures, run.timeline.added < run.timeline.begun) == (
        "b",
        (("a", "it reported failure"),),
        True,
    )
