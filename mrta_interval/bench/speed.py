"""How long `solve` takes with all its intervals, in units of one bare scipy assignment."""

import statistics
import time
import tracemalloc
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from mrta_interval.assignment.intervals import kernel
from mrta_interval.assignment.intervals.solve import solve
from mrta_interval.assignment.matching import match
from mrta_interval.bench.ranging import range_with_highs
from mrta_interval.common.arrays import FloatArray
from mrta_interval.common.errors import InputError
from mrta_interval.files.matrices import read_matrix


class _Target(NamedTuple):
    ratio: float
    kernel_only: bool = False


_TARGETS = {
    (100, 100): _Target(4.0),
    (1000, 1000): _Target(2.5, kernel_only=True),
    (50, 5000): _Target(10.0),
}


class _Effort(NamedTuple):
    max_cells: int
    max_ranged_pairs: int
    rounds: int
    sampled_pairs: int


_FULL = _Effort(max_cells=1_000_000, max_ranged_pairs=60_000, rounds=7, sampled_pairs=9)
_QUICK = _Effort(max_cells=250_000, max_ranged_pairs=10_000, rounds=1, sampled_pairs=3)


class _Case(NamedTuple):
    name: str
    costs: FloatArray
    target: _Target | None = None


def measure_speed(
    *, quick: bool, orlib: Path | None, on_step: Callable[[str], None]
) -> list[dict[str, object]]:
    """Measure one row per matrix; `orlib` is a folder of OR-Library's `assign*.txt` files.

    Times are medians in seconds, and ratios are to `scipy_s`. A value is None where there is no
    target, numba or highspy is missing, or the matrix is too large for HiGHS to be worth the wait.
    """
    effort = _QUICK if quick else _FULL
    cases = [*_random_cases(), *(_orlib_cases(orlib) if orlib else ())]
    on_step("compiling the kernel")
    compiled = kernel.compile_kernel()
    rows = []
    for case in cases:
        if case.costs.size <= effort.max_cells:
            on_step(f"solving {case.name}")
            rows.append(_measure(case, effort, compiled))
    return rows


def _random_cases() -> Iterator[_Case]:
    rng = np.random.default_rng(0)
    for (robots, tasks), target in _TARGETS.items():
        yield _Case(f"uniform {robots}×{tasks}", rng.random((robots, tasks)), target)
    for size in (100, 1000):
        yield _Case(f"Euclidean {size}×{size}", cdist(*rng.random((2, size, 2))))


def _orlib_cases(folder: Path) -> list[_Case]:
    paths = sorted(folder.glob("assign*[0-9].txt"))
    if not paths:
        raise InputError(f"{folder}: found no OR-Library files such as assign100.txt")
    return [_Case(f"OR-Library {path.stem}", read_matrix(path).values) for path in paths]


def _measure(case: _Case, effort: _Effort, compiled: kernel.Kernel | None) -> dict[str, object]:
    costs, target = case.costs, case.target
    rounds = effort.rounds * (1 if costs.size > 250_000 else 5)
    scipy_s, numpy_ratio, kernel_ratio = _time_in_turns(costs, compiled, rounds)
    affordable = np.isfinite(costs).sum() <= effort.max_ranged_pairs
    ranging = range_with_highs(costs) if affordable else None
    return {
        "matrix": case.name,
        "robots": costs.shape[0],
        "tasks": costs.shape[1],
        "scipy_s": scipy_s,
        "numpy_s": numpy_ratio * scipy_s,
        "kernel_s": kernel_ratio and kernel_ratio * scipy_s,
        "numpy_ratio": numpy_ratio,
        "kernel_ratio": kernel_ratio,
        "target_ratio": target and target.ratio,
        "numpy_met": numpy_ratio <= target.ratio if target and not target.kernel_only else None,
        "kernel_met": kernel_ratio <= target.ratio if target and kernel_ratio else None,
        "peak_matrices": _peak_bytes(costs) / costs.nbytes,
        "per_pair_extrapolated_s": _extrapolate_solving_per_pair(costs, effort.sampled_pairs),
        "highs_s": ranging and ranging.seconds,
        "highs_exact_share": ranging and ranging.exact_share,
    }


def _time_in_turns(
    costs: FloatArray, compiled: kernel.Kernel | None, rounds: int
) -> tuple[float, float, float | None]:
    """scipy's time and two ratios to it, each taken within a round so that slow spells cancel."""
    scipy_times, numpy_ratios, kernel_ratios = [], [], []
    for _ in range(rounds):
        with kernel.using(None):
            numpy_time = _seconds(solve, costs)
        scipy_times.append(_seconds(linear_sum_assignment, costs))
        numpy_ratios.append(numpy_time / scipy_times[-1])
        if compiled:
            with kernel.using(compiled):
                kernel_ratios.append(_seconds(solve, costs) / scipy_times[-1])
    return (
        statistics.median(scipy_times),
        statistics.median(numpy_ratios),
        statistics.median(kernel_ratios) if compiled else None,
    )


def _extrapolate_solving_per_pair(costs: FloatArray, samples: int) -> float:
    """Seconds to forbid or force every allowed pair and solve again, judged from a few pairs."""
    assignment = match(costs)
    pairs = np.argwhere(np.isfinite(costs))
    times = []
    for robot, task in np.random.default_rng(0).choice(pairs, samples):
        if assignment[robot] == task:
            changed = costs.copy()
            changed[robot, task] = np.inf
        else:
            changed = np.delete(np.delete(costs, robot, axis=0), task, axis=1)
        times.append(_seconds(match, changed))
    return statistics.median(times) * len(pairs)


def _peak_bytes(costs: FloatArray) -> int:
    """The most that numpy holds at once during `solve`, the result included."""
    tracemalloc.start()
    try:
        with kernel.using(None):
            solve(costs)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def _seconds(solver: Callable[[FloatArray], object], costs: FloatArray) -> float:
    """Processor time of this thread, which other programs on the machine do not add to."""
    start = time.thread_time()
    solver(costs)
    return time.thread_time() - start
