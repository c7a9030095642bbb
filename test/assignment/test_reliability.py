"""Probabilities and interrelated intervals, against closed forms and plain re-solving."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from mrta_interval.assignment.intervals.interrelated import (
    assess_interrelated,
    interrelated_intervals,
)
from mrta_interval.assignment.intervals.solve import solve
from mrta_interval.assignment.uncertainty.reliability import (
    reliability,
    row_reliability,
    sample_reliability,
)
from mrta_interval.common.errors import InputError
from support import boxes

inf = math.inf
CROSS = np.array([[1.0, 2.0], [2.0, 1.0]])


def share_optimal(assignment, samples):
    """Add up every assignment in every sample."""
    candidates = boxes.largest_matchings(np.isfinite(samples[0]))
    flat = np.nan_to_num(samples, posinf=0).reshape(len(samples), -1)
    totals = flat @ boxes.incidence(candidates, samples[0].shape).T
    return (totals[:, candidates.index(tuple(assignment))] <= totals.min(axis=1) + 1e-9).mean()


@pytest.mark.parametrize("seed", range(12))
def test_reliability_agrees_with_enumerated_samples(seed):
    rng = np.random.default_rng(seed)
    costs, _ = boxes.random_box(seed, largest=4)
    sigma = rng.uniform(0, 4, costs.shape) * (rng.random(costs.shape) < 0.7)
    solution = solve(costs)
    estimate = reliability(solution, sigma, error=0.02, seed=seed)
    samples = costs + sigma * rng.standard_normal((50_000, *costs.shape))
    assert estimate.error <= 0.02
    assert estimate.probability == pytest.approx(
        share_optimal(solution.assignment, samples), abs=0.02
    )


@pytest.mark.parametrize("shape", [(25, 25), (20, 26), (26, 20), (8, 30)])
def test_screening_agrees_with_solving_every_sample(shape):
    rng = np.random.default_rng(1)
    costs = cdist(*(rng.uniform(0, 50, (count, 2)) for count in shape))
    solution = solve(costs)
    sigma = solution.margins.min() + 0.08
    samples = costs + sigma * rng.standard_normal((5000, *shape))
    nominal = np.array(linear_sum_assignment(costs))
    share = np.mean([np.array_equal(linear_sum_assignment(each), nominal) for each in samples])
    assert 0.05 < share < 0.95
    assert reliability(solution, sigma, error=0.02).probability == pytest.approx(share, abs=0.03)


def test_independent_swaps_have_a_closed_form():
    costs = np.kron(np.eye(3), CROSS - 100) + 100
    estimate = reliability(solve(costs), 1.0)
    assert abs(estimate.probability - stats.norm.cdf(1) ** 3) <= estimate.error <= 0.01


def test_the_seed_fixes_the_estimate():
    first, again, other = (reliability(solve(CROSS), 1, error=0.05, seed=s) for s in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("costs", [np.full((4, 4), 0.1), CROSS, np.zeros((0, 3)), [[inf]]])
def test_certain_costs_are_reliable_even_when_tied(costs):
    assert reliability(solve(costs), 0).probability == 1


def test_a_tie_that_noise_cannot_break_counts_as_optimal():
    solution = solve([[1, 1, 1.5]])
    estimate = reliability(solution, [[0, 0, 0.5]], error=0.02)
    assert estimate.probability == pytest.approx(stats.norm.cdf(1), abs=0.02)


@pytest.mark.parametrize(("maximize", "expected"), [(False, 1 - math.exp(-1.5)), (True, 0.6065)])
def test_skewed_noise_keeps_its_direction(maximize, expected):
    solution = solve([[0, -0.5 if maximize else 0.5]], maximize=maximize)
    estimate = reliability(solution, [[1, 0]], distribution=stats.expon(7, 3), error=0.02)
    assert estimate.probability == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("seed", range(30))
def test_row_condition_is_exact(seed):
    rng = np.random.default_rng(seed)
    costs, _ = boxes.random_box(seed, largest=4)
    solution = solve(costs)
    for robot, task in enumerate(solution.assignment):
        samples = np.repeat(costs[None], 200, axis=0)
        samples[:, robot] += rng.integers(-5, 6, (200, costs.shape[1])) + rng.integers(
            0, 4, (200, 1)
        )
        without = solve(np.delete(costs, robot, axis=0))
        can_idle = (without.assignment >= 0).sum() == (solution.assignment >= 0).sum()
        estimate = row_reliability(
            samples[:, robot],
            costs[robot],
            solution.margins[robot],
            task,
            idle_margin=without.cost - solution.cost if can_idle else inf,
        )
        assert estimate.probability == share_optimal(solution.assignment, samples)
    assert sample_reliability(solution, samples[:50]).probability == share_optimal(
        solution.assignment, samples[:50]
    )


def test_row_condition_sees_an_idle_rival_and_a_blocked_path():
    solution = solve([[1.0], [3.0]])
    estimate = row_reliability([[2], [3], [4], [inf]], [1], solution.margins[0], 0)
    assert (estimate.probability, estimate.samples) == (0.5, 4)


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("maximize", [False, True])
def test_a_whole_line_may_move_to_its_interrelated_ends(seed, maximize):
    costs, _ = boxes.random_box(seed, largest=4)
    sign = -1 if maximize else 1
    solution = solve(sign * costs, maximize=maximize)
    lines = [({"robot": i}, np.s_[i]) for i in range(costs.shape[0])]
    lines += [({"task": j}, np.s_[:, j]) for j in range(costs.shape[1])]
    for (which, line), gain in itertools.product(lines, [0, 0.25, 1]):
        lower, upper = interrelated_intervals(solution, gain=gain, **which)
        assert ((lower <= solution.costs[line]) & (solution.costs[line] <= upper)).all()
        moved = solution.costs.copy()
        ends = np.where(np.isfinite(lower), lower, upper)
        moved[line] = np.where(np.isfinite(ends), ends, moved[line])
        assert tuple(solution.assignment) in boxes.optima(sign * moved)


def test_the_gain_splits_the_least_margin():
    solution = solve([[8, 10, -4.5], [0, 12, 6], [18, -3, 5.138]], maximize=True)
    lower, upper = interrelated_intervals(solution, robot=0, gain=0.2)
    assert lower == pytest.approx([-inf, 10 - 1.7, -inf])
    assert upper == pytest.approx([16.862 - 1.7, inf, 4 - 1.7])


def test_algorithm_v1_takes_distributions_or_samples():
    solution = solve([[1, 2, inf], [2, 1, 9]])
    row = solution.costs[0]
    samples = row + np.random.default_rng(0).standard_normal((50_000, 3))
    expected = [stats.norm.cdf(0.5), stats.norm.cdf(1.5), 1]
    for costs in (stats.norm(row, 1), [stats.norm(mean) for mean in row], samples):
        verdict = assess_interrelated(solution, costs, robot=0, gain=0.25, threshold=0.65)
        assert verdict.probabilities == pytest.approx(expected, abs=0.01)
        assert verdict.reliable
        assert not assess_interrelated(solution, costs, robot=0, gain=0.25).reliable


def test_a_discrete_cost_may_sit_on_the_end_of_its_interval():
    verdict = assess_interrelated(solve(CROSS), stats.poisson([1, 2]), task=0)
    assert verdict.probabilities == pytest.approx([2.5 / math.e, 1 - math.exp(-2)])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: reliability(s, [[1, 1], [-1, 1]]), "robot 1, task 0: sigma must be"),
        (lambda s: reliability(s, [1, 1]), "shape"),
        (lambda s: reliability(s, 1, error=0), "between 0 and 1"),
        (lambda s: reliability(s, 1, distribution=stats.cauchy()), "no finite mean"),
        (lambda s: sample_reliability(s, CROSS), "draws × 2 × 2"),
        (lambda s: row_reliability([[1, math.nan]], [1, 2], [2, 2], 0), r"\[0, 1\] is NaN"),
        (lambda s: interrelated_intervals(s, robot=0, task=0), "either a robot"),
        (lambda s: interrelated_intervals(s, robot=2), "either a robot"),
        (lambda s: interrelated_intervals(s, robot=0, gain=2), "gain"),
        (lambda s: assess_interrelated(s, [stats.norm()], robot=0), "1 distributions"),
        (lambda s: assess_interrelated(s, stats.norm([1, 2, 3]), robot=0), "2 costs"),
        (lambda s: assess_interrelated(s, stats.norm(0, -1), robot=0), "invalid parameters"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call(solve(CROSS))
