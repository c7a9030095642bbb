"""FindTheta, cliques and loss, against enumeration and linear programs."""

import doctest
import itertools
import math
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from mrta_interval.assignment.matching import match
from mrta_interval.assignment.optimality import is_optimal
from mrta_interval.assignment.uncertainty.bounds import Bounds
from mrta_interval.assignment.uncertainty.cliques import safe_cliques
from mrta_interval.assignment.uncertainty.loss import max_loss, max_regret
from mrta_interval.assignment.uncertainty.pruning import possible_pairs
from mrta_interval.assignment.uncertainty.search import search
from mrta_interval.assignment.uncertainty.theta import find_theta
from mrta_interval.common.errors import InputError
from support import boxes

inf = math.inf


def listed(possible):
    rows = [tuple(row) for row in possible.first(10**6).tolist()]
    assert len(rows) == len(set(rows)) == possible.count
    return set(rows)


def coarsens(coarse, fine):
    return all(any(set(part) <= set(whole) for whole in coarse) for part in fine)


def clusters(sizes, *, apart):
    """Robots that may take any task of their own cluster, and pay `apart` more for any other."""
    labels = np.repeat(np.arange(len(sizes)), sizes)
    lower = np.where(labels[:, None] == labels, 0.0, apart)
    return lower, lower + 10, [np.flatnonzero(labels == k).tolist() for k in range(len(sizes))]


@pytest.mark.parametrize("seed", range(24))
def test_agrees_with_linear_programs(seed):
    lower, upper = boxes.random_box(seed, largest=4)
    assert listed(find_theta(lower, upper)) == boxes.possible_by_programs(lower, upper)
    candidates = boxes.largest_matchings(np.isfinite(lower))
    kept = candidates[seed % len(candidates)]
    regret = boxes.regret_by_programs(lower, upper, kept)
    assert max_regret(lower, upper, kept) == pytest.approx(regret)

    uses = boxes.incidence(candidates, lower.shape)
    worst = upper.ravel()[uses[candidates.index(kept)]].sum()
    assert max_loss(lower, upper, kept) == worst - min(lower.ravel()[x].sum() for x in uses)


@pytest.mark.parametrize("scale", [1, 0.1, 1e-9, 1e12 / 3])
@pytest.mark.parametrize("blockable", [False, True])
def test_agrees_with_enumeration_at_any_scale(scale, blockable):
    for seed in range(30):
        lower, upper = boxes.random_box(seed + int(scale * 1000) % 997, blockable=blockable)
        expected = boxes.possible_by_corners(lower, upper)
        possible = find_theta(lower * scale, upper * scale)
        assert (possible.complete, possible.cliques_exact) == (True, True)
        assert listed(possible) == expected
        assert possible.cliques == boxes.cliques_of(expected)
        assert coarsens(safe_cliques(lower * scale, upper * scale), possible.cliques)


@pytest.mark.parametrize("shape", [(10, 10), (8, 13), (13, 8)])
def test_pruning_loses_no_pair_that_the_unpruned_search_finds(shape):
    for seed in range(12):
        rng = np.random.default_rng(seed)
        costs = cdist(*(rng.uniform(0, 30, (count, 2)) for count in shape))
        costs[rng.random(shape) < 0.2 * (seed % 2)] = inf
        bounds = Bounds(costs, costs + rng.uniform(0, 2.5, shape))
        found = np.concatenate(list(search(bounds)))
        used = boxes.incidence(found, shape).any(axis=0).reshape(shape)
        assert (possible_pairs(bounds) >= used).all()


def test_maximising_mirrors_minimising():
    lower, upper = boxes.random_box(6)
    kept = match(lower)
    possible = find_theta(-upper, -lower, maximize=True)
    assert listed(possible) == listed(find_theta(lower, upper))
    assert all(region.witness in region for region in possible.regions())
    assert safe_cliques(-upper, -lower, maximize=True) == safe_cliques(lower, upper)
    for measure in (max_loss, max_regret):
        assert measure(-upper, -lower, kept, maximize=True) == measure(lower, upper, kept)


@pytest.mark.parametrize("seed", range(8))
def test_regions_hold_the_costs_for_which_they_are_optimal(seed):
    lower, upper = boxes.random_box(seed, largest=4)
    regions = list(find_theta(lower, upper).regions())
    for region in regions:
        assert ((lower <= region.witness) & (region.witness <= upper)).all()
        assert region.witness in region
    costs = np.where(np.random.default_rng(seed).random(lower.shape) < 0.5, lower, upper)
    assert {tuple(r.assignment) for r in regions if costs in r} == boxes.optima(costs)


