"""When a robot has to charge, and when it may work again."""

import math

from mrta_interval.work.settings import WorkSettings

STALLED_SECONDS = 60.0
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
    ) -> None:
        """`is_short` is for a robot that needs more charge than `min_battery` would tell."""
        # Either may be left at its default beside any `min_battery`.
        critical = min(settings.critical_battery, settings.min_battery)
        resume = max(min(settings.resume_battery, SURELY_FULL), settings.min_battery)
        if (
            not self.is_due
            or charge < settings.min_battery
            or charge > self._gained[0] + LEAST_GAIN
        ):
            self._gained = (charge, now)
        # Whoever else charges the robot may stop short of `resume_battery`.
        has_stalled = not has_charger and now - self._gained[1] > STALLED_SECONDS
        is_low = charge < settings.min_battery or (is_short and has_charger)
        enough = SURELY_FULL if is_short and has_charger else resume
        self.is_due = (is_low or (self.is_due and not has_stalled)) and charge < enough
        self.charge = charge
        self.is_critical, self.is_full = charge < critical, charge >= SURELY_FULL
        metres = math.inf if math.isnan(charge) else settings.battery_range or math.inf
        if metres == math.inf:
            self.reach = self.spare_reach = self.best_reach = self.working_reach = math.inf
            return
        self.reach, self.spare_reach = charge * metres, (charge - critical) * metres
        self.best_reach = (SURELY_FULL - critical) * metres
        self.working_reach = (charge - settings.min_battery) * metres if has_charger else math.inf
