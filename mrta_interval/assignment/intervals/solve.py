"""The optimal assignment together with the exact interval of every cost."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from mrta_interval.assignment.cost_matrix import as_cost_matrix, overflow_divisor
from mrta_interval.assignment.intervals.exchange_graph import intervals
from mrta_interval.assignment.matching import IDLE, match_moderate
from mrta_interval.common.arrays import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Solution:
    """An optimal assignment, and how far each cost can move alone before a better one exists.

    Attributes:
        assignment: each robot's task, or -1 for an idle robot.
        cost: the total of the matched pairs.
        lower, upper: robots × tasks, the ends of each cost's interval.
        costs: a copy of the matrix that was solved.
        maximize: whether its total was maximised.
    """

    assignment: IntArray
    cost: float
    lower: FloatArray
    upper: FloatArray
    costs: FloatArray
    maximize: bool

    @cached_property
    def margins(self) -> FloatArray:
        """How far each cost is from its interval's finite end; `inf` if none, or if forbidden."""
        with np.errstate(invalid="ignore", over="ignore"):
            margins: FloatArray = np.minimum(self.costs - self.lower, self.upper - self.costs)
        margins[np.isinf(self.costs)] = np.inf
        return margins


def solve(costs: ArrayLike, *, maximize: bool = False) -> Solution:
    """Match as many robots (rows) to tasks (columns) as possible, at the least total cost.

    `inf` forbids a pair (`-inf` when maximising), and so does a masked cell. With n the shorter
    side and m the longer, this takes O(n²m) time and O(nm) memory.

    Raises:
        ValueError: `costs` is not a matrix of real numbers, or a cell (which the message names)
            is NaN or the other infinity.

    Example:
        >>> solution = solve([[1, 2], [2, 1]])
        >>> solution.assignment.tolist(), solution.cost
        ([0, 1], 2.0)
        >>> solution.upper.tolist()
        [[3.0, inf], [inf, 3.0]]
    """
    matrix = as_cost_matrix(costs, maximize=maximize)
    unit = overflow_divisor(matrix) * (-1 if maximize else 1)
    minimised = matrix if unit == 1 else matrix / unit
    assignment = match_moderate(minimised)
    lower, upper = intervals(minimised, assignment)
    robots = np.flatnonzero(assignment != IDLE)
    cost = float(minimised[robots, assignment[robots]].sum())
    if unit != 1:
        # Adding zero turns the -0.0 of a negation into 0.0.
        with np.errstate(over="ignore"):
            cost, lower, upper = cost * unit + 0.0, lower * unit + 0.0, upper * unit + 0.0
    if maximize:
        lower, upper = upper, lower
    return Solution(assignment, cost, lower, upper, matrix, maximize)
