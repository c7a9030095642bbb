"""Costs that are known only by a lower and an upper bound."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mrta_interval.assignment.cost_matrix import as_cost_matrix
from mrta_interval.assignment.optimality import pairs_of
from mrta_interval.common.arrays import BoolArray, FloatArray, IntArray
from mrta_interval.common.errors import InputError

_LARGEST_BOUND = 1e300  # Sums of bounds must not overflow.


@dataclass(frozen=True, eq=False)
class Bounds:
    """The box `lower <= costs <= upper` of a minimised problem.

    A pair is forbidden where `lower` is infinite, and may become so where only `upper` is.
    """

    lower: FloatArray
    upper: FloatArray

    @property
    def midpoint(self) -> FloatArray:
        return (self.lower + self.upper) / 2

    def best_case(self, assignment: IntArray) -> FloatArray:
        """The corner kindest to `assignment`: its pairs at `lower`, all others at `upper`."""
        return _corner(assignment, own=self.lower, others=self.upper)

    def worst_case(self, assignment: IntArray) -> FloatArray:
        """The opposite corner: its pairs at `upper`, all others at `lower`."""
        return _corner(assignment, own=self.upper, others=self.lower)

    def block(self, robots: IntArray, tasks: IntArray) -> "Bounds":
        cells = np.ix_(robots, tasks)
        return Bounds(self.lower[cells], self.upper[cells])

    def restricted(self, pairs: BoolArray) -> "Bounds":
        """With every other pair forbidden."""
        return Bounds(np.where(pairs, self.lower, np.inf), np.where(pairs, self.upper, np.inf))

    def transposed(self) -> "Bounds":
        return Bounds(self.lower.T, self.upper.T)


def as_bounds(lower: ArrayLike, upper: ArrayLike, *, maximize: bool = False) -> Bounds:
    """Check a user's bounds. Those of a maximised problem are negated, and so change places."""
    low, high = _as_bound("lower", lower, maximize), _as_bound("upper", upper, maximize)
    if low.shape != high.shape:
        raise InputError(f"lower has shape {low.shape}, but upper has shape {high.shape}")
    if (low > high).any():
        robot, task = np.argwhere(low > high)[0]
        raise InputError(
            f"robot {robot}, task {task}: the lower bound {low[robot, task]} "
            f"is above the upper bound {high[robot, task]}"
        )
    return Bounds(-high, -low) if maximize else Bounds(low, high)


def _as_bound(name: str, values: ArrayLike, maximize: bool) -> FloatArray:
    try:
        bound = as_cost_matrix(values, maximize=maximize)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error
    too_large = np.isfinite(bound) & (np.abs(bound) > _LARGEST_BOUND)
    if too_large.any():
        robot, task = np.argwhere(too_large)[0]
        raise InputError(
            f"{name}: robot {robot}, task {task}: {bound[robot, task]} is too large to add up; "
            "an infinity forbids a pair"
        )
    return bound


def _corner(assignment: IntArray, *, own: FloatArray, others: FloatArray) -> FloatArray:
    corner = others.copy()
    pairs = pairs_of(assignment)
    corner[pairs] = own[pairs]
    return corner
