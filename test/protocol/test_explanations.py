import itertools
import math

import numpy as np
import pytest

from mrta_interval.protocol import wire
from mrta_interval.protocol.reports.explanation import explanation_view
from mrta_interval.protocol.settings import AllocatorSettings
from mrta_interval.sim.network.links import Faults, Network
from mrta_interval.sim.network.matrix_team import MatrixTeam
from support.fleet import Fleet
from support.workshop import Workshop, at

NUDGE = 1e-3


def explain(team, task, meanwhile=lambda: None):
    inquiry = team.allocator.surveyor.inquire(task, team.allocator.uptime)
    for _ in range(100):
        if inquiry.is_answered:
            break
        team.tick(team.now + 0.05)
        meanwhile()
    assert inquiry.is_answered
    told = explanation_view(team.allocator, inquiry)
    return told | {"by": {each.pop("robot"): each for each in told["candidates"]}}


def best_holder(costs, task):
    """By trying every assignment: the most pairs, and then the least cost."""
    robots, tasks = costs.shape

    def rank(choice):
        paid = [costs[i, j] for i, j in enumerate(choice) if j < tasks and costs[i, j] < math.inf]
        return -len(paid), sum(paid)

    best = min(itertools.permutations(range(max(robots, tasks)), robots), key=rank)
    return next((i for i, j in enumerate(best) if j == task and costs[i, j] < math.inf), None)


@pytest.mark.parametrize("seed", range(12))
def test_a_margin_is_where_solving_again_changes_the_holder(seed):
    dice = np.random.default_rng(seed)
    costs = dice.uniform(1, 20, dice.integers(1, 5, 2))
    team = MatrixTeam(costs.shape, AllocatorSettings(epsilon=0), Network(through_json=True))
    team.step(costs, 0.0)
    # The last team solve is not of these costs.
    costs = np.where(dice.random(costs.shape) < 0.2, np.inf, dice.uniform(1, 20, costs.shape))
    team.step(costs, team.now + 1)
    for task in range(costs.shape[1]):
        told, holder = explain(team, f"task{task}"), best_holder(costs, task)
        assert told["robot"] == (None if holder is None else f"robot{holder}")
        for robot, cost in enumerate(costs[:, task]):
            said = told["by"][f"robot{robot}"]
            if cost == math.inf:
                assert list(said) == ["excluded"]
                continue
            assert said["cost"] == pytest.approx(cost, abs=1e-5)
            margin, way = said["margin"], 1 if robot == holder else -1
            for change in (margin - NUDGE, margin + NUDGE) if margin < math.inf else (1e6,):
                moved = costs.copy()
                moved[robot, task] += way * change
                has_flipped = (best_holder(moved, task) == robot) != (robot == holder)
                assert has_flipped == (change > margin)


def test_asking_moves_no_task_although_another_robot_is_better_by_now():
    team = MatrixTeam((2, 2), AllocatorSettings(epsilon=1.0))
    team.step(np.array([[5.0, 5.1], [5.0, 5.0]]), 0.0)
    team.step(np.array([[5.4, 5.1], [5.0, 5.0]]), team.now + 1)
    before = team.assignment(), team.solves(), team.allocator.coordinator.table.changes()
    told = explain(team, "task0")
    assert (told["robot"], told["by"]["robot1"]["margin"]) == ("robot0", 0)
    assert told["reason"].startswith("robot0 has it; robot1 would do as well or a little better")
    team.settle(team.now + 1)
    assert (team.assignment(), team.solves(), team.allocator.coordinator.table.changes()) == before


