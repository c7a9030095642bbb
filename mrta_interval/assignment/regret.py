"""How far an assignment is from the optimum."""

import math

import numpy as np

from mrta_interval.assignment.matching import IDLE, match
from mrta_interval.common.arrays import FloatArray, IntArray


def regret(costs: FloatArray, assignment: IntArray) -> float:
    """The cost above the least; `inf` if more robots could have had a task."""
    held, best = (_matched_costs(costs, tasks) for tasks in (assignment, match(costs)))
    if len(held) < len(best) or np.isinf(held).any():
        return math.inf
    return max(math.fsum([*held, *-best]), 0.0)


def _matched_costs(costs: FloatArray, assignment: IntArray) -> FloatArray:
    robots = np.flatnonzero(assignment != IDLE)
    return costs[robots, assignment[robots]]
