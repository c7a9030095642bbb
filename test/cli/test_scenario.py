import json

import numpy as np
import pytest
from scipy import ndimage

from mrta_interval.sim.experiments.hazards import Debris, TrafficLights
from mrta_interval.sim.experiments.maze import Maze, generate_maze
from support.optimum import excess

SMALL = ("--robots", 6, "--seconds", 15, "--seeds", 2)


def result(cli, *arguments):
    code, output, _ = cli("scenario", *arguments, "--json")
    assert code == 0
    return json.loads(output)


@pytest.mark.parametrize("seed", range(5))
def test_every_room_of_a_maze_can_be_reached(seed):
    free = generate_maze(np.random.default_rng(seed)).free
    assert ndimage.label(free)[1] == 1
    assert (~free[1:-1, 1:-1]).sum() > 200


def test_the_lost_robot_becomes_reliable_as_solving_again_says(cli):
    stages, maze = result(cli, "maze", "--seed", 2)["stages"], Maze(2)
    verdicts = [[robot["reliable"] for robot in stage["robots"]] for stage in stages]
    assert (verdicts[0], verdicts[-1]) == ([True, True, False], [True, True, True])
    ids, targets = zip(*((task.id, task.point) for task in maze.tasks), strict=True)
    for stage in stages[::2]:
        robots, lost = stage["robots"], stage["robots"][2]
        costs = maze.model.rows([robot["estimate"] for robot in robots], targets)
        held = np.array([ids.index(robot["task"]) for robot in robots])
        points = np.random.default_rng(0).normal(lost["estimate"], lost["sigma"], (1000, 2))
        rows = [row for row in maze.model.rows(points, targets) if np.isfinite(row).all()]
        share = np.mean([excess(np.vstack([costs[:2], row]), held) < 1e-3 for row in rows])
        assert lost["reliability"] == pytest.approx(share, abs=0.05)
        # Inside all of Algorithm V.1's intervals at once, the assignment is certainly optimal.
        assert 1 - sum(1 - p for p in lost["interrelated"]["probabilities"]) <= lost["reliability"]


def test_debris_delays_a_route_by_the_length_that_lies_in_it():
    world = Debris(4, 0)
    along = np.linspace(world.robots[:, None], world.tasks[None], 5000)
    is_inside = np.linalg.norm(along[..., None, :] - world.hazards, axis=-1) < world.RADIUS
    lengths = np.linalg.norm(along[-1] - along[0], axis=-1)
    lower, upper = world.bounds()
    assert is_inside.any()
    assert lower == pytest.approx(lengths)
    assert upper - lower == pytest.approx(lengths * is_inside.sum(axis=-1).mean(axis=0), abs=0.05)


def test_with_green_lights_a_route_is_as_long_as_the_blocks():
    world = TrafficLights(5, 0)
    lower, upper = world.bounds()
    assert lower == pytest.approx(np.abs(world.robots[:, None] - world.tasks).sum(axis=-1))
    assert (upper > lower + 1).any()


@pytest.mark.parametrize("seconds", [15, pytest.param(30, marks=pytest.mark.thorough)])
@pytest.mark.parametrize(("name", "kind"), [("debris", Debris), ("traffic-light", TrafficLights)])
def test_an_acceptable_loss_trades_messages_for_a_bounded_regret(cli, name, kind, seconds):
    report = result(cli, name, *SMALL, "--seconds", seconds, "--seed", 3, "--acceptable-loss", 100)
    for trial in report["trials"]:
        world, held = kind(6, trial["seed"]), np.array(trial["assignment"])
        regrets = [excess(world.costs(world.severities(t + 1)), held) for t in range(seconds)]
        assert trial["accepting"]["regrets"] == pytest.approx(regrets, abs=1e-9)
        assert max(regrets) - 1e-9 <= trial["max_regret"] <= trial["max_loss"] + 1e-9
        assert max(trial["watching"]["regrets"]) <= 6 * 0.3
    watching, accepting = report["watching"], report["accepting"]
    assert watching["by_clique"] == sum(t["watching"]["by_clique"] for t in report["trials"]) > 0
    assert watching["clique_share"] + watching["team_share"] == pytest.approx(1)
    assert (accepting["messages"], accepting["clique_share"]) == (0, None)
    streaming = 2 * 6 * seconds * 10
    assert accepting["total_share_of_streaming"] == accepting["heartbeats"] / streaming > 0
    assert watching["peak_regret"] >= watching["greatest_regret"]


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        (["maze"], "LOW"),
        (["debris", *SMALL], "worst regret"),
        (["traffic-light", "--robots", 1, "--seconds", 1], "No violations"),
    ],
)
def test_text_and_picture(cli, tmp_path, arguments, text):
    code, output, _ = cli("scenario", *arguments, "--plot", tmp_path / "picture.svg")
    assert (code, text in output) == (0, True)
    assert "<svg" in (tmp_path / "picture.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "arguments",
    [
        ("maze", "--seed", -1),
        ("maze", "--threshold", "nan"),
        ("debris", "--robots", 0),
        ("debris", "--acceptable-loss", "inf"),
        ("traffic-light", "--seeds", "many"),
    ],
)
def test_a_bad_option_is_named(cli, arguments):
    code, output, error = cli("scenario", *arguments)
    assert (code, output) == (2, "")
    assert f"argument {arguments[1]}" in error
