"""All-pairs shortest paths in a dense graph whose only negative cycles are rounding errors."""

import numpy as np

from mrta_interval.assignment.intervals import kernel
from mrta_interval.assignment.intervals.elimination import distances_by_elimination
from mrta_interval.common.arrays import FloatArray

# Node counts from which elimination is quicker than Floyd–Warshall.
_NUMPY_LIMIT = 290
_KERNEL_LIMIT = 340
_CELLS_IN_CACHE = 64_000
_ROUNDING = 4 * np.finfo(np.float64).eps


def all_distances(weights: FloatArray) -> FloatArray:
    """The shortest distance from each node to each node, `inf` where there is no path.

    `weights` has a zero diagonal, and `inf` where there is no edge.
    """
    small = len(weights) < (_KERNEL_LIMIT if kernel.loaded() else _NUMPY_LIMIT)
    if small:
        distances = _floyd_warshall(weights.copy())
        if distances.diagonal().min() >= 0:
            return distances
        # Rounding made a tie slightly negative, and every later pivot has amplified that.

    potentials = _potentials(weights)
    reduced = weights + potentials[:, None]
    reduced -= potentials
    np.maximum(reduced, 0.0, out=reduced)
    if small:
        distances = _floyd_warshall(reduced)
    else:
        distances = distances_by_elimination(reduced, first_hub=int(potentials.argmin()))
    distances += potentials
    distances -= potentials[:, None]
    return distances


def _floyd_warshall(distances: FloatArray) -> FloatArray:
    """Turn edge weights into distances, in place."""
    if compiled := kernel.loaded():
        compiled.floyd_warshall(distances)
        return distances
    # A column plus a row is [column, 1] @ [1, row]: the same sums, in half the time on OpenBLAS.
    left, right = np.ones((2, 2, len(distances)))
    to_pivot, from_pivot = left[0], right[1]
    detours = np.empty_like(distances)
    with np.errstate(over="ignore", invalid="ignore"):
        for column, row in zip(distances.T, distances, strict=True):
            to_pivot[:], from_pivot[:] = column, row
            np.matmul(left.T, right, out=detours)
            np.minimum(distances, detours, out=distances)
    return distances


def _potentials(weights: FloatArray) -> FloatArray:
    """Bellman–Ford: values p for which no `weights[a, b] + p[a] - p[b]` is negative."""
    potentials = np.zeros(len(weights))
    changed = np.ones(len(weights), dtype=bool)
    batch = 1 + _CELLS_IN_CACHE // len(weights)
    for _ in range(len(weights)):
        # The lowest go first, so that later batches pass on what those have found.
        queue = np.flatnonzero(changed)
        queue = queue[potentials[queue].argsort()]
        for start in range(0, len(queue), batch):
            nodes = queue[start : start + batch]
            offers = weights[nodes]
            offers += potentials[nodes, None]
            best = offers.min(axis=0)
            lowered = best < potentials * (1 + _ROUNDING)
            potentials[lowered] = best[lowered]
            changed[nodes] = False
            changed |= lowered
        if not changed.any():
            break
    return potentials
