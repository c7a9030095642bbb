import json
from typing import NamedTuple

import numpy as np
import pytest

from mrta_interval.bench import messages, scale
from mrta_interval.bench.backlog import add_to
from mrta_interval.bench.contenders import CONTENDERS, RealTeam
from mrta_interval.bench.tally import tally
from mrta_interval.bench.worlds import BlockedFloor, Floor, Recorded, Storm
from mrta_interval.protocol import wire
from mrta_interval.protocol.ledger.ledger import Ledger
from mrta_interval.sim.network.links import Network
from support.optimum import excess


class Delivery(NamedTuple):
    is_beat: bool
    size: int


@pytest.fixture
def deliveries(monkeypatch):
    """Counted from the texts that are sent, without the network's own counters."""
    counted, send = [], Network.send

    def count(network, sender, receivers, message, now):
        text = wire.encode(message)
        is_beat = json.loads(text)["type"] in ("heartbeat", "pulse")
        counted.extend([Delivery(is_beat, len(text.encode()))] * len(receivers))
        send(network, sender, receivers, message, now)

    monkeypatch.setattr(Network, "send", count)
    return counted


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
    # Each change of task is told, and still the team says less than it would by streaming.
    assert 0 < figures["reassignments"] <= figures["messages"] < 5 * 600
    assert figures["share"] == figures["messages"] / (5 * 600)
    assert figures["worst_regret"] <= 5 * 0.1


@pytest.mark.parametrize("backlog", [2000, pytest.param(5000, marks=pytest.mark.thorough)])
def test_the_bytes_for_a_new_task_do_not_grow_with_the_open_ones(backlog):
    few, many = add_to(50, robots=3), add_to(backlog, robots=3)
    assert all(0 < many[key] <= 1.1 * few[key] for key in few)


def test_the_bytes_for_a_new_task_are_those_of_the_messages_that_follow_it(deliveries, monkeypatch):
    submit, starts = Ledger.submit, []

    def note_start(*arguments):
        starts.append(len(deliveries))
        return submit(*arguments)

    monkeypatch.setattr(Ledger, "submit", note_start)
    figures = add_to(50, robots=3)
    waits, taken = starts
    assert figures == {
        "waiting_bytes": sum(each.size for each in deliveries[waits:taken] if not each.is_beat),
        "taken_bytes": sum(each.size for each in deliveries[taken:] if not each.is_beat),
    }


def test_the_rates_at_scale_are_those_of_the_seconds_that_were_played(deliveries, monkeypatch):
    tick, played = RealTeam.tick, []

    def note_deliveries(*arguments):
        before = len(deliveries)
        tick(*arguments)
        played.extend(deliveries[before:])

    monkeypatch.setattr(RealTeam, "tick", note_deliveries)
    monkeypatch.setattr(scale, "_QUICK_SIZES", (10,))
    (row,) = scale.measure_scale(quick=True, on_step=print)
    beats = sum(each.is_beat for each in played)
    assert row["total_share"] == pytest.approx(len(played) / (10 * 70))
    assert row["heartbeats_per_s"] == pytest.approx(beats / 7)
    assert row["total_bytes_per_s"] == pytest.approx(sum(each.size for each in played) / 7)


def test_the_command_writes_tables_and_plots_and_says_what_it_left_out(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(messages, "_QUICK", messages._QUICK._replace(ticks=2, most_robots=30))
    monkeypatch.setattr(scale, "_QUICK_SIZES", (5, 10))
    parts = ("messages", "streams", "scale")
    code, output, _ = cli("bench", *parts, "--quick", "--jobs", 1, "--out", tmp_path, "--json")
    result = json.loads(output)
    assert code == 0
    assert result == json.loads((tmp_path / "results.json").read_text(encoding="utf-8"))
    assert {row["world"] for row in result["messages"]} == {"drift", "lights", "storm"}
    joint = [row for row in result["messages"] if row["policy"].startswith("joint")]
    lights = next(row["total_share"] for row in joint if row["world"] == "lights")
    worst = max(row["total_share"] for row in joint)
    assert [(each["measured"], each["met"]) for each in result["targets"]] == [
        (f"{lights:.3f}", lights <= 0.5),
        (f"{worst:.3f}", worst <= 1),
    ]
    text = (tmp_path / "results.md").read_text(encoding="utf-8")
    assert "Not measured: MRCLAM" in text
    assert "Not measured: the MovingAI warehouse" in text
    assert {path.name for path in tmp_path.glob("*.png")} == {"messages.png", "scale.png"}


@pytest.mark.parametrize("arguments", [["sped"], ["--data", "nowhere"], ["--jobs", "0"]])
def test_bad_arguments_are_named(cli, arguments):
    code, _, error = cli("bench", *arguments)
    assert code == 2
    assert arguments[-1] in error
