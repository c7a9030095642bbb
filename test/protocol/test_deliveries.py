"""Tasks with several stops, and the claim that a busy robot makes."""

import pytest

from mrta_interval.common.errors import InputError
from mrta_interval.model.reasons import Cause
from mrta_interval.protocol.messages import Offer, Row, Snapshot
from mrta_interval.protocol.reports import views
from mrta_interval.sim.network.links import Faults
from support.workshop import Workshop, at, station


def loaded():
    """Robot a is half-way from its first stop to its second."""
    shop = Workshop({"a": 0, "b": -5})
    shop.add("d", at(2), at(10), at(12))
    shop.run_until(lambda: shop.gap("a", 6) < 0.3)
    return shop


def test_the_robots_program_follows_the_steps_and_ends_each_stop():
    shop = Workshop({"a": 0}, [station("shelf", 3)], {"done_on_arrival": False})
    shop.add("d", at("shelf", action="pick"), at(8, action="drop"))
    monitor = shop.monitors["a"]
    for stop in (0, 1):
        shop.run(1)
        assert not monitor.finish_stop("d", stop)
        shop.run(9)
        assert monitor.step[:4] == ("d", stop, ("pick", "drop")[stop], "working")
        assert monitor.finish_stop("d", stop)
        assert monitor.finish_stop("d", stop)
    assert shop.finish("d") < 1
    assert shop.work("a") == [("d", 0), ("d", 1)]


@pytest.mark.parametrize("node", ["allocator", "monitor", "both"])
def test_a_delivery_goes_on_from_the_right_stop_after_a_restart(node):
    shop = loaded()
    if node != "monitor":
        shop.start_allocator()
    if node != "allocator":
        shop.restart("a")
    shop.finish("d")
    assert (shop.work("a"), shop.bodies["b"].driven) == ([("d", 0), ("d", 1), ("d", 2)], 0)


def test_nothing_is_picked_up_without_the_allocators_word():
    shop = Workshop({"a": 0})
    shop.network.faults = Faults(always_lost=Snapshot)
    shop.add("d", at(2), at(4))
    shop.run(10)
    assert (shop.work("a"), shop.monitors["a"].step.phase) == ([], "waiting")
    shop.network.faults = Faults()
    assert shop.finish("d") < 6


def test_a_snapshot_that_comes_late_starts_nothing_again(monkeypatch):
    shop, heard = Workshop({"a": 0}, [station("s", 4)]), []
    monitor = shop.monitors["a"]
    receive = monitor.receive
    monkeypatch.setattr(
        monitor, "receive", lambda *given: heard.append(given[0]) or receive(*given)
    )
    shop.add("d", at(2), at("s"))
    shop.finish("d")
    snapshots = [message for message in heard if isinstance(message, Snapshot)]
    assert len(snapshots) >= 3
    for snapshot in snapshots:
        receive(snapshot, shop.now)
        assert monitor.step.task is None


def test_a_lost_robots_load_waits_for_it():
    shop = loaded()
    shop.stop_monitor("a", cleanly=False)
    shop.run(10)
    task = shop.task("d")
    assert (task["state"], task["robot"], task["stop"]) == ("blocked", "a", 1)
    assert task["reason"].startswith("a, which may have its load on board, was lost")
    assert "stop 2 of " in task["reason"]
    shop.restart("a")
    shop.finish("d")
    assert (shop.work("a"), shop.bodies["b"].driven) == ([("d", 0), ("d", 1), ("d", 2)], 0)


def test_only_an_operator_has_a_lost_load_picked_up_again():
    shop = loaded()
    shop.stop_monitor("a", cleanly=False)
    shop.run(5)
    assert "first stop; a load may be on board a" in shop.ask("retry", id="d")["reason"]
    shop.finish("d")
    assert shop.work("b") == [("d", 0), ("d", 1), ("d", 2)]


def test_a_robot_that_fails_with_a_load_keeps_it_and_takes_nothing_else():
    shop = loaded()
    shop.monitors["a"].finish("d", Cause.REPORTED_FAILURE())
    shop.add("near", 7)
    shop.finish("near")
    assert shop.task("near")["robot"] == "b"
    assert (
        "a, which may have its load on board, has failed at stop 2 of " in shop.task("d")["reason"]
    )
    shop.ask("retry", id="d")
    shop.finish("d")
    assert shop.work("a") == [("d", 0), ("d", 1), ("d", 2)]


