"""The bounds that a robot has given the allocator, and whether it keeps to them."""

import numpy as np

from mrta_interval.common.arrays import FloatArray
from mrta_interval.costs.cost_model import RowBounds

WORTHWHILE_NARROWING = 0.9


class GivenBounds:
    def __init__(self) -> None:
        self.bounds: RowBounds | None = None
        self._round: tuple[str, int, int] | None = None

    def give(self, bounds: RowBounds | None, round_: tuple[str, int, int] | None) -> None:
        """`round_` is the session, epoch and board of the team solve that asked, if one did."""
        if self.bounds and round_ and round_ == self._round:
            # Asked twice, the robot cannot know which answer counts, so it keeps to both.
            lower, upper = bounds or self.bounds
            bounds = RowBounds(
                np.maximum(lower, self.bounds.lower), np.minimum(upper, self.bounds.upper)
            )
        self.bounds, self._round = bounds, round_

    def are_left_by(self, row: FloatArray | None) -> bool:
        """A robot that had nothing to bid for need not have given any."""
        if row is None:
            return False
        return is_outside(row, *self.bounds) if self.bounds else bool(np.isfinite(row).any())

    def are_bettered_by(self, bounds: RowBounds | None) -> bool:
        if bounds is None or self.bounds is None:
            return False
        return bounds.width < WORTHWHILE_NARROWING * self.bounds.width


def is_outside(row: FloatArray, lower: FloatArray, upper: FloatArray) -> bool:
    return len(row) != len(lower) or bool(((row < lower) | (row > upper)).any())
