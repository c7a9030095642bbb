"""The probability that an assignment is optimal when its costs are random."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mrta_interval.assignment.intervals.solve import Solution
from mrta_interval.assignment.matching import IDLE
from mrta_interval.assignment.optimality import ROUNDING, is_optimal
from mrta_interval.assignment.uncertainty.contest import RandomCosts, find_contests
from mrta_interval.assignment.uncertainty.noise import Noise, as_sigma
from mrta_interval.common.arrays import FloatArray
from mrta_interval.common.errors import InputError

_Z = 3.89  # Standard errors in a two-sided 99.99% confidence interval.
_SCREENED_SHARE = 0.02  # Of the error allowed, the part spent on ignoring extreme draws.
_BATCH_SAMPLES = 1000
_BATCH_CELLS = 10_000_000


@dataclass(frozen=True)
class Estimate:
    """A probability from `samples` draws, within `error` of the true one at 99.99% confidence."""

    probability: float
    error: float
    samples: int


def reliability(
    solution: Solution,
    sigma: ArrayLike,
    *,
    distribution: Any = None,
    error: float = 0.01,
    seed: int = 0,
    on_progress: Callable[[Estimate], None] | None = None,
) -> Estimate:
    """The probability that `solution.assignment` is optimal, or tied, when all costs are random.

    Costs are independent, with mean `solution.costs` and standard deviation `sigma` (a matrix or
    one number). They are normal, or shaped like the frozen scipy `distribution`. Samples are drawn
    until the estimate is within `error`, and only for the pairs that noise could make optimal.
    """
    if not 0 < error < 1:
        raise InputError(f"the error must be between 0 and 1, not {error}")
    if seed < 0:
        raise InputError(f"the seed must be 0 or more, not {seed}")
    noise, spread = Noise(distribution), as_sigma(sigma, solution.costs)
    sign = -1.0 if solution.maximize else 1.0
    ignored = _SCREENED_SHARE * error
    costs = RandomCosts.within(sign * solution.costs, sign * spread, noise, but_for=ignored)
    contests = find_contests(costs, solution.assignment, np.random.default_rng(seed))
    largest = max((contest.size for contest in contests), default=1)
    passed = drawn = 0
    while True:
        # Batches start small, because a contest learns from each how to speed up the next.
        survivors = batch = max(1, min(4 + drawn, _BATCH_SAMPLES, _BATCH_CELLS // largest))
        for contest in contests:  # They are independent, so a sample that has lost needs no more.
            survivors = contest.wins(survivors)
        passed, drawn = passed + survivors, drawn + batch
        estimate = _estimate(passed, drawn, bias=ignored)
        if estimate.error <= error:
            return estimate
        if on_progress:
            on_progress(estimate)


def sample_reliability(
    solution: Solution,
    samples: ArrayLike,
    *,
    on_progress: Callable[[Estimate], None] | None = None,
) -> Estimate:
    """The share of `samples` (draws × robots × tasks, correlated or not) in which it is optimal."""
    passed = 0
    draws = as_samples(samples, solution.costs.shape)
    for index, costs in enumerate(draws):
        try:
            passed += is_optimal(costs, solution.assignment, maximize=solution.maximize)
        except InputError as error:
            raise InputError(f"sample {index}: {error}") from error
        if on_progress:
            on_progress(_estimate(passed, index + 1))
    return _estimate(passed, len(draws))


def row_reliability(
    samples: ArrayLike,
    nominal_row: ArrayLike,
    margins_row: ArrayLike,
    task: int,
    *,
    idle_margin: float = math.inf,
) -> Estimate:
    """The probability that the assignment stays optimal when only one robot's costs are random.

    This is the exact condition: the robot's own cost may outgrow each other cost by that cost's
    margin. It needs no solve, and the costs may be correlated, as those from one pose are.

    Args:
        samples: draws × tasks, of minimised costs. Pairs forbidden in `nominal_row` stay so.
        nominal_row, margins_row: the robot's row of `Solution.costs` and `Solution.margins`.
        task: the robot's task, or -1.
        idle_margin: how much dearer the best assignment is in which this robot idles. The
            margins show it only where it is the least of the row.
    """
    nominal, margins = np.asarray(nominal_row, float), np.asarray(margins_row, float)
    if nominal.ndim != 1 or margins.shape != nominal.shape or not IDLE <= task < len(nominal):
        raise InputError("the costs, the margins and the task must belong to one row")
    draws = as_samples(samples, nominal.shape)
    rivals = np.isfinite(nominal) & np.isfinite(margins) & (np.arange(len(nominal)) != task)
    allowance = (draws[:, rivals] - nominal[rivals] + margins[rivals]).min(axis=1, initial=np.inf)
    rise = np.zeros(len(draws))
    rounding = 4 * ROUNDING * np.abs(nominal[rivals]).max(initial=0.0)
    if task != IDLE:
        rise = draws[:, task] - nominal[task]
        if margins[task] < margins[rivals].min(initial=np.inf) * (1 - 1e-9) - rounding:
            idle_margin = margins[task]
        allowance = np.minimum(allowance, idle_margin)
    holds = np.isfinite(rise) & (rise <= allowance + rounding)
    return _estimate(int(holds.sum()), len(draws))


def as_samples(samples: ArrayLike, shape: tuple[int, ...]) -> FloatArray:
    """Check that `samples` holds at least one draw of the given shape, and no NaN."""
    try:
        draws = np.asarray(samples, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"samples must be an array of numbers: {error}") from error
    if draws.shape[1:] != shape or not len(draws):
        wanted = " × ".join(["draws", *map(str, shape)])
        raise InputError(f"samples must be {wanted}, not of shape {draws.shape}")
    if np.isnan(draws).any():
        raise InputError(f"samples{np.argwhere(np.isnan(draws))[0].tolist()} is NaN")
    return draws


def _estimate(passed: int, drawn: int, *, bias: float = 0.0) -> Estimate:
    """The share that passed, and its distance to the far end of Wilson's score interval."""
    share = passed / drawn
    centre = (passed + _Z**2 / 2) / (drawn + _Z**2)
    half_width = _Z * math.sqrt(passed * (1 - share) + _Z**2 / 4) / (drawn + _Z**2)
    return Estimate(share, abs(centre - share) + half_width + bias, drawn)
