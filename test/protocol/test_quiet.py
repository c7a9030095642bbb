"""Slow beats, falling prices and short rows."""

import numpy as np
import pytest

from mrta_interval.assignment.prices.coarse import CoarsePrices
from mrta_interval.assignment.prices.market import Market
from mrta_interval.assignment.regret import regret
from mrta_interval.common import codec
from mrta_interval.common.errors import InputError
from mrta_interval.protocol.market.abridged_solve import AbridgedSolve
from mrta_interval.protocol.market.forecasting.ageing import MOST_ROUNDS_PASSED_ON
from mrta_interval.protocol.messages import Board, Row
from mrta_interval.protocol.settings import AllocatorSettings
from mrta_interval.sim.network.links import Faults, Network
from mrta_interval.sim.network.matrix_team import MatrixTeam
from mrta_interval.sim.scenarios import OpenFloor
from support.fleet import Fleet
from support.small_cases import market


def test_a_calm_team_says_little_and_loses_nobody_to_a_lossy_network():
    fleet = Fleet({"a": 0, "b": 9, "c": 20}, {"t": 4}, {"a": {"progress_timeout": 0}})
    fleet.run(3)
    fleet.network.by_type.clear()
    fleet.run(21)
    assert fleet.network.by_type == {"Heartbeat": 3 * 6, "Pulse": 3 * 7}
    fleet.network.faults = Faults(loss=0.2)
    fleet.run(60)
    assert (fleet.solves()["team"], fleet.assignment()["a"]) == (1, "t")


@pytest.mark.parametrize("phase", [0.0, 0.9, 1.8, 2.7, 3.3])
def test_a_cut_off_robot_stops_before_it_is_given_up_within_the_timeout(phase):
    fleet = Fleet({"a": 0, "b": 9}, {"t": 4}, {"a": {"when_cut_off": "stop"}})
    fleet.run(3 + phase)
    fleet.cut_off("a")
    cut_at = fleet.now
    fleet.run_until(lambda: fleet.assignment()["a"] is None)
    assert fleet.assignment()["b"] is None
    fleet.run_until(lambda: fleet.assignment()["b"] == "t")
    assert fleet.now - cut_at <= 5.11


def test_a_price_falls_without_a_team_solve():
    fleet = Fleet({"a": 0, "b": 30, "c": 50}, {"t": 2})
    fleet.places["a"] = 25
    fleet.run(0.3)
    fleet.places["a"] = -60
    fleet.run(1.5)
    assert (fleet.assignment()["b"], fleet.solves()["team"]) == ("t", 1)
    assert fleet.allocator.coordinator.table.eras[0] > 0


def test_a_robot_that_misses_a_fall_is_told_and_takes_the_task():
    fleet = Fleet({"a": 0, "b": 30}, {"t": 2})
    fleet.network.faults = Faults(always_lost=Board)
    fleet.places["a"] = -60
    fleet.run(1)
    assert fleet.assignment() == {"a": "t", "b": None}
    fleet.network.faults = Faults()
    fleet.run_until(lambda: fleet.assignment() == {"a": None, "b": "t"}, limit=4)


@pytest.mark.parametrize(("robots", "tasks"), [(14, 14), (8, 20), (20, 8)])
def test_short_rows_reach_the_optimum(robots, tasks):
    settings = AllocatorSettings(epsilon=0.0, whole_cells=0, row_length=3, max_clique=1)
    team = MatrixTeam((robots, tasks), settings, Network(through_json=True))
    for seed in range(3):
        costs = OpenFloor("calm", robots, seed, tasks).costs()
        assert regret(costs, team.step(costs, team.now + 1)) == pytest.approx(0, abs=1e-9)
    assert isinstance(team.allocator.coordinator.planner.last_solve, AbridgedSolve)


@pytest.mark.parametrize("scale", [1e-9, 1.0, 1e12])
def test_coarse_prices_are_never_above_the_true_ones_and_near_them(scale):
    chance = np.random.default_rng(0)
    prices = np.append(chance.normal(0, scale, 500), np.inf)
    market = Market(prices, chance.random(501) < 0.5)
    plain = codec.to_plain(CoarsePrices.of(market))
    told = codec.from_plain(CoarsePrices, plain).market()
    shortfall = prices[:-1] - told.prices[:-1]
    assert 0 <= shortfall.min() <= shortfall.max() <= np.ptp(prices[:-1]) / 125
    assert (told.prices[-1], told.scarce.tolist()) == (np.inf, market.scarce.tolist())


@pytest.mark.parametrize(
    "costs",
    [
        {"length": 2, "at": [2], "values": [1.0]},
        {"length": 10**9, "at": [], "values": []},
        {"length": 5, "at": [1, 2], "values": [1.0]},
        {"length": 5, "at": [1], "values": {"length": 1, "at": [], "values": []}},
    ],
)
def test_a_bad_short_row_is_refused(costs):
    row = {"session": "s", "robot": "a", "boot": "b", "epoch": 1, "board": 1, "costs": costs}
    with pytest.raises(InputError, match="costs: expected"):
        codec.from_plain(Row, row)


def test_costs_that_keep_changing_never_make_a_robot_keep_to_a_worse_task():
    stage = market(a=(1, 9), b=(9, 1))
    for turn in range(6 * MOST_ROUNDS_PASSED_ON):
        costs = (1, 9) if turn % 2 else (9, 1)
        stage.do("a", "set_costs", *costs), stage.do("b", "set_costs", *costs[::-1])
        for _ in range(4):
            stage.deliver_all()
            for host in stage.hosts:
                stage.do(host, "wait", 0.5)
        assert stage["a"].task_id == ("x" if turn % 2 else "y")
