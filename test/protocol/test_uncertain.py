"""Pose covariances and cost bounds in a running team, against plain re-solving."""

import numpy as np
import pytest
from scipy.stats import norm

from mrta_interval.costs.cost_model import RowBounds
from mrta_interval.costs.distance_costs import DistanceCosts
from mrta_interval.costs.distances import EuclideanCosts
from mrta_interval.costs.grid import Grid
from mrta_interval.costs.map_costs import MapCosts
from mrta_interval.model import Task
from mrta_interval.protocol.ledger.requests import CancelTask
from mrta_interval.protocol.messages import Ask
from mrta_interval.protocol.reports import views
from mrta_interval.protocol.robot.confidence import confidence
from mrta_interval.protocol.settings import AllocatorSettings, MonitorSettings
from mrta_interval.sim.network.links import Faults, Network
from mrta_interval.sim.network.matrix_team import MatrixTeam
from mrta_interval.sim.network.team import Team
from support import boxes
from support.fleet import Fleet
from support.optimum import best, excess

INF = np.inf
COSTS = np.array([[4, 5, 14, 16], [6, 5, 12, 15], [15, 13, 3, 9], [17, 14, 10, 4]], dtype=float)
BOUNDS = RowBounds(COSTS - 1, COSTS + 1)
WORST_REGRET = 2
SPEED_BOUNDS = {"top_speed": 0.5, "horizon": 4.0}


class Placed(Team):
    """Robots that stand in the plane. Robot i has the capability `lift` if i is in `lifters`."""

    def __init__(self, places, tasks, model=None, *, epsilon=0.0, lifters=(), externalities=True):
        super().__init__(tasks, AllocatorSettings(epsilon=epsilon), Network(through_json=True))
        self.model, self.targets = model or EuclideanCosts(), [task.point for task in tasks]
        for i in range(len(places)):
            settings = MonitorSettings(arrival_radius=0, capabilities="lift" * (i in lifters))
            monitor = self.start_robot(f"r{i}", settings, DistanceCosts(self.model))
            monitor.bidder.wants_externalities = externalities
        self.move(places)

    def move(self, places):
        self.places = [tuple(place) for place in places]
        for name, place in zip(self.monitors, self.places, strict=True):
            self.place(name, place)
        self.settle(self.now + 0.1)

    def confidence(self, robot, covariance):
        self.place(f"r{robot}", self.places[robot], np.array(covariance, float))
        return confidence(self.monitors[f"r{robot}"])

    def resolved_share(self, robot, covariance, *, tolerance=1e-3, draws=500):
        """The share of random positions from which solving again gains nothing."""
        costs, held = self.problem()
        points = np.random.default_rng(1).multivariate_normal(self.places[robot], covariance, draws)
        rows = self.model.rows(points, self.targets)
        surcharge = costs[robot] - self.model.rows([self.places[robot]], self.targets)[0]
        kept = []
        for row in rows[np.isfinite(rows).any(axis=1)]:
            costs[robot] = row + surcharge
            kept.append(excess(costs, held) <= tolerance)
        return np.mean(kept)


def tasks_at(*points):
    return [Task(f"t{j}", x, y) for j, (x, y) in enumerate(points)]


def analysis(team):
    return views.analysis_view(team.allocator)


def traffic(team):
    return team.network.messages, team.solves()["team"]


def bounded_team(costs=COSTS, bounds=BOUNDS, **settings):
    team = MatrixTeam(costs.shape, AllocatorSettings(**settings), Network(through_json=True))
    team.step(costs, 0.0, bounds)
    return team


def step(team, costs, bounds=BOUNDS):
    return team.step(costs, team.now + 0.1, bounds)


def draw(rng, lower, upper):
    """Costs inside the bounds, half of them at an end."""
    shares = rng.uniform(-0.5, 1.5, lower.shape).clip(0, 1)
    allowed = np.isfinite(lower)
    return lower + shares * (np.where(allowed, upper, 0) - np.where(allowed, lower, 0))


def changed(cell, value):
    costs = COSTS.copy()
    costs[cell] = value
    return costs


# Reliability


