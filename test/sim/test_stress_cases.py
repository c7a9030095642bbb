"""Short scenarios of the faults that the product has, or has had."""

import pytest

from mrta_interval.sim.stress.run import play
from mrta_interval.sim.stress.scenario_file import read_scenario
from support.planted_bugs import MENDED, plant
from support.stress import CASES, OPEN_CASES, new_breaches, promise_of


class StillBrokenError(Exception):
    pass


@pytest.mark.xfail(strict=True, raises=StillBrokenError, reason="see docs/stress.md, Open faults")
@pytest.mark.parametrize("case", OPEN_CASES, ids=lambda case: case.stem)
def test_an_open_fault_is_mended(case):
    verdict = play(read_scenario(case))
    assert new_breaches(verdict) == []
    if breach := verdict.breaches.get(promise_of(case)):
        raise StillBrokenError(str(breach))


@pytest.mark.parametrize("name", MENDED)
def test_a_mended_fault_stays_so_and_shows_again_without_its_mend(name, monkeypatch):
    case = CASES / "mended" / f"{name}.yaml"
    scenario, promise = read_scenario(case), promise_of(case)
    assert play(scenario).breaches == {}
    plant(monkeypatch, *MENDED[name])
    assert promise in play(scenario, until=[promise]).breaches


def test_every_mended_case_is_run():
    assert {case.stem for case in CASES.glob("mended/*")} == {*MENDED}
