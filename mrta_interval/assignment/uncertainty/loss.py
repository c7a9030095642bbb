"""What a team can lose by keeping its assignment while costs move within their bounds.

Both measures take one solve, and hold for any assignment, optimal or not. They are infinite if,
somewhere in the bounds, one of its pairs is forbidden or more robots could be given a task.
"""

from numpy.typing import ArrayLike

from mrta_interval.assignment.optimality import as_assignment, excess, optimal_costs, pairs_of
from mrta_interval.assignment.uncertainty.bounds import as_bounds


def max_loss(
    lower: ArrayLike, upper: ArrayLike, assignment: ArrayLike, *, maximize: bool = False
) -> float:
    """Nam and Shell's Algorithm 2: the assignment at its worst, less any other at its best.

    The two ends may need one cost at both of its bounds, so this can exceed `max_regret`.
    """
    bounds = as_bounds(lower, upper, maximize=maximize)
    kept = as_assignment(assignment, bounds.lower.shape)
    return excess(bounds.upper[pairs_of(kept)], optimal_costs(bounds.lower))


def max_regret(
    lower: ArrayLike, upper: ArrayLike, assignment: ArrayLike, *, maximize: bool = False
) -> float:
    """The most by which the assignment misses the optimum, over all costs within the bounds."""
    bounds = as_bounds(lower, upper, maximize=maximize)
    kept = as_assignment(assignment, bounds.lower.shape)
    return excess(bounds.upper[pairs_of(kept)], optimal_costs(bounds.worst_case(kept)))
