"""Short scenarios of the faults that the product has had."""

import pytest

from mrta_interval.sim.stress.run import play
from mrta_interval.sim.stress.scenario_file import read_scenario
from support.planted_bugs import MENDED, plant
from support.stress import CASES, promise_of

ALSO_MENDED_BY = {
    "unfit_successor_keeps_a_task": "task_kept_for_a_silent_robot",
}
"""Another mend would hide these faults, so their own has to do without it."""


@pytest.mark.parametrize("name", MENDED)
def test_a_mended_fault_stays_so_and_shows_again_without_its_mend(name, monkeypatch):
    case = CASES / "mended" / f"{name}.yaml"
    scenario, promise = read_scenario(case), promise_of(case)
    assert play(scenario).breaches == {}
    if name in ALSO_MENDED_BY:
        plant(monkeypatch, *MENDED[ALSO_MENDED_BY[name]])
        assert play(scenario).breaches == {}
    plant(monkeypatch, *MENDED[name])
    assert promise in play(scenario, until=[promise]).breaches


def test_every_mended_case_is_run():
    assert {case.stem for case in CASES.glob("mended/*")} == {*MENDED}
