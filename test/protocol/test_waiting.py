"""Costs that count waiting: at a place, against a deadline, and in the backlog."""

import itertools
import json
import math
import random

import pytest

from mrta_interval.common.errors import InputError
from mrta_interval.model import Place
from mrta_interval.protocol import wire
from mrta_interval.protocol.market.forecasting.queues import Visit, line_up
from mrta_interval.protocol.reports.explanation import explanation_view
from mrta_interval.protocol.reports.problems import problems
from support.workshop import Workshop, at, station


def explain(shop, task):
    inquiry = shop.allocator.surveyor.inquire(task, shop.allocator.uptime)
    for body in shop.bodies.values():
        body.is_stuck = True
    shop.run_until(lambda: inquiry.is_answered)
    told = explanation_view(shop.allocator, inquiry)
    return told, {each["robot"]: each for each in told["candidates"]}


def done(shop):
    return [result.id for result in shop.results("done")]


def busy_bench(robots, seconds=60, **settings):
    shop = Workshop(robots, [station("bench", 4)], **settings)
    shop.add("first", at("bench", seconds), robot="a")
    shop.run_until(lambda: shop.work("a"))
    return shop


# Places


@pytest.mark.parametrize("stops", [["bench"], [at(1), "bench"]])
def test_a_full_place_sends_a_robot_to_farther_work_and_draws_it_back_in_time(stops):
    shop = busy_bench({"a": 3, "b": 0})
    shop.add("near", *stops, robot="b")
    shop.add("far", -15, robot="b")
    shop.finish("near", "far")
    assert done(shop) == ["far", "first", "near"]
    assert shop.now < 72


def test_a_delivery_sets_off_if_the_place_will_be_free_by_the_time_it_gets_there():
    shop = busy_bench({"a": 3, "b": -40}, seconds=30)
    shop.add("long", at(-39), "bench", robot="b")
    shop.add("other", -60, robot="b")
    shop.run(3)
    assert shop.work("b") == [("long", 0)]


def test_a_place_for_two_takes_two_robots_and_no_third():
    shop = Workshop({"a": 0, "b": (0, 1), "c": (0, 2)}, [Place("bench", 4, 0, capacity=2)])
    for number in range(4):
        shop.add(f"t{number}", at("bench", 60))
    for number in range(3):
        shop.add(f"far{number}", at(-15 - number, 30))
    shop.run(10)
    assert sorted(monitor.step.place for monitor in shop.monitors.values()) == [
        "",
        "bench",
        "bench",
    ]


@pytest.mark.parametrize("fate", ["paused", "dead"])
def test_nobody_picks_up_a_load_for_a_blocked_place_until_it_is_free(fate):
    shop = busy_bench({"a": 3, "b": 0}, seconds=1)
    if fate == "paused":
        shop.ask("pause", robot="a")
    else:
        del shop.monitors["a"]
    shop.run(5)
    shop.add("in", at(1), "bench", priority=9)
    shop.run(5)
    told, robots = explain(shop, "in")
    plight = "paused" if fate == "paused" else "gone"
    assert (told["state"], told["reason"]) == ("waiting", f"bench is blocked by a ({plight})")
    assert robots["b"]["excluded"] == "a robot that cannot move is in bench"
    assert f"{told['reason']}, so the work there has to wait" in problems(shop.allocator)
    shop.bodies["b"].is_stuck = shop.bodies["a"].is_stuck = False
    shop.add("far", -15)
    shop.finish("far")
    assert shop.work("b") == []
    shop.ask("resume" if fate == "paused" else "forget", robot="a")
    shop.finish("in")


def test_a_robot_that_overstays_sends_the_others_away_with_few_boards():
    shop = busy_bench({"a": 3, "b": 0}, seconds=0, each={"a": {"done_on_arrival": False}})
    shop.add("near", "bench", robot="b")
    shop.add("far", -15, robot="b")
    shop.finish("far")
    before = shop.allocator.coordinator.table.version
    shop.run(300)
    assert 0 < shop.allocator.coordinator.table.version - before < 10
    assert shop.task("near")["state"] == "assigned"


def test_a_restarted_allocator_foresees_the_queue_again():
    shop = busy_bench({"a": 3, "b": 0})
    shop.start_allocator()
    shop.run(3)
    shop.add("near", "bench", robot="b")
    shop.add("far", -15, robot="b")
    shop.run(2)
    assert shop.monitors["b"].task_id == "far"


@pytest.mark.parametrize("seed", range(20))
def test_the_turns_are_those_of_a_queue_played_second_by_second(seed):
    dice = random.Random(seed)
    room = dice.randint(1, 3)
    inside = [dice.randint(1, 9) for _ in range(dice.randint(0, room))]
    outside = {f"t{n}": dice.randint(1, 9) for n in range(dice.randint(0, 6))}
    visits = [Visit(f"in{n}", left + 2, 98) for n, left in enumerate(inside)]
    visits += itertools.starmap(Visit, outside.items())
    queue = line_up(Place("p", 0, 0, capacity=room + 1), 1, visits, 100)
    second = 0
    for task, duration in (*outside.items(), (None, 0)):
        while sum(end > second for end in inside) >= room:
            second += 1
        inside.append(second + duration)
        assert queue.wait(task, 100) == second


def test_a_task_that_is_inside_does_not_wait_for_one_that_waits_for_it():
    visits = [Visit("other", 12), Visit("twice", 12, entered_at=0), Visit("twice", 3)]
    queue = line_up(station("p", 0), 0, visits, 0)
    assert [queue.wait(task, 0) for task in ("twice", "other", None)] == [12, 15, 27]


