"""Prices in one byte each. They are rounded down, so they can only cause a needless question."""

from typing import NamedTuple

import numpy as np

from mrta_interval.assignment.prices.market import Market

_SCARCE, _CLOSED = 128, 127


class CoarsePrices(NamedTuple):
    lowest: float
    step: float
    levels: bytes

    @classmethod
    def of(cls, market: Market) -> "CoarsePrices":
        is_open = np.isfinite(market.prices)
        prices = market.prices[is_open]
        lowest, highest = (float(prices.min()), float(prices.max())) if prices.size else (0.0, 0.0)
        step = (highest - lowest) / (_CLOSED - 1) or 1.0
        steps = np.floor((prices - lowest) / step)
        levels = np.full(len(is_open), _CLOSED)
        levels[is_open] = steps - (lowest + steps * step > prices)
        return cls(lowest, step, (levels + _SCARCE * market.scarce).astype(np.uint8).tobytes())

    def market(self) -> Market:
        scarce, levels = np.divmod(np.frombuffer(self.levels, dtype=np.uint8), _SCARCE)
        prices = self.lowest + levels.astype(float) * self.step
        return Market(np.where(levels == _CLOSED, np.inf, prices), scarce.astype(bool))
