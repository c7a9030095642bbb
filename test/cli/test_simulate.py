import json

import pytest

TEAM = """
map: floor.map
tasks: tasks.yaml
robots:
  - {name: ada, x: 0.5, y: 0.5, monitor: {speed: 2}}
  - {name: bo, x: 2.5, y: 2.5, capabilities: [lift]}
allocator: {policy: interval}
monitor: {arrival_radius: 0.01, navigator: nav2}
"""
TASKS = """
places:
  shelf: {x: 2.5, y: 0.5}
tasks:
  - {id: around, place: shelf, robot: ada, not_before: "2030-01-01T00:00:02Z"}
  - {id: pallet, x: 2.5, y: 3.5, requires: [lift]}
  - {id: walled, x: 4.5, y: 0.5}
"""
MAP = "type octile\nheight 4\nwidth 5\nmap\n...@.\n.@.@.\n.@.@.\n.@.@.\n"


@pytest.fixture
def simulate(cli, tmp_path):
    for name, text in {"team.yaml": TEAM, "tasks.yaml": TASKS, "floor.map": MAP}.items():
        (tmp_path / name).write_text(text)
    start = ("--start", "2030-01-01T00:00:00Z")
    return lambda *flags: cli("simulate", tmp_path / "team.yaml", *start, *flags)


def test_the_team_file_is_obeyed(simulate):
    code, output, _ = simulate("--json")
    result = json.loads(output)
    around, pallet, walled = result["tasks"]
    assert (code, result["rule"], "runs" in result) == (0, "interval", False)
    # Round the wall it is at least 7 m, and 8 m through the middles of the cells.
    assert (around["robot"], around["released"]) == ("ada", 2)
    assert 2 + 7 / 2 <= around["done"] <= 2.2 + 8 / 2
    assert (pallet["robot"], pallet["arrivals"]) == ("bo", [pytest.approx(1, abs=0.11)])
    assert (walled["state"], walled["reason"]) == (
        "blocked",
        "no robot can reach it, on its map or with its battery",
    )
    assert result["robots"][1]["distance"] == 1
    assert min(result[key] for key in ("messages", "heartbeats", "global_solves")) > 0
    deliveries, streaming = result["messages"] + result["heartbeats"], 2 * 10 * result["duration"]
    assert result["total_share_of_streaming"] == pytest.approx(deliveries / streaming, abs=1e-4)
    assert "navigator" in result["notes"][1]


def test_rules_and_team_sizes_are_compared(simulate, tmp_path):
    flags = ("--rule", "joint,queue", "--robots", "1,3", "--step", 0.5)
    runs = json.loads(simulate(*flags, "--json")[1])["runs"]
    assert [(run["rule"], run["team_size"], run["tasks_done"]) for run in runs] == [
        ("joint", 1, 1),
        ("queue", 1, 1),
        ("joint", 3, 2),
        ("queue", 3, 2),
    ]
    assert [robot["name"] for robot in runs[2]["robots"]] == ["ada", "bo", "ada_2"]
    _, text, _ = simulate(*flags, "--report", tmp_path / "run.html")
    assert text.splitlines()[2].split() == ["Tasks", "done", "1", "1", "2", "2"]
    assert "task pallet is blocked: no robot has the capabilities lift" in text
    assert "pass through each other" in text
    assert "queue, 3 robots" in (tmp_path / "run.html").read_text()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--rule", "neerest"), "did you mean 'nearest'?"),
        (("--robots", "2,0"), "team sizes from 1"),
        (("--step", 2), "step must be at most 1"),
        (("--step", 1e-9), "step must be at least 0.01"),
        (("--delay-rate", "nan"), "delay_rate must be a finite number"),
        (("--start", "noon"), "--start must be a date"),
        (("--tasks", "absent.yaml"), "absent.yaml"),
        (("--report", "no/such/run.html"), "there is no folder"),
    ],
)
def test_bad_options_are_refused_with_their_cause(simulate, flags, cause):
    code, output, error = simulate(*flags)
    assert (code, output) == (2, "")
    assert cause in error
