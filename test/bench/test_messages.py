import json

import numpy as np
import pytest

from mrta_interval.bench import messages, scale
from mrta_interval.bench.backlog import add_to
from mrta_interval.bench.contenders import CONTENDERS
from mrta_interval.bench.tally import tally
from mrta_interval.bench.worlds import BlockedFloor, Floor, Recorded, Storm
from support.optimum import excess


def run(world, policy, ticks):
    return tally(world, CONTENDERS[policy](world.costs), ticks)


def test_streaming_is_one_row_per_robot_and_tick_and_a_plan_per_change():
    figures = run(Floor(0, robots=8, scenario="drift"), "periodic", 50)
    assert figures["team_solves"] == 50
    assert 400 <= figures["messages"] <= 400 + 8 * figures["reassignments"]
    assert figures["share"] == figures["messages"] / 400
    assert figures["total_share"] == (figures["messages"] + figures["heartbeats"]) / 400
    assert figures["worst_regret"] < 1e-3


def test_a_calm_team_sends_only_heartbeats_and_fewer_than_polling_would():
    figures = run(Floor(0, robots=4, scenario="calm"), "joint 0.1", 210)
    assert figures["messages"] == figures["reassignments"] == 0
    assert 0.05 < figures["total_share"] <= 0.08


def test_polling_is_a_pose_a_second_and_an_order_for_each_change():
    figures = run(Storm(0, robots=6), "polled", 35)
    assert (figures["team_solves"], figures["heartbeats"]) == (3, 0)
    assert figures["messages"] == 3 * 6 + figures["reassignments"] > 3 * 6


def test_polling_takes_up_to_a_second_over_a_blocked_way_and_the_team_takes_less():
    polled, joint = (run(BlockedFloor(0, robots=12), each, 100) for each in ("polled", "joint 0.1"))
    assert joint["mean_reaction"] < polled["mean_reaction"] <= polled["worst_reaction"] < 1
    assert joint["mean_regret"] < polled["mean_regret"]


def test_a_storm_does_not_wait_for_the_team():
    world, twin = Storm(0, robots=5), Storm(0, robots=5)
    contender, witness = (CONTENDERS["joint 0.1"](world.costs) for _ in range(2))
    started, regrets = contender.team.now, []
    figures = tally(world, contender, 40)
    for _ in range(40):
        twin.step(witness.assignment)
        witness.tick(twin.costs)
        regrets.append(excess(twin.costs, witness.assignment))
    assert contender.team.now - started == pytest.approx(4)
    assert figures["mean_regret"] == pytest.approx(np.mean(regrets))
    assert figures["worst_regret"] > 5 * 0.1


def test_real_trajectories_keep_the_bound(shared_data):
    figures = run(Recorded(0, folder=shared_data / "trajectories", tasks=5), "joint 0.1", 600)
    assert figures["messages"] > 0
    assert figures["worst_regret"] <= 5 * 0.1


@pytest.mark.parametrize("backlog", [2000, pytest.param(5000, marks=pytest.mark.thorough)])
def test_the_bytes_for_a_new_task_do_not_grow_with_the_open_ones(backlog):
    few, many = add_to(50, robots=3), add_to(backlog, robots=3)
    assert all(0 < many[key] <= 1.1 * few[key] for key in few)


def test_the_command_writes_tables_and_plots_and_says_what_it_left_out(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(messages, "_QUICK", messages._QUICK._replace(ticks=2, most_robots=30))
    monkeypatch.setattr(scale, "_QUICK_SIZES", (5, 10))
    parts = ("messages", "streams", "scale")
    code, output, _ = cli("bench", *parts, "--quick", "--jobs", 1, "--out", tmp_path, "--json")
    result = json.loads(output)
    assert code == 0
    assert result == json.loads((tmp_path / "results.json").read_text(encoding="utf-8"))
    assert {row["world"] for row in result["messages"]} == {"drift", "lights", "storm"}
    assert len(result["targets"]) == 2
    text = (tmp_path / "results.md").read_text(encoding="utf-8")
    assert "Not measured: MRCLAM" in text
    assert "Not measured: the MovingAI warehouse" in text
    assert {path.name for path in tmp_path.glob("*.png")} == {"messages.png", "scale.png"}


@pytest.mark.parametrize("arguments", [["sped"], ["--data", "nowhere"], ["--jobs", "0"]])
def test_bad_arguments_are_named(cli, arguments):
    code, _, error = cli("bench", *arguments)
    assert code == 2
    assert arguments[-1] in error
