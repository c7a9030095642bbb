"""The promise on cost traces: once settled, the team is within n·ε of scipy's optimum."""

import numpy as np
import pytest

from mrta_interval.protocol.messages import ALLOCATOR
from mrta_interval.protocol.reports import views
from mrta_interval.protocol.settings import AllocatorSettings
from mrta_interval.sim.network.links import Network
from mrta_interval.sim.network.matrix_team import MatrixTeam
from mrta_interval.sim.scenarios import OpenFloor
from support.optimum import excess

SHAPES = [(1, 1), (1, 4), (4, 1), (5, 5), (4, 9), (9, 4), (12, 12)]


def team_for(costs, network=None, **settings):
    team = MatrixTeam(np.shape(costs), AllocatorSettings(**settings), network)
    step(team, costs)
    return team


def step(team, costs):
    return team.step(np.array(costs, dtype=float), team.now + 0.1)


def random_walk(shape, seed, ticks=40):
    """Costs that drift, now and then jump, and whose forbidden pairs come and go."""
    generator = np.random.default_rng(seed)
    costs = generator.uniform(0, 10, shape)
    density = [0.0, 0.2, 0.6][seed % 3]
    forbidden = generator.random(shape) < density
    for _ in range(ticks):
        costs = costs + generator.normal(0, 0.2, shape)
        costs = np.where(generator.random(shape) < 0.01, generator.uniform(0, 10, shape), costs)
        redrawn = generator.random(shape) < 0.01
        forbidden = np.where(redrawn, generator.random(shape) < density, forbidden)
        yield np.where(forbidden, np.inf, costs)


@pytest.mark.parametrize(
    "seeds", [range(3), pytest.param(range(3, 12), marks=pytest.mark.thorough)], ids=str
)
@pytest.mark.parametrize("epsilon", [0.0, 0.3])
@pytest.mark.parametrize("shape", SHAPES)
def test_joint_is_within_its_bound_at_every_tick(shape, epsilon, seeds):
    for seed in seeds:
        team = MatrixTeam(
            shape, AllocatorSettings(epsilon=epsilon), Network(through_json=seed == 0)
        )
        for costs in random_walk(shape, seed):
            assert excess(costs, step(team, costs)) <= shape[0] * epsilon + 1e-9
            assert views.assignment_view(team.allocator)["assignment"] == team.assignment()


@pytest.mark.parametrize("scale", [1e-9, 1e5, 1e12, 7e17])
@pytest.mark.parametrize("shape", [(5, 5), (6, 3), (3, 6)])
def test_any_scale_is_exact(shape, scale):
    team = MatrixTeam(shape, AllocatorSettings(epsilon=0.0))
    for costs in random_walk(shape, seed=1):
        assert excess(costs, step(team, costs * scale)) <= 1e-9


@pytest.mark.parametrize("shape", [(5, 5), (6, 3), (3, 6)])
def test_periodic_is_optimal_and_streams_every_row(shape):
    team = MatrixTeam(shape, AllocatorSettings(policy="periodic"))
    for costs in random_walk(shape, seed=0):
        assert excess(costs, step(team, costs)) <= 1e-9
    assert team.network.by_type["Row"] == 40 * shape[0]


def test_interval_is_optimal_while_one_cost_moves_at_a_time():
    generator = np.random.default_rng(0)
    base = generator.uniform(0, 10, (5, 6))
    for cell in np.ndindex(base.shape):
        team, costs = team_for(base, policy="interval"), base.copy()
        before = team.columns()
        costs[cell] = generator.uniform(-5, 15)
        assert excess(costs, step(team, costs)) <= 1e-9
        assert team.solves()["team"] == (1 if excess(costs, before) <= 1e-9 else 2)


def test_interval_misses_costs_that_move_together_and_joint_does_not():
    for policy, lost in (("interval", 3.0), ("joint", 0.0)):
        team, moved = team_for([[1, 2], [2, 1]], policy=policy), np.array([[2.5, 1], [1, 2.5]])
        assert excess(moved, step(team, moved)) == lost


def test_robots_that_drive_straight_to_their_tasks_say_nothing():
    floor = OpenFloor("calm", 20, seed=0)
    team = team_for(floor.costs())
    before = team.network.messages
    for _ in range(100):
        floor.step(step(team, floor.costs()))
    assert floor.distance_driven > 30
    assert team.network.messages == before


def test_a_clique_swaps_without_the_allocator_solving_or_bystanders_hearing(monkeypatch):
    costs = np.full((4, 4), 20.0) - 19 * np.eye(4)
    team, hearers = team_for(costs), set()
    send = team.network.send

    def listen(sender, receivers, message, now):
        if type(message).__name__ not in ("Heartbeat", "Pulse"):
            hearers.update(receivers)
        send(sender, receivers, message, now)

    monkeypatch.setattr(team.network, "send", listen)
    costs[:2, :2] = [[5, 1], [1, 5]]
    assert step(team, costs).tolist() == [1, 0, 2, 3]
    assert +team.solves() == {"team": 1, "swap": 1}
    assert hearers == {"robot0", "robot1", ALLOCATOR}


def test_cost_changes_that_countervail_move_prices_only():
    team = team_for([[1, 5], [5, 1]])
    assert step(team, [[6, 5], [5, 1]]).tolist() == [0, 1]
    assert +team.solves() == {"team": 1, "prices": 1}


@pytest.mark.parametrize(("max_clique", "team_solves"), [(5, 1), (4, 2)])
def test_a_rotation_too_long_for_a_clique_goes_to_the_team(max_clique, team_solves):
    ring = np.where(np.eye(5), 1.0, np.where(np.roll(np.eye(5), 1, axis=1), 2.0, 50.0))
    team = team_for(ring, max_clique=max_clique, epsilon=0.0)
    ring[0, 0] = 10
    assert step(team, ring).tolist() == [1, 2, 3, 4, 0]
    assert team.solves()["team"] == team_solves


@pytest.mark.parametrize("policy", ["joint", "interval", "periodic"])
def test_a_team_keeps_its_assignment_when_all_costs_become_equal(policy):
    team = team_for(1 - np.eye(4)[::-1], policy=policy, epsilon=0.0)
    assert step(team, np.ones((4, 4))).tolist() == [3, 2, 1, 0]
    team.allocator.coordinator.want_round("a test", team.now)
    assert step(team, np.ones((4, 4))).tolist() == [3, 2, 1, 0]


@pytest.mark.parametrize("tasks", [[(0, 5)], [(0, 5), (0, -5)]])
def test_equidistant_robots_with_noisy_poses_never_swap(tasks):
    generator = np.random.default_rng(0)

    def costs():
        robots = np.array([(-3, 0), (3, 0)]) + generator.normal(0, 0.02, (2, 2))
        return np.linalg.norm(robots[:, None] - np.array(tasks), axis=2)

    team = team_for(costs())
    before = team.network.messages
    assert len({tuple(step(team, costs())) for _ in range(1000)}) == 1
    assert team.network.messages == before


def test_a_robot_with_a_nan_row_drops_out_and_returns():
    team = team_for([[1, 9], [2, 5], [8, 7]])
    assert step(team, [[1, np.nan], [2, 5], [8, 7]]).tolist() == [-1, 0, 1]
    assert str(team.monitors["robot0"].trouble) == "its cost for task 'task1' is NaN"
    step(team, [[1, 9], [2, 5], [8, 7]])
    assert team.columns().tolist() == [0, 1, -1]
