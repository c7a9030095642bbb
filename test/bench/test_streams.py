import json

import pytest

from mrta_interval.bench import streams
from mrta_interval.bench.polling import PolledSimulation
from mrta_interval.model import Pose, Task
from mrta_interval.sim.simulate.scenario import Conditions, Scenario, SimulatedRobot
from mrta_interval.sim.simulate.summary import summarise

OPEN_MAP = "type octile\nheight 8\nwidth 8\nmap\n" + "........\n" * 8


def poll(robots, *tasks):
    team = tuple(SimulatedRobot(name, Pose(x, 0.0)) for name, x in robots.items())
    summary = summarise(
        PolledSimulation(Scenario(team, tasks), "polled", Conditions(step=0.1)).run()
    )
    return {task["id"]: (task["robot"], task["done"]) for task in summary["tasks"]}, summary


def test_polling_sees_a_task_at_the_next_whole_second():
    done, summary = poll({"ada": 0.0}, Task("a", 2.3, 0.0, not_before=1.2))
    assert done == {"a": ("ada", pytest.approx(2 + 2, abs=0.11))}
    assert summary["messages"] == 4 + 1


def test_polling_moves_a_task_and_lets_a_busy_robot_go_straight_on():
    far, near = Task("far", 10.0, 0.0), Task("near", -2.0, 0.0, not_before=1.5)
    done, _ = poll({"ada": 0.0, "bo": 22.0}, far, near)
    assert (done["near"][0], done["far"][0]) == ("ada", "bo")
    first, second = Task("first", 0.0, 0.0, duration=1.5), Task("second", 1.3, 0.0)
    done, _ = poll({"ada": 0.0}, first, second)
    assert done["second"][1] == pytest.approx(done["first"][1] + 1, abs=0.11)


def test_the_command_compares_the_two_and_checks_the_targets(cli, tmp_path, monkeypatch):
    (tmp_path / "warehouse.map").write_text(OPEN_MAP)
    for name, value in {"RATES": (1.0,), "ROBOTS": 8, "_QUICK_SECONDS": 10}.items():
        monkeypatch.setattr(streams, name, value)
    flags = ("--quick", "--jobs", 1, "--data", tmp_path, "--out", tmp_path, "--json")
    result = json.loads(cli("bench", "streams", *flags)[1])
    joint, polled = result["streams"]
    assert 0.1 < polled["total_share"] < 0.15
    assert joint["mean_reaction"] < polled["mean_reaction"]
    assert [target["measured"] for target in result["targets"]] == [
        f"{joint[key]:.3f}" for key in ("total_share", "team_solves_per_task")
    ]
    assert [target["met"] for target in result["targets"]] == [
        joint["total_share"] <= 0.25,
        joint["team_solves_per_task"] <= 0.1,
    ]
