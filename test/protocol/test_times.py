"""Start times, deadlines, recurrence, retries and an operator's pause."""

import time
from dataclasses import replace
from datetime import datetime, timezone

import pytest

from mrta_interval.common.errors import InputError
from mrta_interval.model import Task
from mrta_interval.model.reasons import Cause
from mrta_interval.protocol.ledger.calendar import Calendar
from mrta_interval.protocol.market.task_table import TaskTable
from support.workshop import Workshop, at


def date(shop, seconds):
    return datetime.fromtimestamp(shop.opening_date + shop.now + seconds, timezone.utc).isoformat()


def set_clock(shop, seconds):
    shop.opening_date += seconds
    shop.run(0.25)


@pytest.mark.parametrize("step", [0, 3600, -3600])
def test_a_delay_survives_a_clock_change_and_a_restart(step):
    shop = Workshop({"a": 0})
    ordered_at = shop.now
    assert shop.add("t", 5, not_before=30)["reason"] == "starts in 30 s"
    shop.run(5)
    set_clock(shop, step)
    shop.kill_allocator()
    shop.run(10)
    shop.start_allocator()
    assert shop.add("t", 5, not_before=30)["state"] == "waiting"
    shop.run_until(lambda: shop.monitors["a"].task)
    assert shop.now - ordered_at == pytest.approx(30.25, abs=0.26)


def test_a_date_follows_the_clock():
    shop = Workshop({"a": 0})
    shop.add("t", 5, not_before=date(shop, 3610))
    set_clock(shop, 3600)
    assert shop.run_until(lambda: shop.monitors["a"].task) == pytest.approx(10, abs=0.5)
    set_clock(shop, -3600)
    shop.start_allocator()
    assert shop.finish("t") < 6


def test_simulated_time_counts_only_while_it_runs_and_the_allocator_does():
    calendar = Calendar()
    for reading in (None, 1.6e9, 1.6e9 + 7, 3.0, 5.0):
        calendar.advance(reading, 1.8e9, is_simulated=True)
    restarted = Calendar(calendar.take_unsaved(is_needed=True, is_writing=False))
    restarted.advance(0.5, 1.9e9, is_simulated=True)
    assert restarted.now == 9


def test_a_date_without_a_zone_is_local(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        task = Task("t", 0, 0, not_before="2027-03-01 14:00", deadline="2027-07-01T14:00")
    time.tzset()
    assert task.not_before == "2027-03-01T14:00:00+01:00"
    assert task.deadline == "2027-07-01T14:00:00+02:00"


def test_the_earlier_deadline_goes_first_and_a_late_task_is_reported_and_done():
    shop = Workshop({"a": 0})
    shop.add("near", 1)
    shop.add("soon", -20, deadline=70)
    shop.add("late", 10, deadline=4)
    shop.add("someday", 30, deadline=9999)
    shop.run(6)
    assert shop.task("late")["late"]
    shop.finish("someday")
    done = shop.results("done")
    assert [each.id for each in done] == ["late", "soon", "near", "someday"]
    assert [each.id for each in shop.results("late")] == ["late"]
    assert [each.reason[-6:] for each in done] == ["s late", "", "", ""]


def test_runs_keep_their_beat_and_do_not_pile_up():
    shop = Workshop({"a": 0})
    start, ends = shop.now, []
    shop.watch = lambda: ends.extend([shop.now - start] * (len(shop.results("done")) - len(ends)))
    shop.add("patrol", at(1, 0), at(0, 0), every=10)
    shop.run(15)
    shop.ask("pause", robot="a")
    shop.run(40)
    shop.ask("resume", robot="a")
    shop.run(20)
    assert ends == pytest.approx([2, 12, 57, 62, 72], abs=1)
    assert shop.task("patrol")["runs"] == 5
    shop.ask("cancel", id="patrol")
    shop.run(20)
    assert len(ends) == 5


@pytest.mark.parametrize("is_loaded", [False, True])
def test_retries_come_after_growing_pauses_and_an_operator_can_always_add_one(is_loaded):
    shop = Workshop({"a": 0}, retry_pause=4)
    shop.add("t", *([0, 9] if is_loaded else [9]), retries=2)
    monitor, pauses = shop.monitors["a"], []
    for _ in range(3):
        pauses.append(shop.run_until(lambda: monitor.task and monitor.step.stop == is_loaded))
        assert not shop.results("blocked")
        monitor.finish("t", Cause.REPORTED_FAILURE())
    assert pauses[1:] == pytest.approx([4.5, 8.5], abs=0.51)
    shop.run(30)
    assert (shop.task("t")["state"], len(shop.results("failed"))) == ("blocked", 3)
    assert shop.ask("retry", id="t")["state"] == "waiting"
    shop.finish("t")


def test_an_operators_pause_outlives_both_nodes_and_the_robots_own_word_ends_it():
    shop = Workshop({"a": 0, "b": 20})
    shop.add("t", 8)
    shop.run(1)
    assert shop.ask("pause", robot="a") == {"robot": "a", "state": "paused"}
    shop.start_allocator()
    shop.restart("a")
    shop.finish("t")
    assert (shop.task("t")["robot"], shop.robot("a")["state"]) == ("b", "paused")
    shop.monitors["a"].pause.decide(None)
    shop.run(1)
    assert shop.robot("a")["state"] == "idle"
    with pytest.raises(InputError, match="there is no robot 'c'"):
        shop.ask("pause", robot="c")


def test_a_robot_that_missed_an_arrival_learns_no_higher_price_once_the_task_is_listed_again():
    shop = Workshop({"a": 0, "b": 40})
    shop.add("first", 30)
    shop.run(2)
    shop.add("t", 15, priority=1)
    coordinator = shop.allocator.coordinator
    shop.run_until(lambda: coordinator.table.listing("t"))
    arrival = coordinator.table.listing("t")
    shop.allocator.retune(replace(shop.settings, priority_weight=200.0))
    shop.run_until(lambda: coordinator.table.listing("t").bias < arrival.bias)
    latecomer = TaskTable()
    latecomer.update(coordinator.boards.since(0, coordinator.epoch))
    price = latecomer.holding(latecomer.column("t")).price
    assert price == arrival.opening_price == pytest.approx(100 - 10, abs=1)
