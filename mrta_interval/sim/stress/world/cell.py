"""A robot's battery and its gauge."""

from mrta_interval.sim.stress.scenario import Robot

CHARGE_PER_SECOND = 0.25
RISE_READINGS = 4
OVERSHOOT = 1.12
LEAST_FIRST_READING = 0.05
"""A first reading below 1 could be a share or percent, and no monitor can tell which."""


class Cell:
    """Only planned driving drains it, since the manual promises no more."""

    def __init__(self, robot: Robot, way_to_charger: float) -> None:
        self.charge = self.known_charge = robot.charge
        """The second is as of the latest reading that made sense."""
        self.has_been_low = False
        """Since it was last full."""
        self.readings_in_doubt = 0
        """A monitor believes a rise only once it has held."""
        self.jammed_at: float | None = None
        self._is_unread = True
        self._settings = robot.settings
        self._scale = 100 if robot.reads_percent else 1
        self._overshoot = OVERSHOOT if robot.overshoots else 1.0
        self._most = robot.most_charge
        self._range = robot.settings.battery_range
        spare = (robot.charge - robot.settings.critical_battery) * self._range
        self._paid_metres = max(way_to_charger - spare, 0.0)

    def read(self) -> float:
        if self.jammed_at is not None:
            return self.jammed_at
        if self._is_unread:
            self.charge, self._is_unread = max(self.charge, LEAST_FIRST_READING), False
        has_risen = self.charge > self.known_charge
        self.readings_in_doubt = RISE_READINGS if has_risen else max(self.readings_in_doubt - 1, 0)
        self.known_charge = charge = self.charge
        if charge < self._settings.min_battery:
            self.has_been_low = True
        return (self._overshoot if charge == 1 else charge) * self._scale

    def reset_gauge(self) -> None:
        self.jammed_at, self._is_unread = None, True

    def pay_for(self, metres: float) -> None:
        """Make up for a way that the monitor could not have planned for."""
        self._paid_metres += metres

    def spend(self, metres: float) -> None:
        if self._range and self.jammed_at is None:
            paid = min(self._paid_metres, metres)
            self._paid_metres -= paid
            self.charge -= (metres - paid) / self._range

    def drop_to(self, charge: float) -> None:
        self.pay_for(max(self.charge - charge, 0.0) * self._range)
        self.charge = min(self.charge, charge)

    def recharge(self, seconds: float) -> None:
        self.charge = max(min(self.charge + CHARGE_PER_SECOND * seconds, self._most), self.charge)
        if self.charge == 1 and self.jammed_at is None:
            self._paid_metres, self.has_been_low = 0.0, False
