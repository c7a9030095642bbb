"""The fault simulation's kept scenarios, and the promises that the product is known to break."""

import re
from pathlib import Path

from mrta_interval.sim.stress.checker.promises import Promise

CASES = Path(__file__).parents[1] / "sim" / "cases"


def promise_of(case):
    """As `stress --shrink` writes it in the first line."""
    return Promise[re.match(r"# Breaks (\w+)", case.read_text(encoding="utf-8"))[1].upper()]


OPEN_CASES = sorted(CASES.glob("open/*.yaml"))
OPEN_FAULTS = {promise_of(case) for case in OPEN_CASES}


def new_breaches(verdict):
    return [str(each) for each in verdict.breaches.values() if each.promise not in OPEN_FAULTS]
