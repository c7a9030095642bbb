"""One field of detours for each target: computed in slices of time, and kept while in use."""

import logging
import math
import time
from collections import OrderedDict
from collections.abc import Collection, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from mrta_interval.costs.floor import NOWHERE, Floor
from mrta_interval.costs.wavefront import Wavefront

Field = NDArray[np.float32 | np.float64]

SPARE_BYTES = 64 * 2**20
_NODES_AT_A_TIME = 2**15

logger = logging.getLogger(__name__)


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
        self._bytes = floor.cell_of_node.size * self._type.itemsize
        self._warn_above = 2**30
        self._wanted: Collection[int] = ()
        self._ready: OrderedDict[int, Field] = OrderedDict()
        self._unfinished: dict[int, Iterator[None]] = {}

    def get(self, targets: Sequence[int]) -> list[Field]:
        self.prepare(targets, seconds=math.inf)
        return [self._ready[target] for target in targets]

    def prepare(self, targets: Sequence[int], *, seconds: float) -> bool:
        self._wanted = dict.fromkeys(targets)
        return self._complete(self._wanted, time.monotonic() + seconds)

    def descend(self, start: int, target: int) -> list[int]:
        """Return the cells of a shortest path between two nodes; none if there is no path."""
        self._complete([target], math.inf)
        floor, detours = self._floor, self._ready[target]
        if detours[start] == math.inf:
            return []
        width, resolution = floor.roomy.free.shape[1], floor.roomy.resolution
        source = int(floor.cell_of_node[target])

        def distance(cell: int) -> float:
            straight = math.dist(divmod(cell, width), divmod(source, width))
            return straight + detours.item(floor.node_of_cell.item(cell)) / resolution

        return self._wavefront.descend(int(floor.cell_of_node[start]), source, distance)

    def _complete(self, targets: Collection[int], deadline: float) -> bool:
        missing = [target for target in targets if target not in self._ready]
        self._forget_all_but(targets)
        for target in sorted(missing, key=lambda target: target not in self._unfinished):
            work = self._unfinished.pop(target, None) or self._compute(target)
            for _ in work:
                if time.monotonic() >= deadline:
                    self._unfinished = {target: work}
                    return False
        return True

    def _forget_all_but(self, targets: Collection[int]) -> None:
        needed = {*targets, *self._wanted}
        for target in self._ready.keys() & targets:
            self._ready.move_to_end(target)
        spare = [target for target in self._ready if target not in needed]
        for target in spare[: max(0, len(spare) - SPARE_BYTES // self._bytes)]:
            del self._ready[target]
        if len(needed) * self._bytes > self._warn_above:
            self._warn_above = 2 * len(needed) * self._bytes
            logger.warning(
                "%d targets on this map need %.1f GB; cells twice as wide would need a quarter",
                *(len(needed), len(needed) * self._bytes / 2**30),
            )

    def _compute(self, target: int) -> Iterator[None]:
        floor = self._floor
        if target == NOWHERE:
            self._ready[target] = np.broadcast_to(math.inf, floor.cell_of_node.shape)
            return
        source = int(floor.cell_of_node[target])
        distances = np.empty(floor.roomy.free.size)
        yield from self._wavefront.spread(source, distances)
        detours = np.empty(floor.cell_of_node.size, dtype=self._type)
        for first in range(0, detours.size, _NODES_AT_A_TIME):
            yield
            part = slice(first, first + _NODES_AT_A_TIME)
            cells = floor.cell_of_node[part]
            excess = np.maximum(distances[cells] - floor.span(cells, source), 0)
            detours[part] = excess * floor.roomy.resolution
        self._ready[target] = detours