@pytest.mark.parametrize("apart", [11, 1e6, inf])
def test_independent_groups_stay_factored(apart):
    sizes = [5, 5, 5, 5, 4, 3, 2, 1]
    lower, upper, expected = clusters(sizes, apart=apart)
    possible = find_theta(lower, upper, time_budget=inf)
    assert possible.complete
    assert possible.cliques == safe_cliques(lower, upper) == expected
    assert [len(group.assignments) for group in possible.groups] == list(map(math.factorial, sizes))
    assert possible.count == math.prod(map(math.factorial, sizes))
    assert sorted(next(possible.regions()).assignment) == list(range(30))


def test_waiting_tasks_and_idle_robots_join_only_those_who_compete():
    lower = np.array([[1, 2, 50, 50, 50], [50, 50, 1, 2, 50], [50, 50, 50, 2, 1.0]])
    assert safe_cliques(lower, lower + 2) == [[0], [1, 2]]
    assert safe_cliques(lower.T, lower.T + 2) == [[0, 1], [2, 3, 4]]
    assert safe_cliques(lower.T, lower.T + 0.5) == [[0], [1], [2], [3], [4]]


@pytest.mark.parametrize(("max_count", "stopped_by"), [(1, "count"), (23, "count"), (24, None)])
def test_count_budget(max_count, stopped_by):
    lower, upper, expected = clusters([4, 1], apart=100)
    possible = find_theta(lower, upper, max_count=max_count)
    assert (len(listed(possible)), possible.stopped_by) == (max_count, stopped_by)
    assert possible.cliques == expected
    assert possible.cliques_exact == (max_count > 1)


@pytest.mark.parametrize("time_budget", [0, 0.1])
def test_time_budget_gives_true_assignments_and_safe_cliques(time_budget):
    lower, upper, expected = clusters([20, 20], apart=100)
    possible = find_theta(lower, upper, time_budget=time_budget, known=np.arange(40))
    assert (possible.complete, possible.stopped_by) == (False, "time")
    assert possible.cliques == expected
    assert possible.first(1).tolist() == [list(range(40))]
    assert all(region.witness in region for region in itertools.islice(possible.regions(), 20))


@pytest.mark.parametrize("shape", [(0, 3), (3, 0), (0, 0)])
def test_empty_sides(shape):
    nothing = np.zeros(shape)
    assert listed(find_theta(nothing, nothing)) == {(-1,) * shape[0]}
    assert safe_cliques(nothing, nothing) == [[robot] for robot in range(shape[0])]
    assert max_loss(nothing, nothing, [-1] * shape[0]) == 0


def test_losing_a_pair_is_an_infinite_loss():
    for measure in (max_loss, max_regret):
        assert measure([[1, 2]], [[inf, 2]], [0]) == inf
        assert measure([[1, 2]], [[1, 2]], [-1]) == inf
    assert not is_optimal([[inf, 2]], [0])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: safe_cliques([[1, 5]], [[2, 4]]), "robot 0, task 1: the lower bound 5.0 is above"),
        (lambda: safe_cliques([[1, 2]], [[2]]), "shape"),
        (lambda: safe_cliques([[1]], [[math.nan]]), r"upper: .*\[0, 0\].*NaN"),
        (lambda: safe_cliques([[1]], [[1e308]]), "too large"),
        (lambda: max_loss(np.eye(2), np.eye(2), [1, 1]), "task 1 to more than one"),
        (lambda: max_loss(np.eye(2), np.eye(2), [0, 2]), "names task 2"),
        (lambda: max_loss(np.eye(2), np.eye(2), [0.5, 1]), "2 integers"),
        (lambda: find_theta(np.eye(2), np.eye(2), known=[0, 1]), "optimal nowhere"),
        (lambda: find_theta([[1]], [[1]], time_budget=math.nan), "time budget"),
        (lambda: find_theta([[1]], [[1]], max_count=0), "count budget"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_the_example_in_the_manual():
    page = Path(__file__).parents[2] / "docs" / "uncertainty.md"
    failed, tried = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert (failed, tried > 0) == (0, True)
