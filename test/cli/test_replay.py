import json
import subprocess
import sys

import numpy as np
import pytest

from mrta_interval.model import Task
from mrta_interval.sim.replay.replay import Replay
from mrta_interval.sim.replay.ticks import Tick
from support.optimum import excess


@pytest.fixture
def replay(cli, tmp_path):
    def run(trace, *options):
        np.save(tmp_path / "trace.npy", trace)
        code, out, err = cli("replay", tmp_path / "trace.npy", "--json", *options)
        assert code == 0, err
        return json.loads(out, parse_constant=pytest.fail)

    return run


def wandering(seed, robots, tasks, ticks=40):
    generator = np.random.default_rng(seed)
    steps = generator.normal(0, 0.3, (ticks, robots, tasks))
    trace = generator.uniform(0, 10, (robots, tasks)) + steps.cumsum(axis=0)
    trace[:, generator.random((robots, tasks)) < 0.2] = np.inf
    return trace


@pytest.mark.parametrize("shape", [(1, 1), (5, 5), (3, 7), (6, 3)])
@pytest.mark.parametrize(("policy", "epsilon"), [("joint", 0), ("joint", 0.4), ("periodic", 0)])
def test_every_tick_is_within_the_bound_and_the_regret_is_true(replay, shape, policy, epsilon):
    trace = wandering(sum(shape), *shape)
    result = replay(trace, "--policy", policy, "--epsilon", epsilon)
    ticks = zip(trace, np.array(result["assignments"]), strict=True)
    losses = [excess(costs, assignment) for costs, assignment in ticks]
    assert max(losses) <= shape[0] * epsilon + 1e-9
    assert result["regret_bound"] == shape[0] * epsilon
    assert result["max_regret"] == pytest.approx(max(losses), abs=1e-9)
    assert result["mean_regret"] == pytest.approx(np.mean(losses), abs=1e-9)


def test_steady_costs_take_heartbeats_only(replay):
    costs = np.array([[1, 5], [5, 1]])
    brief, long = replay([costs]), replay([costs] * 100)
    assert long["messages"] == brief["messages"]
    assert long["heartbeats"] > brief["heartbeats"]
    assert long["total_share_of_streaming"] == (long["messages"] + long["heartbeats"]) / 200
    assert (long["clique_solves"], long["global_solves"], long["tasks_done"]) == (0, 1, 0)


def test_waiting_for_a_storm_to_settle_is_reported_and_releases_no_task_early():
    tasks = [*(Task(f"t{n}", 0, 0) for n in range(10)), Task("later", 0, 0, not_before=3.0)]
    names, generator = [f"robot{n}" for n in range(10)], np.random.default_rng(0)
    replay = Replay(names, tasks)
    for tick in range(12):
        rows = dict(zip(names, generator.uniform(0, 100, (10, 11)), strict=True))
        replay.step(Tick(tick / 10, rows, {}))
    assert replay.team.now - replay.team.opens_at > 3
    assert replay.team.allocator.book.open["later"].is_early
    assert replay.longest_settling > 0.5


def test_a_swap_is_settled_by_a_clique(replay):
    before = np.array([[0, 5, 50], [5, 0, 50], [50, 50, 0]])
    result = replay([before, before[[1, 0, 2]]])
    assert result["assignments"] == [[0, 1, 2], [1, 0, 2]]
    assert (result["clique_swaps"], result["global_solves"], result["reassignments"]) == (1, 1, 2)


def test_a_robot_with_a_nan_drops_out_and_returns(replay):
    trace = np.array([[[1.0, 5], [5, 1]]] * 20)
    trace[5:10, 0, 1] = np.nan
    result = replay(trace)
    assert [result["assignments"][tick] for tick in (4, 5, 10)] == [[0, 1], [-1, 1], [0, 1]]
    assert result["notes"] == [
        "robot0 first dropped out of the team at 0.5 s: its cost for task 'task1' is NaN"
    ]


@pytest.mark.parametrize(("shape", "held"), [((2, 0, 3), []), ((2, 2, 0), [-1, -1])])
def test_no_robots_or_no_tasks(replay, shape, held):
    assert replay(np.zeros(shape))["assignments"] == [held] * 2


def test_compare_gives_what_each_policy_gives_alone(replay, cli, tmp_path):
    trace = wandering(1, 4, 4)
    together = replay(trace, "--compare", "--policy", "interval", "--report", tmp_path / "r.html")
    assert list(together["policies"]) == ["interval", "joint", "periodic"]
    for policy, totals in together["policies"].items():
        assert replay(trace, "--policy", policy)["policies"] == {policy: totals}
        assert f"trace.npy, {policy}" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert together["assignments"] == replay(trace, "--policy", "interval")["assignments"]
    _, out, _ = cli("replay", tmp_path / "trace.npy", "--compare")
    counts = [str(together["policies"][p]["messages"]) for p in ("joint", "interval", "periodic")]
    assert ["messages", *counts] in [line.split() for line in out.splitlines()]


@pytest.mark.parametrize(
    ("shape", "options", "cause"),
    [
        ((2, 2), [], "must be ticks x robots x tasks"),
        ((0, 2, 2), [], "needs at least one tick"),
        ((1, 2, 2), ["--map", "m.yaml"], "takes no --map"),
        ((1, 2, 2), ["--epsilon", "nan"], "epsilon must be a finite number"),
        ((1, 2, 2), ["--rate", "0"], "must be from 1 to 1000"),
        ((1, 2, 2), ["--report", "absent/run.html"], "there is no folder absent"),
    ],
)
def test_bad_input_is_named(cli, tmp_path, shape, options, cause):
    np.save(tmp_path / "trace.npy", np.ones(shape))
    code, out, err = cli("replay", tmp_path / "trace.npy", "--json", *options)
    assert (code, out) == (2, "")
    assert cause in err


def test_a_trace_needs_neither_ros_nor_rosbags(tmp_path):
    np.save(tmp_path / "trace.npy", np.ones((1, 1, 1)))
    script = (
        "import sys; sys.modules.update(rclpy=None, rosbags=None); import mrta_interval.__main__"
    )
    command = [sys.executable, "-c", script, "replay", tmp_path / "trace.npy", "--json"]
    assert json.loads(subprocess.check_output(command))["assignments"] == [[0]]