# Deadlines


def test_a_rare_deadline_is_met_although_nearer_work_keeps_coming():
    shop = Workshop({"a": 0})
    shop.add("due", 40, deadline=150)
    numbers = itertools.count()
    while "due" not in done(shop):
        while len(shop.allocator.book.open) < 3:
            number = next(numbers)
            shop.add(f"t{number}", at(number % 2, 8))
        shop.run(1)
    assert not shop.task("due")["late"]
    assert done(shop).index("due") >= 2  # It does not hurry before it has to.


def test_a_deadline_goes_to_the_robot_that_can_meet_it_at_its_own_speed():
    each = {"slow": {"speed": 0.25}, "quick": {"speed": 2.0}}
    shop = Workshop({"slow": 0, "quick": -20}, each=each)
    for body in shop.bodies.values():
        body.is_stuck = True
    shop.add("t", 1, 21, deadline=40)
    shop.run(2)
    assert shop.task("t")["robot"] == "quick"
    shop.ask("cancel", id="t")
    shop.add("loose", 1, 21, deadline=4000)
    shop.run(2)
    assert shop.task("loose")["robot"] == "slow"


def test_a_task_that_can_be_saved_goes_before_one_that_is_lost_and_that_before_the_rest():
    shop = Workshop({"a": 0})
    shop.bodies["a"].is_stuck = True
    shop.add("lost", -5, deadline=0)
    shop.run(35)
    shop.add("plain", 2)
    shop.add("saved", 8, deadline=25)
    shop.bodies["a"].is_stuck = False
    shop.finish("lost", "plain", "saved")
    assert done(shop) == ["saved", "lost", "plain"]


def test_a_deadline_that_draws_near_needs_no_message():
    shop = Workshop({"a": 0}, monitor={"progress_timeout": 0})
    shop.bodies["a"].is_stuck = True
    shop.add("t", 10, deadline=100)
    shop.run(5)
    before, cost = shop.network.messages, shop.monitors["a"].bidder.row()[0]
    shop.run(80)
    assert shop.network.messages == before
    assert shop.monitors["a"].bidder.row()[0] < cost - 10


def test_a_deadline_that_is_a_date_follows_the_clock_when_that_is_set():
    shop = Workshop({"a": 0})
    shop.bodies["a"].is_stuck = True
    shop.add("near", 2)
    shop.add("t", -20, deadline="2100-01-01T00:00:00+00:00")
    shop.run(3)
    assert shop.monitors["a"].task_id == "near"
    shop.opening_date += shop.task("t")["due_in"] - 40
    shop.run(3)
    assert shop.monitors["a"].task_id == "t"


def test_explain_shows_the_parts_of_a_cost():
    shop = busy_bench({"a": 3, "b": -6})
    shop.bodies["b"].is_stuck = True
    shop.add("t", "bench", deadline=70)
    _, robots = explain(shop, "t")
    for robot, driving in (("a", 0), ("b", 10)):
        parts = robots[robot]
        assert parts["driving"] == pytest.approx(driving)
        assert parts["driving"] + parts["waiting"] == pytest.approx(59, abs=1.5)
        assert parts["lateness"] < 0
        assert parts["cost"] == pytest.approx(driving + parts["waiting"])


# Ageing


@pytest.mark.parametrize(("patience", "passed_over"), [(0, 3), (2, 9), (5, 18)])
def test_a_task_gains_its_lead_only_after_its_patience(patience, passed_over):
    """The backlog is three tasks long, and three rounds' lead makes up for 14 m."""
    shop = Workshop({"a": 0}, patience=patience)
    shop.add("t0", at(0, 3)), shop.add("t1", at(0, 3)), shop.add("far", 14)
    numbers = itertools.count(2)
    while shop.monitors["a"].task_id != "far":
        while len(shop.allocator.book.open) < 3:
            shop.add(f"t{next(numbers)}", at(0, 3))
        shop.run(1.25)
    assert len(done(shop)) == pytest.approx(passed_over, abs=2)


# The wire


@pytest.mark.parametrize(
    "fields",
    [
        {"time": "inf"},
        {"forecast": {"aged_before": "-inf"}},
        {"forecast": {"urgency": {"horizon": 0, "penalty": 1, "speed": 1}}},
        {"forecast": {"queues": [{"place": "p", "free_at": "inf", "turns": {}, "next_turn": 1}]}},
        {"forecast": {"queues": [{"place": "p", "free_at": 0, "turns": {}, "next_turn": -1}]}},
        {"listings": [{"task": {"id": "t", "x": 0, "y": 0}, "due": "-inf"}]},
    ],
)
def test_a_forecast_that_would_spoil_a_cost_is_refused(fields):
    board = {"v": wire.PROTOCOL_VERSION, "type": "board", "session": "s", "frame": "map"}
    board |= {"version": 1, "base": None}
    assert wire.decode(json.dumps(board)).forecast.queues == ()
    with pytest.raises(InputError, match="out of range"):
        wire.decode(json.dumps(board | fields))


def test_a_blocked_place_goes_over_the_wire():
    shop = busy_bench({"a": 3}, seconds=1)
    shop.ask("pause", robot="a")
    shop.run(5)
    board = wire.decode(wire.encode(shop.allocator.coordinator.boards.since(0, 1)))
    assert board.forecast.queues[0].wait(None, board.time) == math.inf