def test_each_robot_is_told_what_rules_it_out():
    able = {"capabilities": ("lift",), "progress_timeout": 0.0}
    each = dict.fromkeys(("near", "far", "paused", "mute"), able) | {
        "low": able | {"battery_range": 1000.0},
        "short": able | {"battery_range": 20.0},
        "busy": able | {"look_ahead": False},
    }
    team = Workshop(
        {"near": 40, "far": 30, "weak": 0} | dict.fromkeys(list(each)[2:], 0), each=each
    )
    for body in team.bodies.values():
        body.is_stuck = True
    team.bodies["low"].charge = 0.1
    team.ask("pause", robot="paused")
    team.add("own", at(0, duration=500), robot="busy")
    team.run_until(lambda: team.task("own")["state"] == "working")
    team.add("job", 50, requires=["lift"], priority=3)
    team.run_until(lambda: team.task("job")["robot"])
    team.network.severed = {("mute", "@allocator")}
    told = explain(team, "job")
    assert told["reason"] == "the team's best choice is near, by 10"
    assert told["by"] == {
        "near": {"cost": 10, "margin": 10, "driving": 10, "waiting": 0, "lateness": 0},
        "far": {"cost": 20, "margin": 10, "driving": 20, "waiting": 0, "lateness": 0},
        "weak": {"excluded": "it lacks lift"},
        "paused": {"excluded": "paused"},
        "low": {"excluded": "its battery is low, at 10%"},
        "short": {
            "excluded": "its charge of 100% would not last for the task and the way to a charger"
        },
        "busy": {"excluded": "it is busy with own, and cannot tell until when"},
        "mute": {"excluded": "it sent no cost for the task in time"},
    }
    told = explain(team, "own")
    assert told["by"]["busy"]["margin"] == math.inf
    assert told["by"]["near"] == {"excluded": "the task is for busy only"}


def test_a_task_that_nobody_has_says_why():
    team = Fleet({"a": 0}, {"first": 1, "second": 4})
    assert explain(team, "second")["reason"].endswith(
        "closest to taking it is a (now on first), which would have to be 3 s quicker"
    )
    team.add("later", 0, not_before=99)
    told = explain(team, "later")
    assert (told["reason"], told["by"]["a"]) == (
        "starts in 99 s",
        {"excluded": "the task's time has not come"},
    )
    team.add("heavy", 0, requires=("lift",))
    team.run_until(lambda: team.state("heavy") == "blocked")
    assert explain(team, "heavy")["reason"] == "no robot has the capabilities lift"
    assert explain(Fleet({}, {"first": 1}), "first")["reason"] == "no robot is in the team"


def test_a_cost_is_time_alone_whatever_the_priority():
    team = Workshop({"a": 0})
    team.add("long", at(0, duration=40))
    team.run_until(lambda: team.task("long")["state"] == "working")
    team.add("plain", 3)
    team.add("urgent", 3, priority=3)
    team.run(2)
    plain, urgent = (explain(team, task)["by"]["a"]["cost"] for task in ("plain", "urgent"))
    assert plain == urgent == pytest.approx(41, abs=1)


def test_epsilon_is_not_blamed_while_the_team_has_yet_to_settle():
    team = MatrixTeam((2, 1), AllocatorSettings(clique_timeout=5.0))
    team.step(np.array([[1.0], [5.0]]), 0.0)
    team.network.severed = {("robot0", "robot1"), ("robot1", "robot0")}
    team.sense(np.array([[9.0], [1.0]]))
    inquiry = team.allocator.surveyor.inquire("task0", team.allocator.uptime)
    for _ in range(2):
        team.tick(team.now + 0.05, names=())
    told = explanation_view(team.allocator, inquiry)
    assert told["reason"] == "the team is still settling, and robot1 would do better"


def test_it_is_right_while_tasks_come_and_messages_are_lost():
    team, arrivals = (
        Fleet({"a": 0, "b": 10, "c": 30}, {"job": 2}, clique_timeout=4.0),
        itertools.count(),
    )
    team.network.faults = Faults(loss=0.15, max_delay=0.1)
    for _ in range(5):
        told = explain(team, "job", lambda: team.add(f"t{next(arrivals)}", 0, requires=("none",)))
        assert [told["by"][robot]["margin"] for robot in "abc"] == [6, 6, 26]


def test_a_large_team_sends_its_best_costs_and_the_task_s():
    costs = np.random.default_rng(0).uniform(1, 20, (12, 12))
    team = MatrixTeam(costs.shape, AllocatorSettings(row_length=3, whole_cells=0))
    team.step(costs, 0.0)
    inquiry = team.allocator.surveyor.inquire("task0", team.allocator.uptime)
    told = explain(team, "task0")
    assert not told["exact"]
    assert [told["by"][name]["cost"] for name in team.names] == pytest.approx(costs[:, 0], abs=1e-5)
    rows = (wire.decode(wire.encode(row)) for row in inquiry.solved.rows.values())
    assert max(np.isfinite(row.costs).sum() for row in rows) < 9
