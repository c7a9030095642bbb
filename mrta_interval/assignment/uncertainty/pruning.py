"""Rule out, in polynomial time, pairs that no costs within the bounds can make optimal.

Deciding that for every pair is NP-hard, so some hopeless pairs survive; no possible pair is lost.

Take one optimal assignment and number the tasks so that robot i holds task i. Any other differs
from it by cycles of robots that each take the next one's task, and by chains that end at a waiting
task. A `_Relaxation` weighs the steps between groups of robots so that every cycle or chain of an
optimal assignment weighs 0 or less. Groups that such a cycle joins are merged until none is left.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from mrta_interval.assignment.intervals.distances import all_distances
from mrta_interval.assignment.matching import IDLE, match
from mrta_interval.assignment.optimality import ROUNDING, pairs_of
from mrta_interval.assignment.uncertainty.bounds import Bounds
from mrta_interval.common.arrays import BoolArray, FloatArray, IntArray

# From each robot's group label to the weight of each step, robots × tasks.
_Relaxation = Callable[[IntArray], FloatArray]


def possible_pairs(bounds: Bounds) -> BoolArray:
    """Robots × tasks: False only where the pair is in no optimal assignment within the bounds."""
    allowed: BoolArray = np.isfinite(bounds.lower)
    reference = match(bounds.midpoint)
    if _can_grow(reference, bounds):
        return allowed

    # Dulmage and Mendelsohn: robots that may idle fill the tasks they reach, and no others do.
    spare = _may_idle(allowed, reference)
    scarce = np.asarray(allowed[spare].any(axis=0))
    robots, tasks = pairs_of(reference)
    is_spare = spare[robots]
    possible = np.zeros_like(allowed)

    rows, columns = robots[~is_spare], _starting_with(tasks[~is_spare], ~scarce)
    possible[np.ix_(rows, columns)] = _prune(bounds.block(rows, columns))
    rows, columns = _starting_with(robots[is_spare], spare), tasks[is_spare]
    possible[np.ix_(rows, columns)] = _prune(bounds.block(rows, columns).transposed()).T
    return possible


def linked(count: int, first: IntArray, second: IntArray) -> IntArray:
    """A label for each of `count` nodes, shared by those that the edges first–second connect."""
    graph = csr_matrix((np.ones(len(first)), (first, second)), shape=(count, count))
    labels: IntArray = connected_components(graph, directed=False)[1]
    return labels


def _can_grow(reference: IntArray, bounds: Bounds) -> bool:
    """Whether more robots can work once the pairs that may be forbidden are allowed."""
    if np.array_equal(np.isinf(bounds.lower), np.isinf(bounds.upper)):
        return False
    return bool((match(bounds.lower) != IDLE).sum() > (reference != IDLE).sum())


def _may_idle(allowed: BoolArray, reference: IntArray) -> BoolArray:
    spare: BoolArray = reference == IDLE
    found = spare
    while found.any():
        found = ~spare & np.isin(reference, np.flatnonzero(allowed[found].any(axis=0)))
        spare = spare | found
    return spare


def _starting_with(first: IntArray, members: BoolArray) -> IntArray:
    rest = members.copy()
    rest[first] = False
    return np.concatenate([first, np.flatnonzero(rest)])


def _prune(bounds: Bounds) -> BoolArray:
    """`possible_pairs` where the diagonal is an optimal assignment that leaves no robot idle."""
    if not len(bounds.lower):
        return np.zeros(bounds.lower.shape, dtype=bool)
    scale = max(np.abs(bounds.upper.diagonal()).max(), -bounds.lower.min())
    possible = _beats_reference(bounds, scale) & _beats_staying_home(bounds, scale)
    np.fill_diagonal(possible, True)
    return possible


def _beats_reference(bounds: Bounds, scale: float) -> BoolArray:
    """The pairs on a walk that may be no dearer than the reference pairs it replaces.

    Task prices split such a walk's cost into detours, none negative, less a gain for each robot
    on it. A walk that leaves a group is credited with the gains of the whole group.
    """
    count = len(bounds.lower)
    change = bounds.lower - bounds.upper.diagonal()[:, None]
    np.fill_diagonal(change, 0.0)
    prices, detours = priced(change)
    gains = detours.diagonal().copy()
    np.fill_diagonal(detours, 0.0)

    def relaxation(groups: IntArray) -> FloatArray:
        credit = np.bincount(groups, weights=gains)[groups]
        return np.where(_leaves(groups, detours.shape[1]), detours - credit[:, None], detours)

    groups, possible = _settle(relaxation, prices, scale)
    slack = count * _slack(count, max(scale, prices.max()))
    for members in _shared_groups(groups):
        block = np.ix_(members, members)
        cycles = detours[block] + all_distances(detours[block]).T
        possible[block] |= cycles <= gains[members].sum() + slack
    return possible


def priced(costs: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Dual prices for the leading square of a wide matrix, and all its reduced costs at them."""
    count = len(costs)
    robots, tasks = linear_sum_assignment(costs[:, :count])
    reduced = costs - costs[robots, tasks][:, None]
    prices = -_lightest_paths(np.zeros(count), reduced[np.argsort(tasks), :count])
    reduced -= prices[tasks, None]
    reduced[:, :count] = np.maximum(reduced[:, :count] + prices, 0.0)
    return prices, reduced


