"""An oracle for the best partial assignment that shares no code with the package."""

import math

import numpy as np
from scipy.optimize import linear_sum_assignment


def best(costs):
    """The most pairs that can be matched, and their least cost."""
    allowed = np.isfinite(costs)
    size = int(allowed[linear_sum_assignment(allowed, maximize=True)].sum())
    # Exactly as many free columns as there must be idle robots.
    padded = np.hstack([costs, np.zeros((len(costs), len(costs) - size))])
    return size, math.fsum(padded[linear_sum_assignment(padded)])


def excess(costs, assignment):
    """The cost of a valid assignment over the optimum."""
    robots = np.flatnonzero(assignment >= 0)
    size, least = best(costs)
    assert len(set(assignment[robots])) == len(robots), f"a task has two holders: {assignment}"
    assert len(robots) == size, f"{size} tasks could be held: {assignment}"
    return math.fsum(costs[robots, assignment[robots]]) - least
