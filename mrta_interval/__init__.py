"""Task allocation for robot teams whose costs change or are uncertain."""

import importlib
from typing import TYPE_CHECKING

__all__ = [
    "BlockedError",
    "Estimate",
    "Group",
    "NoAnswerError",
    "PossibleAssignments",
    "RefusedError",
    "Region",
    "Solution",
    "TeamClient",
    "UnfinishedError",
    "UnknownTaskError",
    "Verdict",
    "assess_interrelated",
    "find_theta",
    "interrelated_intervals",
    "is_optimal",
    "max_loss",
    "max_regret",
    "reliability",
    "row_reliability",
    "safe_cliques",
    "sample_reliability",
    "solve",
    "warm_up",
]
__version__ = "0.3.0"

if TYPE_CHECKING:
    from mrta_interval.assignment.intervals.interrelated import (
        Verdict,
        assess_interrelated,
        interrelated_intervals,
    )
    from mrta_interval.assignment.intervals.kernel import warm_up
    from mrta_interval.assignment.intervals.solve import Solution, solve
    from mrta_interval.assignment.optimality import is_optimal
    from mrta_interval.assignment.uncertainty.cliques import safe_cliques
    from mrta_interval.assignment.uncertainty.loss import max_loss, max_regret
    from mrta_interval.assignment.uncertainty.reliability import (
        Estimate,
        reliability,
        row_reliability,
        sample_reliability,
    )
    from mrta_interval.assignment.uncertainty.theta import (
        Group,
        PossibleAssignments,
        Region,
        find_theta,
    )
    from mrta_interval.ros.answers import (
        BlockedError,
        NoAnswerError,
        RefusedError,
        UnfinishedError,
        UnknownTaskError,
    )
    from mrta_interval.ros.client import TeamClient
else:
    _NAMES_BY_MODULE = {
        "assignment.uncertainty.cliques": ("safe_cliques",),
        "assignment.intervals.interrelated": (
            "Verdict",
            "assess_interrelated",
            "interrelated_intervals",
        ),
        "assignment.intervals.kernel": ("warm_up",),
        "assignment.uncertainty.loss": ("max_loss", "max_regret"),
        "assignment.optimality": ("is_optimal",),
        "assignment.uncertainty.reliability": (
            "Estimate",
            "reliability",
            "row_reliability",
            "sample_reliability",
        ),
        "assignment.intervals.solve": ("Solution", "solve"),
        "assignment.uncertainty.theta": ("Group", "PossibleAssignments", "Region", "find_theta"),
        "ros.answers": (
            "BlockedError",
            "NoAnswerError",
            "RefusedError",
            "UnfinishedError",
            "UnknownTaskError",
        ),
        "ros.client": ("TeamClient",),
    }

    # Loaded on first use, so that commands which solve nothing do not wait for scipy.
    def __getattr__(name):
        for module, names in _NAMES_BY_MODULE.items():
            if name in names:
                return getattr(importlib.import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return sorted({*globals(), *__all__})
