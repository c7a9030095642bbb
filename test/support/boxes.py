"""Small random bounds, and brute-force answers for them that share no code with the product."""

import itertools

import numpy as np
from scipy.optimize import linprog


def random_box(seed, *, largest=5, blockable=False):
    """Any shape; often with ties, forbidden pairs, clusters or costs that are certain."""
    rng = np.random.default_rng(seed)
    shape = tuple(rng.integers(1, largest + 1, 2)) if seed % 3 else (largest, largest)
    lower = rng.integers(-3, 12, shape).astype(float)
    width = rng.integers(0, rng.choice([2, 4, 8]), shape).astype(float)
    if rng.random() < 0.4:
        lower += 6 * (rng.integers(0, 2, (shape[0], 1)) != rng.integers(0, 2, shape[1]))
    lower[rng.random(shape) < rng.choice([0, 0.2, 0.6])] = np.inf
    if blockable:
        width[rng.random(shape) < 0.2] = np.inf
    return lower, lower + width


def matchings(allowed):
    """Every assignment of allowed pairs, of any size."""
    found = [()]
    for row in allowed:
        choices = [-1, *np.flatnonzero(row).tolist()]
        found = [(*x, task) for x in found for task in choices if task < 0 or task not in x]
    return found


def incidence(assignments, shape):
    """One row of 0 and 1 for each assignment, with a column for each pair."""
    return (np.array(assignments)[:, :, None] == np.arange(shape[1])).reshape(len(assignments), -1)


def largest_matchings(allowed):
    every = matchings(allowed)
    fewest_idle = min(x.count(-1) for x in every)
    return [x for x in every if x.count(-1) == fewest_idle]


def optima(costs):
    """All optimal assignments."""
    candidates = largest_matchings(np.isfinite(costs))
    totals = incidence(candidates, costs.shape) @ np.nan_to_num(costs, posinf=0).ravel()
    return {x for x, total in zip(candidates, totals, strict=True) if total <= totals.min() + 1e-9}


def possible_by_corners(lower, upper):
    """The assignments that are optimal with their own pairs low and all others high."""
    every = matchings(np.isfinite(lower))
    uses = incidence(every, lower.shape)
    sizes = uses.sum(axis=1)
    possible = set()
    for x, own, size in zip(every, uses, sizes, strict=True):
        corner = np.where(own, lower.ravel(), upper.ravel())
        feasible = ~uses[:, np.isinf(corner)].any(axis=1)
        if sizes[feasible].max() == size:
            corner[np.isinf(corner)] = 0
            if (uses[feasible & (sizes == size)] @ corner).min() >= own @ corner - 1e-9:
                possible.add(x)
    return possible


def _program(lower, upper):
    allowed = np.isfinite(lower)
    candidates = largest_matchings(allowed)
    limits = np.column_stack([np.where(allowed, end, 0).ravel() for end in (lower, upper)])
    return candidates, incidence(candidates, lower.shape).astype(float), limits


def possible_by_programs(lower, upper):
    """The assignments for which a linear program finds costs that no other assignment beats."""
    candidates, uses, limits = _program(lower, upper)
    nothing = np.zeros(lower.size)
    return {
        x
        for x, own in zip(candidates, uses, strict=True)
        if linprog(nothing, own - uses, np.zeros(len(uses)), bounds=limits, method="highs").success
    }


def regret_by_programs(lower, upper, assignment):
    _, uses, limits = _program(lower, upper)
    own = incidence([assignment], lower.shape)[0]
    return max(-linprog(other - own, bounds=limits, method="highs").fun for other in uses)


def cliques_of(assignments):
    """Join the robots that hold the same task in any two of the assignments."""
    tasks = [set(column) - {-1} for column in zip(*assignments, strict=True)]
    cliques = [{robot} for robot in range(len(tasks))]
    for a, b in itertools.combinations(range(len(tasks)), 2):
        if tasks[a] & tasks[b]:
            joined = cliques[a] | cliques[b]
            cliques = [joined if robot in joined else c for robot, c in enumerate(cliques)]
    return sorted(map(list, {tuple(sorted(clique)) for clique in cliques}))
