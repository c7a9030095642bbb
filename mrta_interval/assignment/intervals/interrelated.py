"""Liu and Shell's intervals for the costs of one robot, or of one task, that move together."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mrta_interval.assignment.intervals.solve import Solution
from mrta_interval.assignment.uncertainty.reliability import as_samples
from mrta_interval.common.arrays import BoolArray, FloatArray
from mrta_interval.common.errors import InputError

_Line = tuple[int, slice] | tuple[slice, int]


@dataclass(frozen=True, eq=False)
class Verdict:
    """The result of Algorithm V.1 for one row or column.

    Attributes:
        lower, upper: the interrelated intervals.
        probabilities: for each cost, the probability that it stays in its interval.
        reliable: whether all of them reach the threshold.
    """

    lower: FloatArray
    upper: FloatArray
    probabilities: FloatArray
    reliable: bool


def interrelated_intervals(
    solution: Solution, *, robot: int | None = None, task: int | None = None, gain: float = 0.5
) -> tuple[FloatArray, FloatArray]:
    """Theorem 5.2: the lower and upper ends within which a whole row or column may move at once.

    The matched cost may worsen by `gain` (the paper's k, from 0 to 1) times the least margin of
    the line, and the margin of every other cost shrinks by as much. Other lines must stay fixed.
    """
    if not 0 <= gain <= 1:
        raise InputError(f"the gain must be from 0 to 1, not {gain}")
    line = _line(solution, robot, task)
    matched = _matched(solution, line)
    costs, ends = solution.costs[line], solution.lower[line]
    if solution.maximize:
        costs, ends = -costs, -solution.upper[line]
    least_margin = solution.margins[line][matched].sum()
    share = gain * least_margin if gain else 0.0
    lower = np.minimum(ends + np.where(np.isfinite(ends), share, 0.0), costs)
    upper = np.where(matched, costs + share, np.inf)
    return (0.0 - upper, 0.0 - lower) if solution.maximize else (lower, upper)


def assess_interrelated(
    solution: Solution,
    costs: Any,
    *,
    robot: int | None = None,
    task: int | None = None,
    gain: float = 0.5,
    threshold: float = 0.8,
) -> Verdict:
    """Algorithm V.1: is each cost of a row or column likely enough to stay in its interval?

    `costs` describes the line's random costs in one of three ways: a frozen scipy distribution
    whose parameters are arrays, such as `norm(row, 0.5)`; a list with one distribution for each
    cost; or samples, draws × costs. Forbidden pairs are taken to stay forbidden.
    """
    if not 0 <= threshold <= 1:
        raise InputError(f"the threshold must be from 0 to 1, not {threshold}")
    lower, upper = interrelated_intervals(solution, robot=robot, task=task, gain=gain)
    forbidden = np.isinf(solution.costs[_line(solution, robot, task)])
    with np.errstate(invalid="ignore"):  # A distribution around a forbidden cost gives NaN.
        probabilities = np.where(forbidden, 1.0, _staying(costs, lower, upper))
    if np.isnan(probabilities).any():
        index = np.isnan(probabilities).argmax()
        raise InputError(f"the distribution of cost {index} has invalid parameters")
    return Verdict(lower, upper, probabilities, bool((probabilities >= threshold).all()))


def _staying(costs: Any, lower: FloatArray, upper: FloatArray) -> FloatArray:
    if hasattr(costs, "cdf"):
        if np.shape(costs.cdf(0.0)) not in ((), lower.shape):
            raise InputError(f"the distribution's parameters do not fit {len(lower)} costs")
        return _integrate(costs, lower, upper)
    if isinstance(costs, list | tuple) and all(hasattr(each, "cdf") for each in costs):
        if len(costs) != len(lower):
            raise InputError(f"{len(costs)} distributions were given for {len(lower)} costs")
        return np.array([_integrate(*each) for each in zip(costs, lower, upper, strict=True)])
    draws = as_samples(costs, lower.shape)
    shares: FloatArray = ((lower <= draws) & (draws <= upper)).mean(axis=0)
    return shares


def _integrate(distribution: Any, lower: FloatArray, upper: FloatArray) -> FloatArray:
    """The probability of the closed interval; a discrete distribution has mass at its ends."""
    inside = distribution.cdf(upper) - distribution.cdf(lower)
    # Older scipy gives every frozen distribution a `pmf`, so ask its family.
    if hasattr(getattr(distribution, "dist", distribution), "pmf"):
        inside = inside + np.where(np.isfinite(lower), distribution.pmf(lower), 0.0)
    return np.asarray(inside, dtype=np.float64).clip(0.0, 1.0)


def _line(solution: Solution, robot: int | None, task: int | None) -> _Line:
    robot_count, task_count = solution.costs.shape
    if task is None and robot is not None and 0 <= robot < robot_count:
        return robot, slice(None)
    if robot is None and task is not None and 0 <= task < task_count:
        return slice(None), task
    raise InputError(
        f"give either a robot (of {robot_count}) or a task (of {task_count}), "
        f"not robot={robot} and task={task}"
    )


def _matched(solution: Solution, line: _Line) -> BoolArray:
    robots, tasks = line
    matched: BoolArray = solution.assignment[robots] == np.arange(solution.costs.shape[1])[tasks]
    return matched
