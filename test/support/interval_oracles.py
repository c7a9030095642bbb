"""Slow ways to the intervals that share nothing with the solver. Costs are minimised."""

from fractions import Fraction

import numpy as np
from scipy.optimize import linear_sum_assignment


def all_matchings(allowed, robot=0, taken=()):
    """Every set of allowed pairs in which no robot and no task appears twice."""
    if robot == len(allowed):
        yield frozenset()
        return
    yield from all_matchings(allowed, robot + 1, taken)
    for task in np.flatnonzero(allowed[robot]).tolist():
        if task not in taken:
            for rest in all_matchings(allowed, robot + 1, (*taken, task)):
                yield rest | {(robot, task)}


def by_enumeration(costs, assignment):
    """Check that `assignment` is optimal; return its intervals, found in exact arithmetic."""
    exact = {pair: Fraction(cost) for pair, cost in np.ndenumerate(costs) if cost < np.inf}
    chosen = {(robot, task) for robot, task in enumerate(assignment.tolist()) if task >= 0}
    total = sum(exact[pair] for pair in chosen)
    lower, upper = np.full(costs.shape, -np.inf), np.full(costs.shape, np.inf)
    seen = False
    for rival in all_matchings(np.ones(costs.shape, dtype=bool)):
        seen |= rival == chosen
        forbidden = rival - exact.keys()
        if len(rival) < len(chosen) or len(forbidden) > 1:
            continue
        if len(rival) > len(chosen):
            assert forbidden, "more robots could be matched"
            lower[min(forbidden)] = np.inf
            continue
        excess = sum(exact.get(pair, 0) for pair in rival) - total
        for pair in forbidden or rival - chosen:
            lower[pair] = max(lower[pair], exact.get(pair, 0) - excess)
        if not forbidden:
            rounding = 1e-14 * float(max((abs(exact[pair]) for pair in chosen), default=0))
            assert excess >= -rounding, "a cheaper assignment exists"
            for pair in chosen - rival:
                upper[pair] = min(upper[pair], exact[pair] + excess)
    assert seen, "not a matching"
    return lower, upper


def by_solving_again(costs, assignment, robot, task):
    """The finite end for one pair, where the shorter side is matched in full."""
    robots = np.flatnonzero(assignment >= 0)
    total = costs[robots, assignment[robots]].sum()
    if assignment[robot] == task:
        without = costs.copy()
        without[robot, task] = np.inf
        return costs[robot, task] + _optimum(without) - total
    return total - _optimum(np.delete(np.delete(costs, robot, axis=0), task, axis=1))


def _optimum(costs):
    try:
        return costs[linear_sum_assignment(costs)].sum()
    except ValueError:
        return np.inf
