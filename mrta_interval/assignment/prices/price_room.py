"""The price changes that leave a group of robots content, and the middle of them."""

import numpy as np

from mrta_interval.assignment.intervals.distances import all_distances
from mrta_interval.assignment.matching import IDLE
from mrta_interval.assignment.prices.market import ROUNDING
from mrta_interval.common.arrays import BoolArray, FloatArray, IntArray


class PriceRoom:
    """Difference constraints on `rise[i]`, the change in the price of robot i's task.

    Robot i stays content while `rise[i] - rise[k] <= gaps[i, k]` for each robot k of the group,
    and `rise[i] <= caps[i]` against the options that the group does not hold. `tasks` must be
    optimal within the group, up to the tolerance, or no prices exist.
    """

    def __init__(
        self, totals: FloatArray, tasks: IntArray, tolerance: float, floors: FloatArray
    ) -> None:
        self._idle = tasks == IDLE
        own = totals[np.arange(len(tasks)), tasks]
        self._noise = ROUNDING * np.abs(own)
        self.outside = totals - own[:, None] + tolerance
        """The slack of each robot against each option that the group does not hold."""
        self._gaps = self.outside[:, tasks]
        self._gaps[:, self._idle] = np.inf
        np.fill_diagonal(self._gaps, np.inf)
        self.outside[:, tasks[~self._idle]] = np.inf
        self._caps: FloatArray = self.outside.min(axis=1)
        self._floors = floors
        self.lowest = _least_above(floors, self._gaps)

    def tempted(self) -> BoolArray:
        """Which outside options each robot prefers even at the lowest prices."""
        return (
            self.outside
            < (self.lowest * (1 - ROUNDING * np.sign(self.lowest)) - self._noise)[:, None]
        )

    def highest(self, limits: FloatArray | float) -> FloatArray:
        """The greatest rises within the limits that leave the group content."""
        caps = np.where(self._idle, 0.0, np.minimum(self._caps, limits))
        return np.maximum(-_least_above(-caps, self._gaps.T), self.lowest)

    def middle(self, headroom: FloatArray) -> FloatArray:
        """Rises that share the slack out evenly, each at most `headroom` above its lowest."""
        caps = np.clip(self._caps, self.lowest, self.lowest + np.where(self._idle, 0, headroom))
        lowest, ground = self.lowest, len(caps)
        # One more node stands for the prices that stay fixed. Every node's shortest paths, out or
        # in, are a corner of the room, and their mean leaves slack wherever slack is possible.
        weights = np.zeros((ground + 1, ground + 1))
        weights[:ground, :ground] = self._gaps - lowest[:, None] + lowest
        weights[:ground, ground] = caps - lowest
        weights[ground, :ground] = np.where(np.isfinite(self._floors), lowest - self._floors, 0)
        np.fill_diagonal(weights, 0)
        distances = all_distances(np.maximum(weights, 0))
        centre = (distances.mean(axis=1) - distances.mean(axis=0)) / 2
        return np.asarray(np.clip(lowest + centre[:ground] - centre[ground], lowest, caps))

    def widest_gap(self) -> float:
        return float(self._gaps.max(initial=0, where=np.isfinite(self._gaps)))


def _least_above(floors: FloatArray, gaps: FloatArray) -> FloatArray:
    """The least `x >= floors` with `x[i] - x[k] <= gaps[i, k]`, by Bellman-Ford."""
    least = floors.copy()
    changed = np.isfinite(least)
    for _ in range(len(least)):
        pushed = (least[changed, None] - gaps[changed]).max(axis=0, initial=-np.inf)
        changed = pushed > least
        if not changed.any():
            break
        least[changed] = pushed[changed]
    return least
