"""Busy robots under the policies that have no prices."""

import pytest

from support.workshop import TICK, Workshop, at, station


def test_a_busy_robot_with_nothing_to_claim_stays_within_its_intervals():
    shop = Workshop({"ada": 0}, policy="interval")
    shop.add("order", at(1), at(9))
    shop.run_until(lambda: shop.monitors["ada"].step.stop == 1)
    shop.add("other", 5, requires=["wings"])
    shop.run(1)
    solves = shop.solves()["team"]
    shop.finish("order")
    assert shop.solves()["team"] - solves <= 2


def test_a_streamed_row_follows_the_end_of_a_wait_at_once():
    """Bo is the better for the far task, except while its wait for the dock counts against it."""
    able = {name: {"capabilities": ("lift",)} for name in ("bo", "cy")}
    robots = {"ada": 0, "bo": 11, "cy": 121}
    shop = Workshop(robots, [station("dock", 5)], each=able, policy="periodic")
    shop.bodies["cy"].is_stuck = True
    shop.add("first", at(1), at("dock", 3), robot="ada")
    shop.add("second", at(10), at("dock", 3), robot="bo")
    shop.run_until(lambda: shop.monitors["bo"].step.stop == 1)
    shop.add("far", 60, requires=["lift"])
    for _ in range(round(12 / TICK)):
        shop.run(TICK)
        shop.settle(shop.now)
        assert shop.regret() == pytest.approx(0)
    assert shop.work("bo") == [("second", 0), ("second", 1)]
