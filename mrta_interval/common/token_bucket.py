"""A token bucket, which lets a burst through at once and slows only a storm."""

import math


class TokenBucket:
    def __init__(self, per_second: float, most: float) -> None:
        self.most = most
        self.empty_until = -math.inf
        self._per_second = per_second

    def spend(self, amount: float, now: float) -> None:
        full_since = now - self.most / self._per_second
        self.empty_until = max(self.empty_until, full_since) + amount / self._per_second
