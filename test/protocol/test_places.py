"""Stations, parking and chargers, judged by where the robots really are."""

import pytest

from mrta_interval.common.errors import InputError
from mrta_interval.model import Place
from mrta_interval.protocol.reports import views
from mrta_interval.protocol.reports.problems import problems
from mrta_interval.work import charging
from support.workshop import TICK, Workshop, at, bay, charger, station


def limit(shop, x, capacity):
    """Fail as soon as too many robots are near x; return the counts seen."""
    counts = set()

    def watch():
        counts.add(sum(shop.gap(name, x) < 0.9 for name in shop.bodies))
        assert max(counts) <= capacity

    shop.watch = watch
    return counts


def plug_in(shop, *chargers):
    def watch():
        for name, body in shop.bodies.items():
            assert body.charge > 0
            if any(shop.gap(name, x) < 0.3 for x in chargers):
                body.charge = min(body.charge + 0.05 * TICK, 1.0)

    shop.watch = watch


@pytest.mark.parametrize("capacity", [1, 2])
def test_a_station_takes_so_many_and_idle_robots_make_way(capacity):
    robots = {"a": (0, 4), "b": (0, -4), "c": (9, 0)}
    shop = Workshop(robots, [Place("s", 4, 0, capacity=capacity)])
    counts = limit(shop, 4, capacity)
    for name in robots:
        shop.add(name, at("s", 5), robot=name)
    shop.run(7)
    assert sum(shop.robot(name)["reason"] == "waits for s" for name in robots) == 3 - capacity
    shop.finish(*robots)
    assert max(counts) == capacity


@pytest.mark.parametrize("apart", [1.2, 8])
def test_two_robots_that_each_want_the_others_place_do_not_deadlock(apart):
    shop = Workshop({"a": 0, "b": apart}, [station("p", 0), station("q", apart)])
    shop.add("there", at("p"), at("q"), robot="a")
    shop.add("back", at("q"), at("p"), robot="b")
    assert shop.finish("there", "back") < 14


def test_a_robot_that_has_parked_askew_does_not_block_the_station_next_door():
    shop = Workshop({"a": 0, "b": 9}, [bay("p", 0), station("s", 1.2)])
    shop.run(2)
    shop.bodies["a"].point, shop.bodies["a"].is_stuck = (0.7, 0), True
    shop.add("t", at("s"), robot="b")
    assert shop.finish("t") < 12


def test_a_dead_robot_keeps_its_slot_through_a_restart_until_it_is_forgotten():
    shop = Workshop({"a": 0, "b": 9}, [station("s", 1)])
    shop.add("first", at("s"))
    shop.finish("first")
    with pytest.raises(InputError, match="a is in the team"):
        shop.ask("forget", robot="a")
    shop.stop_monitor("a", cleanly=False)
    shop.start_allocator()
    shop.add("second", at("s"))
    shop.run(20)
    assert shop.gap("b", 1) > 1
    assert "a is gone, and keeps s until it returns or is forgotten" in problems(shop.allocator)
    shop.ask("forget", robot="a")
    assert shop.finish("second") < 11  # It had no reason to come near before.


def test_idle_robots_park_one_to_a_bay_and_then_fall_silent():
    shop = Workshop({"a": 0, "b": 1, "c": 2}, [bay("p", 5, 3), bay("q", -5, 3)])
    shop.run(15)
    parked = [shop.robot(name)["place"] for name in shop.bodies]
    assert sorted(filter(None, parked)) == ["p", "q"]
    assert shop.gap("abc"[parked.index("p")], 5, 3) < 0.3
    messages = shop.network.messages
    shop.run(20)
    assert shop.network.messages == messages


def test_the_emptiest_charges_first_and_stays_until_it_may_resume():
    shop = Workshop({"low": 1, "lower": 6}, [charger("dock", 3)])
    shop.bodies["low"].charge, shop.bodies["lower"].charge = 0.15, 0.1
    plug_in(shop, 3)
    shop.add("t", 30)
    shop.run(6)
    assert shop.robot("lower")["reason"] == "battery low, charges at dock"
    assert shop.robot("low")["reason"] == "battery low, waits for a charger"
    shop.run_until(lambda: shop.monitors["lower"].task)
    assert shop.bodies["lower"].charge == pytest.approx(0.81, abs=0.02)
    shop.run_until(lambda: shop.bodies["low"].charge > 0.8)


def test_emptier_robots_that_keep_coming_do_not_keep_one_from_the_charger_for_ever():
    shop = Workshop({"patient": 1, "a": 5, "b": 6, "c": 7}, [charger("dock", 3)])
    plug_in(shop, 3)
    shop.bodies["patient"].charge, turns = 0.19, 0
    for name in "abc":
        shop.bodies[name].charge = 0.07
    while shop.bodies["patient"].charge < 0.8 and turns < 10:
        shop.run_until(lambda: any(body.charge > 0.8 for body in shop.bodies.values()))
        shop.run(2)
        for name in "abc":
            if shop.bodies[name].charge > 0.8:
                shop.bodies[name].charge, turns = 0.07, turns + 1
    assert 3 <= turns <= 6


