import numpy as np
import pytest

from mrta_interval.assignment.prices.market import Market
from mrta_interval.assignment.prices.settlement import Blocked, concede, settle_clique, settle_team
from mrta_interval.assignment.regret import regret
from support.optimum import excess

TOLERANCE = 0.05


def random_costs(generator):
    costs = generator.uniform(0, 10, generator.integers(1, 8, 2))
    costs[generator.random(costs.shape) < generator.choice([0, 0.3, 0.6])] = np.inf
    return costs


def slacks(costs, tasks, market, epsilon):
    return np.array(
        [market.slack(row, task, epsilon) for row, task in zip(costs, tasks, strict=True)]
    )


def waiting(costs, tasks):
    return ~np.isin(np.arange(costs.shape[1]), tasks)


def test_the_slack_is_the_lead_of_a_robots_own_option_over_its_best_other():
    generator = np.random.default_rng(0)
    for _ in range(300):
        row = random_costs(generator)[0]
        prices = generator.choice([0.0, 2.0, -3.0, np.inf], len(row))
        market = Market(prices, generator.random(len(row)) < generator.choice([0, 0.5, 1]))
        totals = market.totals(row)
        for task in range(-1, len(row)):
            best_other = np.delete(totals, task).min()
            lead = best_other - totals[task] if totals[task] < np.inf else -np.inf
            assert market.slack(row, task, 0.1) == pytest.approx(lead + 0.1)


def test_a_team_solve_leaves_everyone_content_and_waiting_tasks_free():
    generator = np.random.default_rng(0)
    for _ in range(300):
        costs = random_costs(generator)
        tasks, market = settle_team(costs, np.full(len(costs), -1), TOLERANCE)
        assert excess(costs, tasks) == pytest.approx(0, abs=1e-9)
        assert slacks(costs, tasks, market, TOLERANCE).min() >= -1e-9
        assert not market.prices[waiting(costs, tasks)].any()
        assert not market.scarce[waiting(costs, tasks)].any()


def test_content_robots_are_within_the_bound_however_costs_move():
    generator, checked = np.random.default_rng(1), 0
    for _ in range(1000):
        costs = random_costs(generator)
        tasks, market = settle_team(costs, np.full(len(costs), -1), 0.25)
        moved = (
            costs
            + generator.normal(0, 0.3, costs.shape)
            + generator.normal(0, 9, (len(costs), 1)) * (len(costs) <= costs.shape[1])
        )
        if slacks(moved, tasks, market, 0.5).min() >= 0:
            checked += 1
            assert excess(moved, tasks) <= len(costs) * 0.5 + 1e-9
            assert regret(moved, tasks) == pytest.approx(excess(moved, tasks), abs=1e-9)
    assert checked > 300


def test_a_clique_lowers_no_price_and_leaves_outsiders_content():
    generator, outcomes = np.random.default_rng(2), set()
    for _ in range(400):
        costs = generator.uniform(0, 10, (6, 6))
        tasks, market = settle_team(costs, np.full(6, -1), TOLERANCE)
        costs[:3] += generator.normal(0, 1, (3, 6))
        answer = settle_clique(
            costs[:3],
            tasks[:3],
            market,
            TOLERANCE,
            waiting=np.zeros(6, bool),
            may_take_waiting=False,
        )
        if isinstance(answer, Blocked):
            outcomes.add("blocked")
            assert answer.prices.keys() <= set(tasks[3:])
            assert all(price > market.prices[task] for task, price in answer.prices.items())
            continue
        outcomes.add("prices" if (answer.tasks == tasks[:3]).all() else "swap")
        assert set(answer.tasks) == set(tasks[:3])
        assert (answer.market.prices >= market.prices).all()
        tasks[:3] = answer.tasks
        assert slacks(costs, tasks, answer.market, TOLERANCE).min() >= -1e-9
    assert outcomes == {"blocked", "prices", "swap"}


def test_a_holder_concedes_only_what_leaves_it_content():
    market, row = Market(np.zeros(2), np.zeros(2, bool)), np.array([1.0, 3.0])
    nothing_waits = np.zeros(2, bool)
    assert 1.5 <= concede(row, 0, market, 0.0, price=1.5, waiting=nothing_waits) <= 2.0
    assert concede(row, 0, market, 0.0, price=2.1, waiting=nothing_waits) is None


def test_joint_intervals_catch_what_single_intervals_miss():
    tasks, market = settle_team(np.array([[1.0, 2], [2, 1]]), np.full(2, -1), 0.0)
    assert slacks(np.array([[2.5, 1], [1, 2.5]]), tasks, market, 0.0).max() < 0
