"""Cover a map's obstacles with few boxes."""

import numpy as np
from scipy import ndimage

from mrta_interval.common.arrays import BoolArray

Box = tuple[slice, slice]
"""Rows and columns."""


def wall_boxes(free: BoolArray) -> list[Box]:
    """Return boxes that hold no free cell, and every blocked cell that touches a free one.

    They may overlap, and need not fill the inside of an obstacle.
    """
    blocked = ~free
    bare = blocked & ndimage.binary_dilation(free, np.ones((3, 3)))
    boxes = []
    for row, column in np.argwhere(bare).tolist():
        if bare[row, column]:
            wide, tall = _grow(blocked, row, column), _grow(blocked.T, column, row)[::-1]
            box = max(wide, tall, key=lambda box: int(bare[box].sum()))
            bare[box] = False
            boxes.append(box)
    return boxes


def _grow(blocked: BoolArray, row: int, column: int) -> Box:
    """Widen a cell as far as possible, then heighten the strip."""
    columns = _run(blocked[row], column)
    return _run(np.asarray(blocked[:, columns].all(axis=1)), row), columns


def _run(line: BoolArray, index: int) -> slice:
    gaps = np.concatenate([[-1], np.flatnonzero(~line), [line.size]])
    after = np.searchsorted(gaps, index)
    return slice(int(gaps[after - 1]) + 1, int(gaps[after]))
