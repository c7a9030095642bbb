"""One field of detours for each target: computed in slices of time, and kept while in use."""

import math
import time
from collections import OrderedDict
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from mrta_interval.costs.floor import NOWHERE, Floor
from mrta_interval.costs.wavefront import Wavefront

Field = NDArray[np.float32 | np.float64]

SPARE_BYTES = 64 * 2**20


class Fields:
    """For a target node, the metres by which each node's path to it exceeds the straight line.

    The fields of the latest request are always kept. Others stay, most recently used first, up
    to `SPARE_BYTES`, so that callers with different targets can share a model.
    """

    def __init__(self, floor: Floor) -> None:
        self._floor = floor
        self._wavefront = Wavefront(floor.roomy.free)
        # Half the memory on robots' fine maps; benchmark grids of metre cells keep every digit.
        self._type = np.dtype(np.float32 if floor.roomy.resolution < 1 else np.float64)
        self._spare = SPARE_BYTES // (floor.cell_of_node.size * self._type.itemsize)
        self._ready: OrderedDict[int, Field] = OrderedDict()
        self._unfinished: dict[int, Iterator[None]] = {}

    def __len__(self) -> int:
        return len(self._ready)

    def get(self, targets: Sequence[int]) -> list[Field]:
        self.prepare(targets, seconds=math.inf)
        return [self._ready[target] for target in targets]

    def prepare(self, targets: Sequence[int], *, seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        missing = self._keep(targets)
        for target in sorted(missing, key=lambda target: target not in self._unfinished):
            work = self._unfinished.pop(target, None) or self._compute(target)
            for _ in work:
                if time.monotonic() >= deadline:
                    self._unfinished = {target: work}
                    return False
        return True

    def descend(self, start: int, target: int) -> list[int]:
        """Return the cells of a shortest path between two nodes; none if there is no path."""
        floor = self._floor
        if target not in self._ready:
            self._ready[target] = self.get([target])[0]
        detours = self._ready[target]
        if detours[start] == math.inf:
            return []
        cells, goal = [int(floor.cell_of_node[start])], int(floor.cell_of_node[target])
        while cells[-1] != goal:
            around, lengths = self._wavefront.moves(cells[-1])
            rest = detours[floor.node_of_cell[around]] / floor.roomy.resolution
            cells.append(int(around[(lengths + floor.span(around, goal) + rest).argmin()]))
        return cells

    def _keep(self, targets: Sequence[int]) -> list[int]:
        """Mark these fields as used, forget the stalest others, and return the missing ones."""
        wanted = dict.fromkeys(targets)
        missing = [target for target in wanted if target not in self._ready]
        for target in wanted.keys() & self._ready.keys():
            self._ready.move_to_end(target)
        while len(self._ready) + len(missing) > len(wanted) + self._spare:
            self._ready.popitem(last=False)
        return missing

    def _compute(self, target: int) -> Iterator[None]:
        floor = self._floor
        if target == NOWHERE:
            self._ready[target] = np.broadcast_to(math.inf, floor.cell_of_node.shape)
            return
        source = int(floor.cell_of_node[target])
        distances = np.empty(floor.roomy.free.shape)
        yield from self._wavefront.spread(source, distances.ravel())
        height, width = distances.shape
        rows, columns = np.arange(height) - source // width, np.arange(width) - source % width
        distances -= np.sqrt(rows[:, None] ** 2.0 + columns**2.0)
        detours = np.maximum(distances.ravel()[floor.cell_of_node], 0) * floor.roomy.resolution
        self._ready[target] = detours.astype(self._type)
