"""Keeps a robot charged and out of the way."""

import math

from mrta_interval.model import PlaceKind
from mrta_interval.model.reasons import Cause, Reason
from mrta_interval.protocol.market.bidding.costing import Costing
from mrta_interval.protocol.market.bidding.estimator import Estimator
from mrta_interval.work.charging import Charging
from mrta_interval.work.errands import Errand, Errands
from mrta_interval.work.execution import Execution
from mrta_interval.work.localisation import Belief

SHORT_SECONDS = 1.5
"""How long a waiting task is left to fuller robots, before this one charges for it."""


class ErrandPlanner:
    def __init__(
        self, costing: Costing, estimator: Estimator, execution: Execution, charging: Charging
    ) -> None:
        self.errands = Errands(execution, costing.ways_from_here)
        self._costing = costing
        self._estimator = estimator
        self._execution = execution
        self._charging = charging
        self._has_charger = False
        self._is_short = False
        self._short_since = math.inf

    def note_places(self) -> None:
        if self._execution.slots.know(self._costing.table.places):
            self.errands.forget_ways()
            self._has_charger = bool(self._execution.slots.of_kind(PlaceKind.CHARGER))

    @property
    def setback(self) -> Reason | None:
        stalled_at = self._charging.stalled_at
        stall = None if stalled_at is None else Cause.CHARGE_STALLED(f"{stalled_at:.0%}")
        return self.errands.setback or stall

    def note_charge(self, charge: float) -> None:
        self._charging.update(
            charge,
            self._costing.settings,
            self._execution.driver.seen.now,
            has_charger=self._has_charger,
            is_short=self._is_short,
            is_plugged_in=self.errands.is_plugged_in,
        )

    def run_errands(self, claim: str | None, *, may_drive: bool) -> Reason | None:
        """Returns the reason if somebody else has taken over."""
        self._is_short = may_drive and self._finds_itself_short(claim)
        return self.errands.observe(self._need(), may_drive=may_drive, battery=self._charging)

    def _need(self) -> Errand | None:
        execution = self._execution
        if self._charging.is_due or self._is_short:
            return Errand.CHARGE
        has_idled = execution.seconds_in_phase >= self._costing.settings.park_after
        return Errand.PARK if has_idled and execution.load is None else None

    def _finds_itself_short(self, claim: str | None) -> bool:
        execution, charging, now = self._execution, self._charging, self._execution.driver.seen.now
        can_charge = self._has_charger and charging.reach < math.inf
        way = self.errands.way_to_charger if can_charge else 0.0
        has_jumped = can_charge and execution.driver.seen.belief is Belief.DOUBTED
        charging.is_away = has_jumped or way > self._costing.settings.arrival_tolerance
        if not can_charge or charging.is_topped_up:
            self._short_since = math.inf
            return False
        if execution.job is None and charging.spare_reach < way:
            return True
        # A busy robot without a claim has nothing to compare with.
        if claim or not execution.begun:
            is_short = self._estimator.needs_more_charge(claim, detour=2 * way)
            self._short_since = min(self._short_since, now) if is_short else math.inf
        return now - self._short_since >= SHORT_SECONDS
