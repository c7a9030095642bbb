"""Short scenarios of the faults that the product has had."""

import math

import pytest

from mrta_interval.protocol.market.bidding import claim
from mrta_interval.sim.stress.run import play
from mrta_interval.sim.stress.scenario_file import read_scenario
from support.planted_bugs import MENDED, plant
from support.stress import CASES, promise_of


@pytest.mark.parametrize("name", MENDED)
def test_a_mended_fault_stays_so_and_shows_again_without_its_mend(name, monkeypatch):
    case = CASES / "mended" / f"{name}.yaml"
    scenario, promise = read_scenario(case), promise_of(case)
    assert play(scenario).breaches == {}
    if name == "moved_task_loses_its_turn":
        # A firm claim would get the task in too, but many turns later.
        monkeypatch.setattr(claim, "MOST_DEPARTURES", math.inf)
        assert play(scenario).breaches == {}
    plant(monkeypatch, *MENDED[name])
    assert promise in play(scenario, until=[promise]).breaches


def test_every_mended_case_is_run():
    assert {case.stem for case in CASES.glob("mended/*")} == {*MENDED}