def test_cancelling_warns_of_the_load_and_frees_the_robot():
    shop = loaded()
    for _ in range(2):
        assert shop.ask("cancel", id="d") == {
            "state": "cancelled",
            "reason": "a load may be on board a",
        }
    assert [each.reason for each in shop.results("cancelled")] == ["a load may be on board a"]
    shop.add("near", 5)
    shop.finish("near")
    assert (shop.task("near")["robot"], shop.work("a")) == ("a", [("d", 0)])


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"stops": []}, "has no stops"),
        (
            {"stops": ["shelv"]},
            "stop 1 of task 't': there is no place 'shelv'; did you mean 'shelf'",
        ),
        ({"stops": [{"x": 1, "y": 1, "act": "x"}]}, "a stop takes place, x, y"),
        ({"stops": ["shelf"], "x": 1}, "has stops, so x belongs in one of them"),
        ({"place": "shelf", "x": 1, "y": 1}, "either a place, or x and y"),
        ({"place": "shelf", "not_before": 9, "deadline": 5}, "deadline, 5.0, is before its start"),
        ({"place": "shelf", "not_before": 9, "deadline": "2020-01-01"}, "before its start"),
        ({"place": "shelf", "deadline": "tomorrow"}, "deadline must be a date such as"),
        ({"place": "shelf", "deadline": 1.8e9}, "or seconds from now"),
        ({"place": "shelf", "every": 0.01}, "every must be at least 1"),
        ({"place": "shelf", "retries": 1.5}, "retries: expected a whole number"),
        ({"place": "shelf", "robot": "amr-1"}, "'amr_1' would do"),
    ],
)
def test_a_bad_order_is_refused_with_its_cause(fields, cause):
    shop = Workshop({}, [station("shelf", 3)])
    with pytest.raises(InputError, match=cause):
        shop.ask("add", id="t", **fields)
    assert not shop.allocator.book.open


@pytest.mark.parametrize(
    ("monitor", "later", "robot"),
    [
        ({}, {"a": "n"}, "a"),
        ({"look_ahead": False}, {}, "b"),
        ({"done_on_arrival": False}, {}, "b"),
    ],
)
def test_a_busy_robot_claims_what_it_can_begin_sooner(monitor, later, robot):
    shop = Workshop({"a": 0, "b": -5}, monitor=monitor)
    shop.add("d", at(2), at(12))
    shop.run(3)
    shop.add("n", 14)
    shop.run(1)
    view = views.assignment_view(shop.allocator)
    assert (view["assignment"]["a"], view["next"], shop.task("n")["robot"]) == ("d", later, robot)


def test_a_claim_moves_on_when_its_robot_is_held_up():
    shop = loaded()
    shop.add("n", 14)
    shop.run(1)
    shop.bodies["a"].point, shop.bodies["a"].is_stuck = (-20, 0), True
    shop.run(1)
    assert shop.assignment() == {"a": "d", "b": "n"}


def test_an_urgent_task_is_not_left_to_the_busy_robot():
    shop = Workshop({"busy": 0, "free": 10})
    shop.add("long", at(0, 30))
    shop.run(1)
    shop.add("urgent", 1, priority=1)
    shop.add("plain", 11)
    shop.run(1)
    assert shop.assignment()["free"] == "urgent"


def test_the_faster_robot_gets_the_task_and_a_pin_overrules_that():
    shop = Workshop({"slow": 0, "fast": 15}, each={"fast": {"speed": 2.0}, "slow": {"speed": 0.5}})
    shop.add("t", 5)
    assert shop.finish("t") == pytest.approx(5, abs=0.6)
    shop.add("mine", 6, robot="slow")
    shop.add("nobody's", 6, robot="zed")
    shop.finish("mine")
    assert [shop.task(task)["robot"] for task in ("t", "mine")] == ["fast", "slow"]
    assert shop.task("nobody's")["reason"] == "it is for zed, which is not in the team"


def test_a_robot_sets_off_for_a_delivery_only_once_it_has_measured_it():
    shop = Workshop({"a": 0})
    monitor, send = shop.monitors["a"], shop.network.send

    def lose_costs_after_the_bid(sender, receivers, message, now):
        if isinstance(message, Offer | Row):
            monitor.costing.model.row = lambda pose, tasks: None
            monitor.costing.refresh()
        send(sender, receivers, message, now)

    shop.network.send = lose_costs_after_the_bid
    shop.add("d", 1, 5)
    shop.run(3)
    assert (monitor.bidder.claim.task_id, monitor.task) == ("d", None)
    shop.network.send = send
    del monitor.costing.model.row
    shop.finish("d")
