"""Keeps the published tolerances current, although team solves are rare."""

import math

from mrta_interval.common.strict_json import View
from mrta_interval.protocol.allocator import Allocator
from mrta_interval.protocol.market.abridged_solve import AbridgedSolve
from mrta_interval.protocol.market.surveyor import Inquiry
from mrta_interval.protocol.market.team_solve import TeamSolve
from mrta_interval.protocol.settings import AllocatorSettings

ALWAYS_PUBLISHED_CELLS = 10_000
"""Larger tolerances are worked out only for a subscriber."""
LEAST_SECONDS_APART = 0.5
"""Under some policies, the team solves many times a second."""


class Tolerances:
    """Between team solves they come from a survey, but only once something has changed."""

    def __init__(self, allocator: Allocator) -> None:
        self._allocator = allocator
        self._team_solve: TeamSolve | None = None
        self._inquiry: Inquiry | None = None
        self._edition: int | None = None
        """That of the ledger's book, for the latest tolerances."""
        self._taken_at = -math.inf

    def take(self, *, is_wanted: bool) -> View | None:
        """New tolerances, if there are any. `is_wanted` while somebody subscribes."""
        allocator, planner = self._allocator, self._allocator.coordinator.planner
        now, solved = allocator.uptime, None
        if planner.last_solve and planner.last_solve is not self._team_solve:
            is_small = planner.last_solve.costs.size <= ALWAYS_PUBLISHED_CELLS
            if (is_wanted or is_small) and now >= self._taken_at + LEAST_SECONDS_APART:
                solved = self._team_solve = planner.last_solve
                self._edition = planner.planned_edition
        elif self._inquiry:
            solved = self._inquiry.solved
        elif is_wanted and self._is_refresh_due(now):
            self._inquiry = allocator.surveyor.inquire(None, now)
            self._edition = allocator.book.edition
        if solved is None:
            return None
        self._inquiry, self._taken_at, bidders = None, now, allocator.coordinator.bidders
        if any(map(bidders.is_fit, bidders.members.keys() - solved.rows.keys())):
            self._edition = None  # A robot has not answered, so it and its task are missing.
        return tolerances_view(solved, allocator.settings)

    def _is_refresh_due(self, now: float) -> bool:
        allocator, period = self._allocator, self._allocator.settings.tolerances_period
        is_stale = allocator.book.edition != self._edition
        # A team solve that is under way brings new ones anyway.
        is_settled = self._team_solve is not None and not allocator.coordinator.is_collecting
        return is_stale and is_settled and 0 < period <= now - self._taken_at


def tolerances_view(solved: TeamSolve, settings: AllocatorSettings) -> View:
    view = {
        "robots": solved.robots,
        "tasks": solved.tasks,
        "epsilon": settings.rules.epsilon,
        "prices": solved.settlement.market.prices,
        "scarce": solved.settlement.market.scarce,
    }
    if solved.costs.size <= settings.whole_cells and not isinstance(solved, AbridgedSolve):
        exact = solved.intervals
        view |= {"assignment": exact.assignment, "costs": solved.costs}
        view |= {"lower": exact.lower, "upper": exact.upper}
    return view
