"""What counts as a cost matrix, and how to keep sums of its entries from overflowing."""

import math
import sys
from collections.abc import Sequence
from operator import length_hint

import numpy as np
from numpy.typing import ArrayLike

from mrta_interval.common.arrays import FloatArray
from mrta_interval.common.errors import InputError


def as_cost_matrix(costs: ArrayLike, *, maximize: bool = False) -> FloatArray:
    """Return a checked float copy of `costs`, in which masked cells are forbidden pairs."""
    if isinstance(costs, list | tuple):
        _check_row_lengths(costs)
    try:
        given = costs if isinstance(costs, np.ndarray) else np.ma.asarray(costs)
        if given.dtype.kind not in "biufO":
            raise TypeError(f"its type is {given.dtype.name}")
        matrix: FloatArray = np.array(given, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"costs must be a dense matrix of real numbers: {error}") from error
    if matrix.ndim != 2:
        raise InputError(f"costs must be a robots × tasks matrix, not of shape {matrix.shape}")
    if np.ma.is_masked(given):
        matrix[np.ma.getmask(given)] = -np.inf if maximize else np.inf
    check_cells(matrix, maximize=maximize)
    return matrix


def check_cells(costs: FloatArray, *, maximize: bool = False) -> None:
    """Raise InputError for the first cell that is NaN, or the infinity that would always win."""
    usable = costs < np.inf if maximize else costs > -np.inf
    if usable.all():
        return
    robot, task = np.argwhere(~usable)[0]
    value = "NaN" if np.isnan(costs[robot, task]) else costs[robot, task]
    hint = "when maximising, -inf" if maximize else "when minimising, inf"
    raise InputError(
        f"costs[{robot}, {task}] (robot {robot}, task {task}) is {value}; {hint} forbids a pair"
    )


def overflow_divisor(costs: FloatArray) -> float:
    """A power of two to divide by so that no sum along a path overflows. Nearly always 1."""
    largest = max(costs.max(initial=0.0), -costs.min(initial=0.0))
    if not math.isfinite(largest):
        largest = np.abs(costs[np.isfinite(costs)]).max(initial=0.0)
    headroom = 2.0 ** (min(costs.shape).bit_length() + 5)
    return headroom if largest > sys.float_info.max / headroom else 1.0


def _check_row_lengths(rows: Sequence[object]) -> None:
    lengths = [length_hint(row) for row in rows]
    for robot, length in enumerate(lengths):
        if length != lengths[0]:
            raise InputError(
                f"the rows of costs differ in length: {lengths[0]} in row 0, "
                f"{length} in row {robot}"
            )
