"""Decide quickly, sample after sample, whether an assignment survives independent noise.

Three screens save work. Pairs that no likely noise makes optimal are dropped, which splits the
problem into independent contests. Most other pairs are not drawn either, but stand at their lowest
likely cost until a solve wants them. And an exchange that has won once is tried before any solve.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from mrta_interval.assignment.optimality import ROUNDING, pairs_of
from mrta_interval.assignment.uncertainty.bounds import Bounds
from mrta_interval.assignment.uncertainty.cliques import blocks
from mrta_interval.assignment.uncertainty.noise import Noise
from mrta_interval.assignment.uncertainty.pruning import linked, possible_pairs, priced
from mrta_interval.common.arrays import BoolArray, FloatArray, IntArray

_MOST_EXCHANGES = 200


@dataclass(frozen=True, eq=False)
class RandomCosts:
    """The minimised costs `means + sigma * noise`, taken to stay within `reach` sigmas."""

    means: FloatArray
    sigma: FloatArray
    noise: Noise
    reach: float

    @classmethod
    def within(
        cls, means: FloatArray, sigma: FloatArray, noise: Noise, *, but_for: float
    ) -> "RandomCosts":
        """With a reach that all costs keep at once, `but_for` that probability."""
        return cls(means, sigma, noise, noise.reach(but_for / max(1, int((sigma != 0).sum()))))

    @property
    def bounds(self) -> Bounds:
        distance = self.reach * np.abs(self.sigma)
        return Bounds(self.means - distance, self.means + distance)

    def draw(self, cells: IntArray, count: int, generator: np.random.Generator) -> FloatArray:
        """`count` rows of values for the cells with these flat indices."""
        noise = self.noise.draw((count, len(cells)), generator)
        return self.means.take(cells) + self.sigma.take(cells) * noise


class Contest:
    """Random costs, square or wide, whose diagonal is the assignment to defend."""

    def __init__(self, costs: RandomCosts, generator: np.random.Generator) -> None:
        self._costs, self._generator = costs, generator
        self.size = costs.means.size
        rows, self._columns = costs.means.shape
        self._own_tasks = np.arange(rows)
        self._own = self._cells(self._own_tasks)
        self._drawn = np.zeros(self.size, dtype=bool)
        self._drawn[self._own] = True
        self._exchanges: dict[bytes, tuple[IntArray, IntArray]] = {}
        self._lowest = costs.bounds.lower
        # Prices change no optimum of a square matrix, but bring the solver straight to it.
        is_square = rows == self._columns
        worst_case = costs.bounds.worst_case(self._own_tasks)
        self._prices = priced(worst_case)[0] if is_square else np.zeros(self._columns)

    def wins(self, count: int) -> int:
        """In how many of `count` new samples the diagonal is optimal."""
        cells = np.flatnonzero(self._drawn)
        samples = self._costs.draw(cells, count, self._generator)
        for given_up, taken in self._exchanges.values():
            own, rival = (samples[:, np.searchsorted(cells, side)] for side in (given_up, taken))
            samples = samples[_no_dearer(own, rival)]
        trial = np.ascontiguousarray(self._lowest + self._prices)
        wins = 0
        for sample, shifted in zip(
            samples, samples + self._prices[cells % self._columns], strict=True
        ):
            trial.put(cells, shifted)
            tasks = linear_sum_assignment(trial)[1]
            unchanged = tasks.tobytes() == self._own_tasks.tobytes()
            wins += unchanged or self._withstands(tasks, cells, sample)
        return wins

    def _withstands(self, tasks: IntArray, cells: IntArray, sample: FloatArray) -> bool:
        """Settle a sample, drawn for `cells` only, in which the solver preferred `tasks`."""
        costs = np.full(self.size, np.nan)
        costs[cells] = sample
        self._drawn[self._cells(tasks)] = True
        if np.isnan(costs[self._cells(tasks)]).any():
            rest = np.flatnonzero(np.isnan(costs))
            costs[rest] = self._costs.draw(rest, 1, self._generator)[0]
            tasks = linear_sum_assignment(costs.reshape(-1, self._columns) + self._prices)[1]
        if _no_dearer(costs[self._own], costs[self._cells(tasks)]):
            return True
        if len(self._exchanges) < _MOST_EXCHANGES:
            self._remember(tasks)
        return False

    def _remember(self, tasks: IntArray) -> None:
        """Keep each cycle or chain by which `tasks` differ from the diagonal."""
        rival = self._cells(tasks)
        self._drawn[rival] = True
        labels = linked(self._columns, self._own_tasks, tasks)[: len(tasks)]
        for label in np.unique(labels[tasks != self._own_tasks]):
            movers = labels == label
            self._exchanges[rival[movers].tobytes()] = self._own[movers], rival[movers]

    def _cells(self, tasks: IntArray) -> IntArray:
        cells: IntArray = self._own_tasks * self._columns + tasks
        return cells


def find_contests(
    costs: RandomCosts, assignment: IntArray, generator: np.random.Generator
) -> list[Contest]:
    """The independent blocks in which noise may beat the optimal `assignment`, smallest first."""
    held = np.zeros(costs.means.shape, dtype=bool)
    held[pairs_of(assignment)] = True
    possible = possible_pairs(costs.bounds) | held
    means, sigma = np.where(possible, costs.means, np.inf), np.where(possible, costs.sigma, 0.0)
    contests = []
    for robots, tasks in blocks(possible):
        block = np.ix_(robots, tasks)
        if len(robots) * len(tasks) > 1 and sigma[block].any():
            part = replace(
                costs,
                means=_upright(means[block], held[block]),
                sigma=_upright(sigma[block], held[block]),
            )
            contests.append(Contest(part, generator))
    return sorted(contests, key=lambda contest: contest.size)


def _upright(values: FloatArray, held: BoolArray) -> FloatArray:
    """Make a block wide, with the held pairs on its diagonal; and square, if that is cheap."""
    if values.shape[0] > values.shape[1]:
        values, held = values.T, held.T
    rows, columns = values.shape
    order = np.concatenate([held.argmax(axis=1), np.flatnonzero(~held.any(axis=0))])
    spare_rows = columns - rows if columns <= 2 * rows else 0
    return np.pad(values[:, order], ((0, spare_rows), (0, 0)))


def _no_dearer(own: FloatArray, rival: FloatArray) -> BoolArray:
    """Compare totals along the last axis; a tie within rounding passes."""
    passes: BoolArray = (own - rival).sum(axis=-1) <= ROUNDING * np.abs(own).sum(axis=-1)
    return passes
