"""All-pairs shortest paths in a dense graph whose only negative cycles are rounding errors."""

import numpy as np

from mrta_interval.arrays import FloatArray
from mrta_interval.assignment.intervals import kernel
from mrta_interval.assignment.intervals.elimination import distances_by_elimination

# Node counts from which elimination is quicker than Floyd–Warshall.
_NUMPY_LIMIT = 240
_KERNEL_LIMIT = 520
_ROUNDING = 4 * np.finfo(np.float64).eps


def all_distances(weights: FloatArray) -> FloatArray:
    """The shortest distance from each node to each node, `inf` where there is no path.

    `weights` has a zero diagonal, and `inf` where there is no edge.
    """
    small = len(weights) < (_KERNEL_LIMIT if kernel.loaded() else _NUMPY_LIMIT)
    if small:
        with np.errstate(over="ignore", invalid="ignore"):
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
        compiled(distances)
        return distances
    detours = np.empty_like(distances)
    for to_pivot, from_pivot in zip(distances.T[:, :, None], distances, strict=True):
        np.add(to_pivot, from_pivot, out=detours)
        np.minimum(distances, detours, out=distances)
    return distances


def _potentials(weights: FloatArray) -> FloatArray:
    """Bellman–Ford: values p for which no `weights[a, b] + p[a] - p[b]` is negative."""
    potentials = np.zeros(len(weights))
    changed = np.arange(len(weights))
    for _ in range(len(weights)):
        offers = weights[changed]
        offers += potentials[changed, None]
        best = offers.min(axis=0)
        changed = np.flatnonzero(best < potentials * (1 + _ROUNDING))
        if not len(changed):
            break
        potentials[changed] = best[changed]
    return potentials
