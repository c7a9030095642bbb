"""An operator's stop, of one robot or of all."""

import pytest

from mrta_interval.common.errors import InputError
from mrta_interval.model.reasons import Cause
from mrta_interval.protocol.reports.problems import problems
from mrta_interval.protocol.settings import MonitorSettings
from mrta_interval.work.navigation import NavigationState, NavigationStatus
from support.workshop import Body, Workshop, at, bay, loaded, restart, station

BENCH = [station("bench", 10)]


def stands_still(shop, seconds=10):
    before = [body.point for body in shop.bodies.values()]
    shop.run(seconds)
    return before == [body.point for body in shop.bodies.values()]


def test_a_loaded_robot_stays_through_restarts_and_its_own_button_until_it_is_resumed():
    shop = loaded()
    assert shop.ask("stop", robot="a", request="q")["unconfirmed"] == ["a"]
    shop.run(0.25)
    assert shop.ask("stop", robot="a", request="q") == {
        "robot": "a",
        "state": "stopped",
        "unconfirmed": [],
    }
    assert stands_still(shop)
    assert (shop.robot("a")["state"], shop.monitors["a"].step.phase) == ("stopped", "waiting")
    assert (
        shop.why("d") == "a has begun it; the next to finish is stop 2 of 2 (bench); "
        "a is stopped until it is resumed"
    )
    for upset in (
        lambda: restart(shop, BENCH),
        lambda: shop.monitors["a"].pause.decide(None),
        lambda: shop.ask("pause", robot="a"),
        lambda: shop.restart("a"),
    ):
        upset()
        assert stands_still(shop)
    shop.ask("resume", robot="a")
    shop.ask("stop", robot="a", request="q")  # A late repeat
    shop.finish("d")
    assert shop.work("a") == [("d", 0), ("d", 1)]


def test_a_patrol_goes_on_from_its_next_stop_and_an_unbegun_task_goes_to_another_robot():
    shop = Workshop({"a": 0, "b": 30, "c": 40})
    shop.add("round", at(1, 3), at(5), carries=False)
    shop.add("visit", 20)
    shop.run(2)
    shop.ask("stop", robot="a")
    shop.ask("stop", robot="b")
    shop.finish("visit")
    assert (shop.task("visit")["robot"], shop.gap("a", 1) < 0.3) == ("c", True)
    shop.ask("resume", robot="a")
    shop.finish("round")
    assert shop.work("a") == [("round", 0), ("round", 1)]


@pytest.mark.parametrize("op", ["stop", "pause"])
def test_a_word_to_all_holds_for_a_robot_that_joins_later(op):
    shop = Workshop({"a": 0}, [bay("bay", -5), bay("nook", 15)], {"park_after": 0.0})
    assert shop.ask(op, all=True)["robots"] == ["a"]
    shop.run(1)
    shop.add("t", 3)
    restart(shop, shop._known_places)
    shop.bodies["b"], shop.steps["b"] = Body((9, 0), MonitorSettings(park_after=0.0)), []
    shop.restart("b")
    assert stands_still(shop)
    shop.ask("resume", robot="b")
    shop.finish("t")
    assert (shop.robot("a")["paused"], shop.robot("b")["paused"]) == (True, False)
    shop.ask("resume", all=True)
    assert not stands_still(shop)


def test_a_robot_that_cannot_be_heard_is_named_until_it_confirms():
    shop = Workshop({"a": 0, "b": 5, "c": 9})
    shop.stop_monitor("c", cleanly=True)
    lost = shop.monitors.pop("b")
    shop.run(5)
    shop.ask("stop", all=True, request="q")
    shop.run(1)
    assert shop.ask("stop", all=True, request="q")["unconfirmed"] == ["b"]
    assert "b has not confirmed that it has stopped, and may still be moving" in problems(
        shop.allocator
    )
    shop.monitors["b"] = lost
    shop.run(3)
    assert problems(shop.allocator) == ["a and b are stopped until resumed"]


def test_the_confirmation_of_an_earlier_stop_does_not_count():
    shop = Workshop({"a": 0})
    shop.ask("stop", robot="a")
    shop.run(1)
    shop.ask("resume", robot="a")
    assert shop.ask("stop", robot="a")["unconfirmed"] == ["a"]


def test_an_allocator_without_a_state_file_does_not_set_stopped_robots_going():
    shop = Workshop({"a": 0}, [bay("bay", 30)], {"park_after": 0.0})
    shop.ask("stop", robot="a")
    shop.run(1)
    shop.memory = type(shop.memory)()
    shop.start_allocator()
    assert stands_still(shop)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({}, "robot is missing"),
        ({"robot": "a", "all": True}, "either"),
        ({"robot": "@team"}, "no robot"),
    ],
)
def test_a_stop_names_one_robot_or_all(fields, cause):
    shop = Workshop({"a": 0})
    shop.ask("resume", all=True)
    with pytest.raises(InputError, match=cause):
        shop.ask("stop", **fields)


def test_a_delivery_whose_robot_was_taken_over_is_explained_by_the_pause():
    shop = loaded()
    shop.bodies["a"].poll = lambda _: NavigationStatus(NavigationState.CANCELLED)
    shop.run(1)
    assert shop.why("d").endswith(f"a is paused until it is resumed: {Cause.GOAL_CANCELLED()}")


def test_a_wait_is_explained_by_who_is_in_the_place_or_by_the_charge():
    shop = Workshop({"a": 10, "b": 5}, BENCH, {"battery_range": 1000.0})
    shop.add("long", at("bench", 99))
    shop.add("d", at(6), at("bench"), robot="b")
    shop.run(15)
    assert shop.why("d").endswith("b waits outside, since bench is full (a is in it)")
    shop.ask("cancel", id="d")
    shop.bodies["b"].charge = 0.12
    shop.add("t", 3, robot="b")
    shop.run(5)
    assert (
        shop.why("t")
        == "no robot can take it now: b (its battery is low, at 12%); a (the task is for b only)"
    )
    assert "b is down to 12% of its charge, and no place is a charger" in problems(shop.allocator)
