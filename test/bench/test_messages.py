import json

import pytest

from mrta_interval.bench import messages, scale
from mrta_interval.bench.worlds import CONTENDERS, run_open_floor, run_trajectories, run_warehouse
from mrta_interval.files.maps import read_map

BY_NAME = {contender.name: contender for contender in CONTENDERS}


def drift(policy):
    return run_open_floor(BY_NAME[policy], 0, scenario="drift", robots=8, ticks=100)


def test_streaming_is_one_row_per_robot_and_tick_and_a_plan_per_change():
    full, tenth = drift("periodic"), drift("periodic / 10")
    assert (full["team_solves"], tenth["team_solves"]) == (100, 10)
    assert 800 <= full["messages"] <= 800 + 8 * full["reassignments"]
    assert full["share"] == full["messages"] / 800
    assert full["worst_regret"] < 1e-9


def test_never_sends_nothing_but_heartbeats():
    never = drift("never")
    assert never["messages"] == never["reassignments"] == 0
    assert never["heartbeats"] == 2 * 8 * 10


def test_the_warehouse_keeps_the_bound_while_tasks_stream(shared_data):
    grid = read_map(shared_data / "movingai" / "room-32-32-4.map")
    run = run_warehouse(BY_NAME["joint 0.1"], 0, grid=grid, robots=4, open_tasks=8, ticks=250)
    assert run["tasks_done"] >= 4
    assert run["worst_regret"] <= 4 * 0.1


def test_real_trajectories_keep_the_bound(shared_data):
    folder = shared_data / "trajectories"
    run = run_trajectories(BY_NAME["joint 0.1"], 0, folder=folder, tasks=5, ticks=600)
    assert run["messages"] > 0
    assert run["worst_regret"] <= 5 * 0.1


def test_the_command_writes_tables_and_plots_and_says_what_it_left_out(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(messages, "_QUICK", messages._QUICK._replace(team_sizes=(50,), ticks=2))
    monkeypatch.setattr(scale, "_QUICK_SIZES", (5, 10))
    code, output, _ = cli(
        "bench", "messages", "scale", "--quick", "--jobs", 1, "--out", tmp_path, "--json"
    )
    result = json.loads(output)
    assert code == 0
    assert result == json.loads((tmp_path / "results.json").read_text(encoding="utf-8"))
    assert len(result["messages"]) == 3 * len(CONTENDERS)
    assert len(result["targets"]) == 3
    assert "Not measured: MRCLAM" in (tmp_path / "results.md").read_text(encoding="utf-8")
    assert {path.name for path in tmp_path.glob("*.png")} == {"messages.png", "scale.png"}


@pytest.mark.parametrize("arguments", [["sped"], ["--data", "nowhere"], ["--jobs", "0"]])
def test_bad_arguments_are_named(cli, arguments):
    code, _, error = cli("bench", *arguments)
    assert code == 2
    assert arguments[-1] in error