@pytest.mark.parametrize(("charge", "robot"), [(0.15, "a"), (0.02, "b")])
def test_only_a_critical_battery_gives_a_task_back(charge, robot):
    shop = Workshop({"a": 0, "b": 25}, [charger("dock", -2)])
    shop.add("t", 10)
    shop.run(1)
    shop.bodies["a"].charge = charge
    shop.finish("t")
    assert shop.task("t")["robot"] == robot
    shop.run_until(lambda: shop.gap("a", -2) < 0.3)


def test_without_a_known_charger_a_robot_resumes_once_its_charge_stops_rising():
    shop = Workshop({"a": 0})
    shop.bodies["a"].charge = 0.1
    shop.add("t", 10)
    for percent in range(10, 60):
        shop.bodies["a"].charge = percent / 100
        shop.run(2)
    assert shop.bodies["a"].driven < 0.3
    assert shop.run_until(lambda: shop.monitors["a"].task) == pytest.approx(59, abs=2)


def test_a_robot_charges_first_for_a_long_task_and_never_takes_one_beyond_its_range():
    shop = Workshop({"a": 4}, [charger("dock", 0)], {"battery_range": 50})
    shop.bodies["a"].charge = 0.5
    plug_in(shop, 0)
    shop.run(1)
    shop.add("long", 5, 22)
    shop.add("hopeless", 5, 30)
    shop.finish("long")
    assert shop.bodies["a"].charge * 50 > shop.gap("a", 0)
    assert next(each.errand for each in shop.steps["a"] if each.errand or each.task) == "charge"
    assert shop.task("hopeless")["state"] == "blocked"


def test_a_robot_does_not_set_off_for_a_bay_that_would_leave_it_low():
    monitor = {"battery_range": 20, "min_battery": 0.7}
    shop = Workshop({"a": 0}, [charger("dock", 0), bay("far", 7)], monitor)
    plug_in(shop, 0)
    shop.run(20)
    assert shop.bodies["a"].driven == 0


def test_a_charger_that_cannot_be_reached_or_gives_nothing_is_named_and_left(monkeypatch):
    monkeypatch.setattr(charging, "FRUITLESS_SECONDS", 5)
    docks = [charger("walled", 3), charger("dead", -4), charger("good", -9)]
    shop = Workshop({"a": 0}, docks, {"progress_timeout": 2})
    shop.bodies["a"].charge, shop.bodies["a"].is_stuck = 0.1, True
    plug_in(shop, -9)
    shop.run_until(lambda: problems(shop.allocator))
    assert problems(shop.allocator) == ["a could not get to walled: no progress for 2 s"]
    shop.bodies["a"].is_stuck = False
    shop.run_until(lambda: problems(shop.allocator) == ["a gains no charge at dead"])
    shop.run_until(lambda: shop.bodies["a"].charge > 0.5)
    assert problems(shop.allocator) == []


def test_a_paused_robot_runs_no_errand():
    shop = Workshop({"a": 0}, [bay("p", 9)])
    shop.run(3)
    shop.ask("pause", robot="a")
    shop.run(1)
    driven = shop.bodies["a"].driven
    shop.run(5)
    assert 0 < driven == shop.bodies["a"].driven
    assert views.places_view(shop.allocator)[0]["robots"] == []


def wear_out(shop, most):
    def watch():
        body = shop.bodies["a"]
        if shop.gap("a", 0) < 0.3:
            body.charge = min(body.charge + 0.05 * TICK, most)

    shop.watch = watch


@pytest.mark.parametrize(("most", "seconds"), [(0.78, 60), (0.5, 600)])
def test_a_robot_whose_charge_stops_rising_goes_back_to_work_and_says_why(most, seconds):
    shop = Workshop({"a": 0}, [charger("dock", 0)])
    shop.bodies["a"].charge = 0.1
    wear_out(shop, most)
    shop.add("t", 5)
    shop.run_until(lambda: shop.bodies["a"].charge == most)
    waited = shop.run_until(lambda: shop.monitors["a"].task, limit=700)
    assert waited == pytest.approx(seconds, abs=2)
    shop.finish("t")
    assert problems(shop.allocator) == [
        f"a has gone back to work at {most:.0%}, since its charge had stopped rising"
    ]


def test_a_task_that_a_worn_battery_cannot_last_is_blocked_and_holds_up_no_other():
    shop = Workshop({"a": 0}, [charger("dock", 0)], {"battery_range": 100})
    shop.bodies["a"].charge = 0.6
    wear_out(shop, 0.78)
    shop.add("far", 42)
    shop.run_until(lambda: shop.task("far")["state"] == "blocked", limit=1300)
    shop.add("near", 5)
    assert shop.finish("near") < 7
