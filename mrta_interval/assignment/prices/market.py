"""Joint intervals: prices under which each robot can check its own row alone.

A robot is content while no option is more than ε cheaper than its own, cost plus price. If all n
robots are content, and every waiting task has price 0 and is not scarce, then as many tasks as
possible are held, at a cost within n·ε of the least (ε-complementary slackness).

Idling is an option that costs more than any task. A *scarce* task, one that more robots want than
can have, is priced at that same level. Keeping the level as a flag, not as a big number, keeps
the arithmetic exact.
"""

import math
from typing import NamedTuple

import numpy as np

from mrta_interval.common.arrays import BoolArray, FloatArray

ROUNDING = 1e-12
"""Differences below this share of the numbers compared are arithmetic noise."""
_TRUE = np.array([True])


class Market(NamedTuple):
    """A price for each task. An infinite price takes the task off the market."""

    prices: FloatArray
    scarce: BoolArray

    def totals(self, costs: FloatArray) -> FloatArray:
        """Cost plus price of each option, for one row or many; `inf` where it is no option.

        One more column stands for idling, so that the task index -1 selects it.
        """
        totals = np.zeros((*costs.shape[:-1], costs.shape[-1] + 1))
        np.add(costs, self.prices, out=totals[..., :-1])
        at_idle_level = np.concatenate((self.scarce, _TRUE))
        can_do_better = (np.isfinite(totals) & ~at_idle_level).any(axis=-1, keepdims=True)
        np.putmask(totals, can_do_better & at_idle_level, np.inf)
        return totals

    def slack(self, costs: FloatArray, task: int, epsilon: float) -> float:
        """How far a robot's own cost may rise, against its others, before it is not content."""
        # Every check of every robot comes here, so this spares the arrays of `totals`.
        others, own, own_price = costs + self.prices, 0.0, 0.0
        if task >= 0:
            own, own_price, others[task] = others.item(task), self.prices.item(task), math.inf
        best_other = _least(others[~self.scarce])
        is_at_idle_level = task < 0 or self.scarce[task]
        if own == math.inf or (is_at_idle_level and best_other < math.inf):
            return -math.inf
        if is_at_idle_level:
            best_other = min(_least(others), 0.0 if task >= 0 else math.inf)
        return best_other - own + epsilon + ROUNDING * (abs(own) + abs(own_price))


def _least(values: FloatArray) -> float:
    return values.item(values.argmin()) if len(values) else math.inf