@pytest.mark.parametrize("seed", range(9))
def test_reliability_is_the_share_of_poses_at_which_solving_again_changes_nothing(seed):
    rng = np.random.default_rng(seed)
    robots, tasks = [(4, 4), (3, 5), (5, 3)][seed % 3]
    jobs = [
        Task(
            f"t{j}", *rng.uniform(0, 10, 2), priority=0.01 * j, requires=("lift",) * (j < seed // 3)
        )
        for j in range(tasks)
    ]
    team = Placed(rng.uniform(0, 10, (robots, 2)), jobs, lifters=(0, 1))
    covariance = [[6, 2.5], [2.5, 2]]
    for robot in range(robots):
        sure = team.confidence(robot, covariance)
        assert sure.basis == "margins"
        assert sure.probability == pytest.approx(team.resolved_share(robot, covariance), abs=0.06)


@pytest.mark.parametrize("sigma", [0.3, 1, 2, 5])
def test_reliability_is_within_a_hundredth_of_a_known_answer(sigma):
    team = Placed([(-1, 0)], tasks_at((-4, 3), (4, 3)))
    sure = team.confidence(0, [[sigma**2, 0.1], [0.1, 1]])
    assert abs(sure.probability - norm.cdf(1 / sigma)) < min(sure.error, 0.01)


def walled_team():
    free = np.ones((40, 60), dtype=bool)
    free[:32, 26:34] = False
    return Placed([(4.6, 2), (6, 7.5)], tasks_at((1, 1), (8, 1)), MapCosts(Grid(free, 0.2)))


def test_reliability_follows_the_map_and_leaves_out_walls():
    team, covariance = walled_team(), 4 * np.eye(2)
    expected = team.resolved_share(0, covariance, draws=2000)
    assert 0.5 < expected < 0.9
    assert team.confidence(0, covariance).probability == pytest.approx(expected, abs=0.03)


def test_a_robot_that_could_be_anywhere_is_not_reliable():
    assert walled_team().confidence(0, 4e5 * np.eye(2))[:2] == (0, 1)


def test_a_tie_or_a_gain_below_epsilon_raises_no_doubt():
    certain = 0.02**2 * np.eye(2)
    in_line = Placed([(0, 0), (1.00004, 0)], tasks_at((10.00004, 0), (20, 0)))
    assert [in_line.confidence(i, certain).probability for i in (0, 1)] == [1, 1]
    team = Placed([(-0.05, 0)], tasks_at((-4, 0), (4, 0)), epsilon=0.3)
    team.move([(0.05, 0)])
    assert (team.assignment(), team.confidence(0, certain).probability) == ({"r0": "t0"}, 1)


def test_a_certain_robot_trusts_an_assignment_that_epsilon_kept_in_a_team_solve():
    ring = np.arange(8) * np.pi / 4
    circle = lambda turn: 5 * np.column_stack([np.cos(ring + turn), np.sin(ring + turn)])  # noqa: E731
    team = Placed(circle(np.pi / 8 - 0.01), tasks_at(*circle(0)), epsilon=0.3)
    team.move(circle(np.pi / 8 + 0.01))
    team.allocator.coordinator.want_round("a test", 0)
    team.move(team.places)
    assert team.regret() > 0.3
    assert {team.confidence(i, np.zeros((2, 2)))[::2] for i in range(8)} == {(1, "margins")}


@pytest.mark.parametrize("seed", range(4))
def test_after_a_clique_the_prices_give_a_lower_bound(seed):
    rng = np.random.default_rng(seed)
    places, covariance = rng.uniform(0, 10, (4, 2)), np.eye(2)
    team = Placed(places, tasks_at(*rng.uniform(0, 10, (4, 2))))
    team.move(places[[1, 0, 2, 3]])
    assert team.solves()["team"] == 1
    for robot in (0, 1):
        sure = team.confidence(robot, covariance)
        assert sure.basis == "prices"
        assert 0 < sure.probability < team.resolved_share(robot, covariance) + 0.05


def test_a_robot_that_raised_its_price_no_longer_trusts_the_old_margins():
    team = Placed([(0, 1), (10, 1)], tasks_at((0, 0), (10, 0)))
    team.move([(8, 1), (10, 1)])
    assert team.solves() == {"team": 1, "prices": 1}
    covariance = 4 * np.eye(2)
    assert team.confidence(1, covariance).probability < team.resolved_share(1, covariance) + 0.05


def test_a_robot_whose_only_task_is_cancelled_is_in_no_doubt():
    team = Placed([(0, 0)], tasks_at((9, 0)))
    team.allocator.ledger.submit(CancelTask("", "t0"))
    team.settle(team.now + 2)
    assert team.monitors["r0"].task is None
    assert team.confidence(0, np.eye(2)).probability == 1


def test_there_is_no_reliability_without_a_choice():
    assert Placed([(0, 0)], []).confidence(0, np.eye(2)) is None
    assert Placed([(0, 0)], [Task("t", 1, 1, requires=("lift",))]).confidence(0, np.eye(2)) is None
    working = Placed([(0, 0)], tasks_at((1, 1), (2, 2)))
    working.monitors["r0"].start_work(working.assignment()["r0"])
    assert working.confidence(0, np.eye(2)) is None


# Bounds, cliques and max loss


@pytest.mark.parametrize("seed", range(40))
def test_the_published_analysis_matches_brute_force(seed):
    lower, upper = boxes.random_box(seed, largest=4)
    team = bounded_team(draw(np.random.default_rng(seed), lower, upper), RowBounds(lower, upper))
    view, held = analysis(team), team.columns()
    at_worst = sum(upper[robot, task] for robot, task in enumerate(held) if task >= 0)
    assert view["max_loss"] == pytest.approx(at_worst - best(lower)[1])
    if np.isfinite(lower).any():
        assert view["max_regret"] == pytest.approx(boxes.regret_by_programs(lower, upper, held))
    parts = [set(map(team.names.index, clique)) for clique in view["cliques"]]
    assert sorted(robot for part in parts for robot in part) == list(range(len(lower)))
    for exact in boxes.cliques_of(boxes.possible_by_corners(lower, upper)):
        assert any(part.issuperset(exact) for part in parts)


def test_bounds_that_come_late_cost_one_team_solve():
    team = bounded_team(bounds=None)
    assert analysis(team) is None
    step(team, COSTS)
    step(team, COSTS)
    assert team.solves()["team"] == 2
    assert analysis(team) == {
        "cliques": (("robot0", "robot1"), ("robot2",), ("robot3",)),
        "max_loss": 8,
        "max_regret": WORST_REGRET,
        "partition": "safe",
        "persist": False,
        "in_bounds": True,
    }


def test_the_analysis_says_when_a_cost_has_left_its_bounds():
    team = bounded_team()
    for cost, in_bounds in ((30, False), (16, True)):
        team.step(changed((0, 3), cost), team.now + 1.5, BOUNDS)
        assert (analysis(team)["in_bounds"], team.solves()["team"]) == (in_bounds, 1)


@pytest.mark.parametrize("upper", [np.nan, -INF, 1e200, 2])
def test_unusable_bounds_give_no_analysis_and_no_persistence(upper):
    bounds = RowBounds(BOUNDS.lower, changed((0, 0), upper) + 0.5)
    team = bounded_team(bounds=bounds, acceptable_loss=100)
    assert step(team, changed((0, 0), 9), bounds).tolist() == [1, 0, 2, 3]
    assert (analysis(team), team.solves()["team"]) == (None, 1)
    assert team.monitors["robot0"].costing.has_bad_bounds


def test_top_speed_bounds_each_distance_by_the_reach():
    robots, tasks = {"a": 0, "b": 4, "c": 50}, {"x": 1, "y": 7, "z": 55}
    fleet = Fleet(robots, tasks, dict.fromkeys(robots, SPEED_BOUNDS))
    distances = np.abs(np.subtract.outer([*robots.values()], [*tasks.values()]))
    lower, upper = (distances - 2.0).clip(0), distances + 2.0
    view = analysis(fleet)
    assert view["cliques"] == (("a", "b"), ("c",))
    assert view["max_loss"] == pytest.approx(upper.trace() - best(lower)[1])
    assert view["max_regret"] == pytest.approx(boxes.regret_by_programs(lower, upper, [0, 1, 2]))


def test_one_robot_without_bounds_leaves_the_team_without_an_analysis():
    fleet = Fleet({"a": 0, "b": 9}, {"x": 1, "y": 7}, {"a": SPEED_BOUNDS}, acceptable_loss=99)
    assert (analysis(fleet), fleet.allocator.coordinator.planner.plan.persist) == (None, False)


# Escalation


class Tap(Network):
    def __init__(self):
        super().__init__()
        self.asked = []

    def send(self, sender, receivers, message, now):
        if isinstance(message, Ask):
            self.asked += [(message.leader, receiver) for receiver in receivers]
        super().send(sender, receivers, message, now)


@pytest.mark.parametrize("seed", range(5))
def test_separate_cliques_settle_every_change_among_themselves(seed):
    rng = np.random.default_rng(seed)
    groups = np.arange(9) // 3
    lower = rng.uniform(0, 2, (9, 9)) + 100 * (groups[:, None] != groups)
    bounds = RowBounds(lower, lower + 5)
    team = MatrixTeam(lower.shape, AllocatorSettings(epsilon=0), Tap())
    for _ in range(8):
        costs = draw(rng, *bounds)
        assert excess(costs, step(team, costs, bounds)) < 1e-9
        if team.solves()["team"] == 1:
            cliques = analysis(team)["cliques"]
    assert cliques == tuple(tuple(team.names[i : i + 3]) for i in (0, 3, 6))
    assert team.solves()["swap"] > 0
    assert all(any({*pair} <= {*clique} for clique in cliques) for pair in team.network.asked)


def test_a_leader_asks_its_own_clique_before_an_outsider():
    start = np.where(np.eye(4), 0.0, 10.0)
    lower = start.copy()
    lower[[0, 1, 1, 2, 2, 0], [1, 0, 2, 1, 0, 2]] = -1
    # Robot 0 draws in robot 1. Then robot 1 wants task 2, and robot 0, by more, wants task 3.
    later = np.array([[30, 0, 40, 1], [40, 0, 8, 40], [40, 40, 0, 40], [40, 40, 40, 0]], float)
    later[1] = [40, 0, 4, 40]
    order = {}
    for name, bounds in (("bounded", RowBounds(lower, start)), ("plain", None)):
        team = MatrixTeam((4, 4), AllocatorSettings(epsilon=0), Tap())
        step(team, start, bounds)
        assert excess(later, step(team, later, bounds)) == 0
        order[name] = [asked for _, asked in team.network.asked]
    assert order["bounded"][:3] == ["robot1", "robot2", "robot3"]
    assert order["plain"][:3] == ["robot1", "robot3", "robot2"]


# Persistence


@pytest.mark.parametrize("seed", range(25))
def test_a_persisting_team_is_silent_and_loses_less_than_is_acceptable(seed):
    rng = np.random.default_rng(seed)
    bounds = RowBounds(*boxes.random_box(seed))
    first = draw(rng, *bounds)
    acceptable = analysis(bounded_team(first, bounds))["max_regret"] + 0.01
    team = bounded_team(first, bounds, acceptable_loss=acceptable)
    before = traffic(team)
    for _ in range(15):
        costs = draw(rng, *bounds)
        assert excess(costs, step(team, costs, bounds)) < acceptable
    assert traffic(team) == before


@pytest.mark.parametrize(("acceptable", "held"), [(WORST_REGRET, [1, 0]), (2.1, [0, 1])])
def test_only_a_worst_regret_below_the_acceptable_loss_persists(acceptable, held):
    team = bounded_team(acceptable_loss=acceptable)
    worst = np.where(np.eye(4), BOUNDS.upper, BOUNDS.lower)
    assert step(team, worst).tolist() == [*held, 2, 3]


@pytest.mark.parametrize(("cell", "cost"), [((0, 0), 9), ((0, 1), -1), ((2, 2), INF)])
def test_a_cost_that_leaves_its_bounds_wakes_the_team(cell, cost):
    team = bounded_team(acceptable_loss=3)
    costs = changed(cell, cost)
    assert excess(costs, step(team, costs)) == 0
    assert team.solves()["team"] == 2


def test_a_cost_that_drifts_away_from_its_bounds_does_not_call_a_solve_every_tick():
    team = bounded_team(acceptable_loss=3)
    for tick in range(1, 101):
        step(team, changed((0, 3), 17 + 0.1 * tick))
    assert analysis(team)["persist"]
    assert team.solves()["team"] <= 8


@pytest.mark.parametrize("seed", range(8))
def test_the_loss_stays_acceptable_when_costs_ignore_their_bounds(seed):
    rng = np.random.default_rng(seed)
    costs = rng.uniform(0, 20, [(4, 4), (3, 5), (5, 3)][seed % 3])
    bounds = RowBounds(costs - 1, costs + 1)
    team = bounded_team(costs, bounds, acceptable_loss=4)
    for _ in range(30):
        costs = costs + rng.normal(0, 0.5, costs.shape)
        assert excess(costs, step(team, costs, bounds)) < 4


def test_narrower_bounds_let_a_team_begin_to_persist():
    team = bounded_team(bounds=RowBounds(COSTS - 3, COSTS + 3), acceptable_loss=3)
    assert not analysis(team)["persist"]
    step(team, COSTS)
    assert analysis(team)["persist"]


@pytest.fixture
def persisting():
    robots = {"a": 0, "b": 40, "c": 100}
    fleet = Fleet(
        robots, {"x": 10, "y": 50}, dict.fromkeys(robots, SPEED_BOUNDS), acceptable_loss=1
    )
    assert analysis(fleet)["persist"]
    return fleet


def test_robots_at_top_speed_are_silent_for_the_horizon(persisting):
    before = traffic(persisting)
    persisting.speeds = {"a": 0.5, "b": 0.5}
    persisting.run(3.9)
    assert traffic(persisting) == before
    persisting.run(0.5)
    assert (persisting.solves()["team"], analysis(persisting)["persist"]) == (before[1] + 1, True)


def test_a_new_task_wakes_a_persisting_team(persisting):
    persisting.add("z", 105)
    persisting.run(0.3)
    assert persisting.assignment() == {"a": "x", "b": "y", "c": "z"}
    assert analysis(persisting)["persist"]


@pytest.mark.parametrize("cleanly", [True, False])
def test_a_robot_that_leaves_wakes_a_persisting_team(persisting, cleanly):
    persisting.stop_monitor("b", cleanly=cleanly)
    persisting.run_until(lambda: persisting.assignment() == {"a": "x", "c": "y"}, limit=6)
    assert analysis(persisting)["cliques"] == (("a",), ("c",))


def test_a_persisting_team_finishes_a_backlog():
    robots = {"a": 0, "b": 20}
    tasks = {"w": 3, "x": 7, "y": 23, "z": 27}
    fleet = Fleet(robots, tasks, dict.fromkeys(robots, SPEED_BOUNDS), acceptable_loss=50)
    fleet.speeds = {"a": 0.5, "b": 0.4}
    fleet.run_until(lambda: len(fleet.results("done")) == 4, limit=20)
    assert sorted(fleet.results("done")) == sorted(tasks)


@pytest.mark.parametrize("seed", range(12))
def test_a_row_that_is_sent_again_does_not_widen_the_promise(seed):
    costs = np.array([[0.0, 5], [5, 0]])
    narrow, wide = RowBounds(costs - 1, costs + 1), RowBounds(costs - 20, costs + 20)
    team = MatrixTeam((2, 2), AllocatorSettings(acceptable_loss=1), Network(seed=seed))
    step(team, costs, narrow)
    team.network.faults = Faults(max_delay=0.4)
    team.allocator.coordinator.want_round("a test", 0)
    for tick in range(30):
        team.sense(costs, narrow if tick < 7 else wide)
        team.tick(team.now + 0.05)
    team.network.faults = Faults()
    for _ in range(5):
        team.step(costs + 15 * np.eye(2), team.now + 1, wide)
    assert team.columns().tolist() == [1, 0]
