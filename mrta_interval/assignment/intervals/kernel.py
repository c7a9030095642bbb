"""Optional compiled shortest paths. Only `warm_up` imports numba, so nothing else waits."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import NamedTuple

from mrta_interval.common.arrays import FloatArray, IntArray
from mrta_interval.common.extras import pip_command


class Kernel(NamedTuple):
    floyd_warshall: Callable[[FloatArray], None]
    eliminate: Callable[[FloatArray, FloatArray, IntArray], None]


_log = logging.getLogger(__name__)
_loaded: Kernel | None = None


def warm_up() -> bool:
    """Spend a few seconds compiling, so that later calls of `solve` are quicker.

    Returns False, with a warning, where numba cannot be imported. `solve` works either way.
    """
    global _loaded
    _loaded = compile_kernel()
    return _loaded is not None


def loaded() -> Kernel | None:
    return _loaded


@contextmanager
def using(kernel: Kernel | None) -> Iterator[None]:
    """Solve with `kernel` for a while, or with numpy for None, to compare the two."""
    global _loaded
    before, _loaded = _loaded, kernel
    try:
        yield
    finally:
        _loaded = before


@cache
def compile_kernel() -> Kernel | None:
    try:
        import numba
    except ImportError as error:
        _log.warning("the compiled kernel needs numba (%s); run: %s", error, pip_command("fast"))
        return None
    matrix = "float64[:, ::1]"
    return Kernel(
        numba.njit(f"void({matrix})", nogil=True)(_floyd_warshall),
        numba.njit(f"void({matrix}, {matrix}, intp[::1])", nogil=True)(_eliminate),
    )


def _floyd_warshall(distances: FloatArray) -> None:
    nodes = len(distances)
    for pivot in range(nodes):
        from_pivot = distances[pivot].copy()  # A copy cannot alias a row, so the loop vectorises.
        for start in range(nodes):
            row = distances[start]
            to_pivot = row[pivot]
            for end in range(nodes):
                # Without the zero LLVM emits masked stores, which triple the time on AMD chips.
                row[end] = min(row[end], to_pivot + from_pivot[end]) + 0.0


def _eliminate(paths: FloatArray, bounds: FloatArray, order: IntArray) -> None:
    """The two passes of `distances_by_elimination`, a row at a time so that it stays in cache."""
    for rank, node in enumerate(order):
        row = paths[node]
        for via in order[:rank]:
            to_via, from_via = row[via], paths[via]
            if to_via < bounds[node, via]:
                for end in range(len(row)):
                    row[end] = min(row[end], to_via + from_via[end]) + 0.0
    for rank in range(len(order) - 1, -1, -1):
        node = order[rank]
        row = paths[node]
        edges = row.copy()  # Paths found in this pass need no extending.
        for via in order[rank + 1 :]:
            to_via, from_via = edges[via], paths[via]
            if to_via < bounds[node, via]:
                for end in range(len(row)):
                    row[end] = min(row[end], to_via + from_via[end]) + 0.0