def _beats_staying_home(bounds: Bounds, scale: float) -> BoolArray:
    """The pairs on a walk that may be no dearer than keeping its robots in their own groups.

    Each robot that leaves a group could take instead a task of that group that no member holds.
    So a step starts at such a task, and is made by whichever member it suits best.
    """
    count, task_count = bounds.lower.shape

    def relaxation(groups: IntArray) -> FloatArray:
        leaves = _leaves(groups, task_count)
        steps = bounds.lower - bounds.upper.diagonal()[:, None]
        for members in _shared_groups(groups):
            outside = np.flatnonzero(leaves[members[0]])
            steps[members[:, None], outside] = _cheapest_steps(bounds, members, outside)
        steps[~leaves] = np.inf
        np.fill_diagonal(steps, 0.0)
        return steps

    groups, steps_taken = _settle(relaxation, np.zeros(count), scale)
    reached = np.zeros((count, task_count), dtype=bool)
    starts, ends = np.nonzero(steps_taken)
    reached[groups[starts], ends] = True
    return reached[groups] | ~_leaves(groups, task_count)


def _cheapest_steps(bounds: Bounds, members: IntArray, outside: IntArray) -> FloatArray:
    away, home = bounds.lower[members][:, outside], bounds.upper[members][:, members]
    cheapest = np.full(away.shape, np.inf)
    with np.errstate(invalid="ignore"):  # inf - inf is no step, and fmin passes over it.
        for away_row, home_row in zip(away, home, strict=True):
            np.fmin(cheapest, away_row - home_row[:, None], out=cheapest)
    return cheapest


def _settle(
    relaxation: _Relaxation, entries: FloatArray, scale: float
) -> tuple[IntArray, BoolArray]:
    """Merge groups until no cycle of weight 0 or less joins two. Rounding errs toward merging.

    Returns the groups, and the steps on a chain of weight 0 or less, which starts at `entries`.
    """
    count = len(entries)
    groups = np.arange(count)
    while True:
        steps = relaxation(groups)
        if steps.min() == -np.inf:  # A robot that cannot stay home: nothing can be proved.
            return np.zeros_like(groups), np.ones(steps.shape, dtype=bool)
        slack = _slack(count, max(scale, entries.max(), -steps.min()))
        leaves = _leaves(groups, steps.shape[1])
        steps -= slack * leaves
        starts, ends = linear_sum_assignment(steps[:, :count])
        if not leaves[starts, ends].any():
            return groups, _lightest_chains(steps, entries) <= count * slack
        groups = linked(count, groups[starts], groups[ends])[groups]


def _lightest_chains(steps: FloatArray, entries: FloatArray) -> FloatArray:
    """The weight of the lightest chain through each step."""
    count = len(steps)
    if steps.shape[1] == count:
        return np.full(steps.shape, np.inf)
    chains = steps + _lightest_paths(entries, steps[:, :count])[:, None]
    chains[:, :count] += _lightest_paths(steps[:, count:].min(axis=1), steps[:, :count].T)
    return chains


def _lightest_paths(starts: FloatArray, weights: FloatArray) -> FloatArray:
    """Bellman and Ford: the lightest way to each node, when setting out costs `starts`."""
    lightest = starts.copy()
    improved = np.arange(len(starts))
    for _ in starts:
        offers = (lightest[improved, None] + weights[improved]).min(axis=0, initial=np.inf)
        improved = np.flatnonzero(offers < lightest)
        if not len(improved):
            break
        lightest[improved] = offers[improved]
    return lightest


def _slack(count: int, scale: float) -> float:
    """More than rounding can add to one step."""
    return 4 * count * ROUNDING * scale


def _shared_groups(groups: IntArray) -> list[IntArray]:
    """The members of each group that has more than one."""
    return [np.flatnonzero(groups == group) for group in np.flatnonzero(np.bincount(groups) > 1)]


def _leaves(groups: IntArray, task_count: int) -> BoolArray:
    """Robots × tasks: whether the task lies outside the robot's group, as waiting tasks do."""
    leaves = np.ones((len(groups), task_count), dtype=bool)
    leaves[:, : len(groups)] = groups[:, None] != groups
    return leaves
