"""The optimal assignment alone: as many pairs as possible, then the least cost."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import maximum_bipartite_matching

from mrta_interval.assignment.cost_matrix import check_cells, overflow_divisor
from mrta_interval.common.arrays import BoolArray, FloatArray, IntArray

IDLE = -1


def match(costs: FloatArray) -> IntArray:
    """Return each robot's task, or -1. Costs are minimised, and `inf` forbids a pair."""
    divisor = overflow_divisor(costs)
    return match_moderate(costs if divisor == 1 else costs / divisor)


def match_moderate(costs: FloatArray) -> IntArray:
    """`match` for costs that are known to be far from overflow."""
    assignment = np.full(len(costs), IDLE, dtype=np.intp)
    try:
        robots, tasks = linear_sum_assignment(costs)
        assignment[robots] = tasks
    except ValueError:
        # scipy refuses invalid cells, and matrices whose shorter side cannot be matched in full.
        check_cells(costs)
        spare, scarce = _bottleneck(np.isfinite(costs))
        for rows, columns in ((spare, scarce), (~spare, ~scarce)):
            robots, tasks = linear_sum_assignment(costs[np.ix_(rows, columns)])
            assignment[np.flatnonzero(rows)[robots]] = np.flatnonzero(columns)[tasks]
    return assignment


def _bottleneck(allowed: BoolArray) -> tuple[BoolArray, BoolArray]:
    """The robots that some largest matching leaves idle, and the tasks they compete for.

    Every largest matching gives all of those tasks to those robots, and one of the remaining
    tasks to each remaining robot (Dulmage and Mendelsohn), so scipy can solve the parts apart.
    """
    task_of = maximum_bipartite_matching(csr_matrix(allowed), perm_type="column")
    spare = np.zeros(allowed.shape[0], dtype=bool)
    scarce = np.zeros(allowed.shape[1], dtype=bool)
    found = task_of == IDLE
    while found.any():
        spare |= found
        scarce |= allowed[found].any(axis=0)
        found = ~spare & np.isin(task_of, np.flatnonzero(scarce))
    return spare, scarce
