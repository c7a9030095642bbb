"""When a robot has to charge, and when it may work again."""

import math

from mrta_interval.work.settings import WorkSettings

STALLED_SECONDS = 60.0
FRUITLESS_SECONDS = 600.0
"""At a charger without gain. A gauge may show only whole percent."""
NEARLY = 0.05
LEAST_GAIN = 0.002
SURELY_FULL = 0.99


class Charging:
    def __init__(self) -> None:
        self.charge = math.nan
        self.is_due = False
        """From a low charge until `resume_battery`. Meanwhile the robot takes no new task."""
        self.is_critical = False
        self.is_full = False
        self.is_away = False
        """From its chargers, if it has any."""
        self.reach = math.inf
        """Metres until the battery is flat, if the robot knows its range."""
        self.spare_reach = math.inf
        """Metres until it is critical."""
        self.best_reach = math.inf
        """The same on a full battery."""
        self.working_reach = math.inf
        """Metres until the robot would turn back to a charger."""
        self.is_gaining = False
        self.fruitless_stays = 0
        """How often it has stood at a charger in vain."""
        self.stalled_at: float | None = None
        """The charge at which the robot last gave up waiting for more, until it gets beyond."""
        self._ceiling = SURELY_FULL
        """The most that its charger gives."""
        self._gained = (0.0, 0.0)
        """The charge at its latest rise, and the time."""

    @property
    def is_topped_up(self) -> bool:
        """A full robot may still get farther by way of a charger."""
        return self.is_full and not self.is_away

    def update(
        self,
        charge: float,
        settings: WorkSettings,
        now: float,
        *,
        has_charger: bool,
        is_short: bool,
        is_plugged_in: bool = False,
    ) -> None:
        """`is_short` is for a robot that needs more charge than `min_battery` would tell."""
        # Either may be left at its default beside any `min_battery`.
        critical = min(settings.critical_battery, settings.min_battery)
        resume = max(min(settings.resume_battery, SURELY_FULL), settings.min_battery)
        is_short &= has_charger
        # A slow gauge can look stalled for minutes, which matters little just short of `resume`.
        is_nearly_done = not has_charger or (not is_short and charge >= resume - NEARLY)
        waited = self._wait_for_gain(charge, now, is_expected=is_plugged_in or not has_charger)
        has_stalled = waited > (STALLED_SECONDS if is_nearly_done else FRUITLESS_SECONDS)
        if has_stalled and not is_nearly_done:
            self.fruitless_stays, self.is_gaining = self.fruitless_stays + 1, False
            self._gained = (charge, now)
        if charge < settings.min_battery:
            self.stalled_at, has_stalled = None, False
        elif has_stalled:
            # The first time, it may be the fault of that one charger.
            if self.stalled_at is not None and not is_nearly_done:
                self._ceiling = charge - LEAST_GAIN
            self.stalled_at = charge
        is_low = charge < settings.min_battery or is_short
        enough = max(self._ceiling, settings.min_battery) if is_short else resume
        self.is_due = (is_low or self.is_due) and charge < enough and not has_stalled
        self.charge = charge
        self.is_critical, self.is_full = charge < critical, charge >= self._ceiling
        metres = math.inf if math.isnan(charge) else settings.battery_range or math.inf
        if metres == math.inf:
            self.reach = self.spare_reach = self.best_reach = self.working_reach = math.inf
            return
        self.reach, self.spare_reach = charge * metres, (charge - critical) * metres
        self.best_reach = (self._ceiling - critical) * metres
        self.working_reach = (charge - settings.min_battery) * metres if has_charger else math.inf

    def _wait_for_gain(self, charge: float, now: float, *, is_expected: bool) -> float:
        """Seconds for which the charge should have risen, and has not."""
        if not (self.is_due and is_expected):
            self._gained = (charge, now)
        elif charge > self._gained[0] + LEAST_GAIN:
            self._gained, self.is_gaining = (charge, now), True
        else:
            self._gained = (min(charge, self._gained[0]), self._gained[1])
        if self.stalled_at is not None and charge > self.stalled_at + NEARLY:
            self.stalled_at = None
        if charge > self._ceiling + NEARLY:
            self._ceiling = SURELY_FULL
        return now - self._gained[1]
