"""Whether a given assignment is optimal, and by how much it misses."""

import math

import numpy as np
from numpy.typing import ArrayLike

from mrta_interval.assignment.cost_matrix import as_cost_matrix
from mrta_interval.assignment.matching import IDLE, match
from mrta_interval.common.arrays import FloatArray, IntArray
from mrta_interval.common.errors import InputError

# The share of a sum's terms by which rounding may part two sums that are meant to be equal.
ROUNDING = 4 * float(np.finfo(np.float64).eps)


def is_optimal(costs: ArrayLike, assignment: ArrayLike, *, maximize: bool = False) -> bool:
    """Whether no assignment beats this one: the test of `costs` ∈ θ(assignment). Ties pass."""
    matrix = as_cost_matrix(costs, maximize=maximize)
    minimised = -matrix if maximize else matrix
    own = minimised[pairs_of(as_assignment(assignment, matrix.shape))]
    return excess(own, optimal_costs(minimised)) == 0


def optimal_costs(costs: FloatArray) -> FloatArray:
    """The cost of each pair of an optimal assignment."""
    return costs[pairs_of(match(costs))]


def excess(own: FloatArray, best: FloatArray) -> float:
    """How much more the pairs `own` cost than the pairs `best`; 0 if only rounding parts them.

    No cost makes up for a pair fewer, so that gives infinity, as does a forbidden pair.
    """
    if len(own) < len(best) or np.isinf(own).any():
        return math.inf
    difference = math.fsum([*own.tolist(), *(-best).tolist()])
    return difference if difference > ROUNDING * np.abs(own).sum() else 0.0


def pairs_of(assignment: IntArray) -> tuple[IntArray, IntArray]:
    """The busy robots and their tasks, to index a matrix with."""
    robots = np.flatnonzero(assignment != IDLE)
    return robots, assignment[robots]


def as_assignment(assignment: ArrayLike, shape: tuple[int, ...]) -> IntArray:
    """Check that `assignment` gives each robot of a matrix a task of its own, or -1."""
    given = np.asarray(assignment)
    robot_count, task_count = shape
    if given.shape != (robot_count,) or (given.size and given.dtype.kind not in "iu"):
        raise InputError(f"the assignment must be {robot_count} integers, one for each robot")
    checked = given.astype(np.intp)
    _, tasks = pairs_of(checked)
    unknown = tasks[(tasks < 0) | (tasks >= task_count)]
    if unknown.size:
        raise InputError(f"the assignment names task {unknown[0]}, but there are {task_count}")
    shared = np.flatnonzero(np.bincount(tasks) > 1)
    if shared.size:
        raise InputError(f"the assignment gives task {shared[0]} to more than one robot")
    return checked
