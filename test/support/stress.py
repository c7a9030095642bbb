"""The fault simulation's kept scenarios."""

import re
from pathlib import Path

from mrta_interval.sim.stress.checker.promises import Promise

CASES = Path(__file__).parents[1] / "sim" / "cases"


def promise_of(case):
    """As `stress --shrink` writes it in the first line."""
    return Promise[re.match(r"# Breaks (\w+)", case.read_text(encoding="utf-8"))[1].upper()]


def breaches(verdict):
    return [*map(str, verdict.breaches.values())]
