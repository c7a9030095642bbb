import timeit
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

from mrta_interval.bench import analysis
from support.stopwatch import numbers

COSTS = np.random.default_rng(0).uniform(0, 10, (4, 4))


def test_every_target_gets_a_row_and_those_without_timing_are_met():
    steps = []
    rows = analysis.measure_analysis(quick=True, on_step=steps.append)
    assert (len(steps), len(rows)) == (5 + 2 + 2, 5 + 2 + 2 + 1)
    assert all(list(row) == ["what", "measured", "target", "met"] for row in rows)
    counted = [row for row in rows if "assignments" in row["measured"]]
    assert [row["met"] for row in counted] == [True] * 3
    # Any order within a group is possible, and none across groups.
    sixfold, mixed, budgeted = (numbers(row["measured"])[0] for row in counted)
    assert (sixfold, mixed) == (120**6, (120 * 24 * 6 * 2) ** 2)
    assert 900 <= budgeted <= 1100
    # These two have too many assignments to finish before their budget is spent.
    assert [numbers(row["measured"])[0] >= 0.5 for row in rows[7:9]] == [True, True]


@pytest.mark.parametrize(
    ("cliques", "measured", "met"),
    [(0.035, "19.0 solves (38 ms)", True), (0.039, "21.0 solves (42 ms)", False)],
)
def test_all_three_analyses_are_timed_against_a_solve(clock, monkeypatch, cliques, measured, met):
    timer = SimpleNamespace(timeit=partial(timeit.timeit, timer=clock.read))
    monkeypatch.setattr(analysis, "timeit", timer)
    seconds = {"solve": 0.002, "max_regret": 0.002, "safe_cliques": cliques}
    for name, each in seconds.items():
        monkeypatch.setattr(analysis, name, clock.taking(each, getattr(analysis, name)))
    one_busy_spell = iter([0.5, 0.001, 0.001])
    monkeypatch.setattr(analysis, "max_loss", lambda *_: clock.advance(next(one_busy_spell)))
    row = analysis._polynomial_part("", COSTS, 1.0, rounds=3)
    assert (row["measured"], row["target"], row["met"]) == (measured, "at most 20 solves", met)


@pytest.mark.parametrize(
    ("seconds", "stopped_by", "met"),
    [(2.19, "time", True), (2.21, "time", False), (1, None, False)],
)
def test_a_time_budget_is_met_by_stopping_in_time(clock, monkeypatch, seconds, stopped_by, met):
    search = clock.taking(seconds, lambda *_, **__: SimpleNamespace(stopped_by=stopped_by))
    monkeypatch.setattr(analysis, "time", clock)
    monkeypatch.setattr(analysis, "find_theta", search)
    row = analysis._time_budget(COSTS, 2.0)
    assert (numbers(row["measured"]), row["met"]) == ([seconds], met)


def test_a_wrong_count_misses_its_target():
    # Four robots have 24 assignments, and two pairs of them 4.
    assert not analysis._count_budget(COSTS, 30)["met"]
    row = analysis._enumeration(COSTS / 100, [2, 2])
    assert (numbers(row["measured"])[0], row["target"], row["met"]) == (24, "all 4", False)
