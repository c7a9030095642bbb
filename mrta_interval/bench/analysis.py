"""Whether the analysis of bounded costs is as quick as promised, and keeps its budgets."""

import math
import time
import timeit
from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist

from mrta_interval.assignment.intervals.solve import solve
from mrta_interval.assignment.uncertainty.cliques import safe_cliques
from mrta_interval.assignment.uncertainty.loss import max_loss, max_regret
from mrta_interval.assignment.uncertainty.theta import find_theta
from mrta_interval.common.arrays import FloatArray

_MOST_SOLVES = 20
_MOST_OVERRUN = 0.1

_Row = dict[str, object]


def measure_analysis(*, quick: bool, on_step: Callable[[str], None]) -> list[_Row]:
    """One row for each target, with the keys `what`, `measured`, `target` and `met`."""
    generator = np.random.default_rng(0)
    scattered = _distances(generator, 200, 200)
    rows = []
    for name, costs, spread in (
        ("distances ± 0.02 m", scattered, 0.02),
        ("distances ± 1 m", scattered, 1.0),
        ("distances to 250 tasks ± 0.1 m", _distances(generator, 200, 250), 0.1),
        ("random costs from 0 to 100, ± 1", generator.uniform(0, 100, (200, 200)), 1.0),
        ("40 groups of 5", _grouped(generator, [5] * 40), 5.0),
    ):
        on_step(f"loss, regret and safe cliques: {name}")
        rows.append(_polynomial_part(name, costs, spread, rounds=2 if quick else 7))
    for sizes in ([5] * 6, [5, 5, 4, 4, 3, 3, 2, 2, 1, 1]):
        on_step("enumerating independent groups")
        rows.append(_enumeration(_grouped(generator, sizes), sizes))
    for costs in (scattered[:10, :10], scattered):
        for budget in (0.5,) if quick else (0.5, 2.0):
            on_step(f"keeping a budget of {budget} s")
            rows.append(_time_budget(costs, budget))
    rows.append(_count_budget(scattered[:10, :10], 1000))
    return rows


def _polynomial_part(name: str, costs: FloatArray, spread: float, *, rounds: int) -> _Row:
    lower, upper, assignment = costs - spread, costs + spread, solve(costs).assignment

    def analyse() -> None:
        max_loss(lower, upper, assignment)
        max_regret(lower, upper, assignment)
        safe_cliques(lower, upper)

    # The two take turns, so that a busy spell of the machine slows both.
    works = (analyse, lambda: solve(costs))
    times = [[timeit.timeit(work, number=1) for work in works] for _ in range(rounds)]
    analysing, solving = np.min(times, axis=0)
    return _row(
        f"max loss, regret and safe cliques of 200 robots, {name}",
        f"{analysing / solving:.1f} solves ({analysing * 1e3:.0f} ms)",
        f"at most {_MOST_SOLVES} solves",
        met=analysing <= _MOST_SOLVES * solving,
    )


def _enumeration(costs: FloatArray, sizes: list[int]) -> _Row:
    start = time.perf_counter()
    possible = find_theta(costs - 5, costs + 5)
    seconds = time.perf_counter() - start
    expected = math.prod(map(math.factorial, sizes))
    return _row(
        f"FindTheta for {sum(sizes)} robots in {len(sizes)} groups of up to {max(sizes)}",
        f"{possible.count:,} assignments in {seconds:.2f} s",
        f"all {expected:,}",
        met=possible.complete and possible.count == expected,
    )


def _time_budget(costs: FloatArray, budget: float) -> _Row:
    start = time.perf_counter()
    possible = find_theta(costs - 100, costs + 100, time_budget=budget, max_count=10**7)
    seconds = time.perf_counter() - start
    return _row(
        f"FindTheta for {len(costs)} robots under a budget of {budget:g} s",
        f"{seconds:.3f} s",
        f"within {_MOST_OVERRUN:.0%}",
        met=possible.stopped_by == "time" and seconds <= budget * (1 + _MOST_OVERRUN),
    )


def _count_budget(costs: FloatArray, budget: int) -> _Row:
    count = find_theta(costs - 100, costs + 100, max_count=budget).count
    return _row(
        f"FindTheta for {len(costs)} robots under a budget of {budget:,} assignments",
        f"{count:,} assignments",
        f"within {_MOST_OVERRUN:.0%}",
        met=abs(count - budget) <= budget * _MOST_OVERRUN,
    )


def _distances(generator: np.random.Generator, robots: int, tasks: int) -> FloatArray:
    side = 10 * math.sqrt(robots)
    places = [generator.uniform(0, side, (count, 2)) for count in (robots, tasks)]
    distances: FloatArray = cdist(*places)
    return distances


def _grouped(generator: np.random.Generator, sizes: list[int]) -> FloatArray:
    """Costs from 5 to 7 inside a group, and 20 more across groups, in shuffled order."""
    robots, tasks = (generator.permutation(np.repeat(range(len(sizes)), sizes)) for _ in range(2))
    costs: FloatArray = generator.uniform(5, 7, (len(robots), len(tasks)))
    costs[robots[:, None] != tasks] += 20
    return costs


def _row(what: str, measured: str, target: str, *, met: bool) -> _Row:
    return {"what": what, "measured": measured, "target": target, "met": bool(met)}
