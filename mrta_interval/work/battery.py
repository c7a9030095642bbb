"""A battery's charge, from readings that may be shares or percent, missing or wrong."""

import math

SURELY_PERCENT = 1.5
"""A gauge that gives shares may overshoot 1 a little."""
FULL = 1.01
HIGHEST_PERCENT = 150.0
"""A gauge that goes by the voltage reads well over 100 on a charger; 255 means unknown."""
NEARLY_EMPTY_PERCENT = 5.0
PLAUSIBLE_RISE = 0.1
HOLD_SECONDS = 1.0
MAX_DOUBT = 4


class Battery:
    """A doubtful reading may make the robot look less fit than its last good one, never fitter."""

    def __init__(self) -> None:
        self.charge = math.nan
        """From 0 to 1; NaN until the first good reading."""
        self._percent_votes = 0
        self._last_percent = 0.0
        self._rise: tuple[float, float] | None = None
        """A sudden higher charge, and since when it has been read."""

    def read(self, value: float, now: float) -> None:
        if not 0 <= value <= HIGHEST_PERCENT:
            self._rise = None
            return
        charge = min(self._as_share(value), 1.0)
        if not charge > self.charge + PLAUSIBLE_RISE:
            self.charge, self._rise = charge, None
        else:
            self._rise = (charge, self._rise[1] if self._rise else now)

    def tick(self, now: float) -> None:
        if self._rise and now - self._rise[1] >= HOLD_SECONDS:
            self.charge, self._rise = self._rise[0], None

    def _as_share(self, value: float) -> float:
        """BatteryState is defined from 0 to 1, yet some drivers send percent, down to below 1.

        The scale is the one that most readings speak for, so a few stray ones do not decide it.
        """
        if value > SURELY_PERCENT:
            self._percent_votes, self._last_percent = self._percent_votes + 2, value
            is_stray = self._percent_votes <= 0
            return min(value / 100, self.charge) if is_stray else value / 100
        is_percent = self._percent_votes > 0 or (self._percent_votes == 0 and value > FULL)
        # A gauge in percent gets this low by way of a few percent, which is no word for shares.
        if not is_percent or (self._last_percent > NEARLY_EMPTY_PERCENT and value > 0):
            self._percent_votes = max(self._percent_votes - 1, -MAX_DOUBT)
        return value / 100 if is_percent else value
