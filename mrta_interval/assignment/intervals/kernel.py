"""An optional compiled Floyd–Warshall. Only `warm_up` imports numba, so nothing else waits."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache

from mrta_interval.arrays import FloatArray
from mrta_interval.extras import pip_command

Kernel = Callable[[FloatArray], None]

_log = logging.getLogger(__name__)
_loaded: Kernel | None = None


def warm_up() -> bool:
    """Spend a second or two compiling, so that later calls of `solve` are quicker.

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
    kernel: Kernel = numba.njit("void(float64[:, ::1])", nogil=True)(_floyd_warshall)
    return kernel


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
