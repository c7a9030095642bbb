"""The invariants of the market and the ledger, in every order of delivery of some small cases."""

import re
from pathlib import Path

import pytest

from support import small_cases
from support.exploration import Bounds, Exploration
from support.planted_bugs import BUGS, MENDED, PRICE_BUGS, RACES, plant
from support.stage import BrokenInvariantError

MANUAL = (Path(__file__).parents[2] / "docs" / "protocol.md").read_text(encoding="utf-8")
ROWS = re.findall(r"^\| `(\w+)`[^|]*\| (\d) \| (\d) \| (\d) \| (\d) \| ([\d,]+) \|$", MANUAL, re.M)
QUICK_STATES, CI_STATES = 20_000, 250_000


def row_of_the_manual(case, *numbers):
    *bounds, states = (int(each.replace(",", "")) for each in numbers)
    marks = [pytest.mark.thorough, pytest.mark.timeout(900)] if states > QUICK_STATES else []
    marks += [pytest.mark.longest] * (states > CI_STATES)
    name = f"{case}-{''.join(numbers[:4])}"
    return pytest.param(case, Bounds(*bounds), states, marks=marks, id=name)


@pytest.mark.parametrize(("case", "bounds", "states"), [row_of_the_manual(*row) for row in ROWS])
def test_no_order_of_delivery_breaks_an_invariant_or_leaves_work_undone(case, bounds, states):
    explored = Exploration(getattr(small_cases, case)(), bounds)
    assert len(explored.states) == pytest.approx(states, rel=0.1), (
        "the table in docs/protocol.md is outdated"
    )


def test_the_manual_explores_every_case():
    assert {row[0] for row in ROWS} == {
        *("swap", "chain", "backlog", "spare_robot", "one_load", "one_place", "operator")
    }


@pytest.mark.parametrize(
    ("bug", "case", "bounds", "complaint"),
    [
        ("a member in doubt sets a price", "chain", Bounds(timeouts=1), "price above its owner's"),
        ("a fall is not announced", "spare_robot", Bounds(), "a price has fallen"),
        ("a member ignores the decision", "swap", Bounds(), "price above|the team ends with"),
        ("a robot leaves a stop before that is stored", "one_load", Bounds(), "is not stored"),
        ("a robot picks up without the ledger's word", "one_load", Bounds(timeouts=1), "one robot"),
        ("a place takes one robot more", "one_place", Bounds(), "overfilled"),
        ("late_resume", "operator", Bounds(repeats=1), "latest word"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_a_planted_bug_is_found_with_a_script_that_shows_it(
    bug, case, bounds, complaint, monkeypatch
):
    plant(monkeypatch, *{**BUGS, **PRICE_BUGS, **MENDED, **RACES}[bug])
    with pytest.raises(BrokenInvariantError, match=complaint) as found:
        Exploration(getattr(small_cases, case)(), bounds)
    again = getattr(small_cases, case)()
    script = str(found.value).partition("\n")[2] + "\njudge_end(stage)"
    with pytest.raises(BrokenInvariantError, match=complaint):
        exec(script, {"stage": again.stage, "judge_end": again.judge_end})
