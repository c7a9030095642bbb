"""Task allocation for robot teams whose costs change or are uncertain."""

import importlib
from typing import TYPE_CHECKING

__all__ = [
    "Estimate",
    "Group",
    "PossibleAssignments",
    "Region",
    "Solution",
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
__version__ = "0.1.0"

if TYPE_CHECKING:
    from mrta_interval.assignment.cliques import safe_cliques
    from mrta_interval.assignment.interrelated import (
        Verdict,
        assess_interrelated,
        interrelated_intervals,
    )
    from mrta_interval.assignment.kernel import warm_up
    from mrta_interval.assignment.loss import max_loss, max_regret
    from mrta_interval.assignment.optimality import is_optimal
    from mrta_interval.assignment.reliability import (
        Estimate,
        reliability,
        row_reliability,
        sample_reliability,
    )
    from mrta_interval.assignment.solve import Solution, solve
    from mrta_interval.assignment.theta import Group, PossibleAssignments, Region, find_theta
else:
    _NAMES_BY_MODULE = {
        "cliques": ("safe_cliques",),
        "interrelated": ("Verdict", "assess_interrelated", "interrelated_intervals"),
        "kernel": ("warm_up",),
        "loss": ("max_loss", "max_regret"),
        "optimality": ("is_optimal",),
        "reliability": ("Estimate", "reliability", "row_reliability", "sample_reliability"),
        "solve": ("Solution", "solve"),
        "theta": ("Group", "PossibleAssignments", "Region", "find_theta"),
    }

    # Loaded on first use, so that commands which solve nothing do not wait for scipy.
    def __getattr__(name):
        for module, names in _NAMES_BY_MODULE.items():
            if name in names:
                return getattr(importlib.import_module(f"{__name__}.assignment.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return sorted({*globals(), *__all__})
