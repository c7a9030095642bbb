"""Every expected time here is worked out by hand."""

import itertools

import pytest

from mrta_interval.model import Place, PlaceKind, Stop, Task
from mrta_interval.protocol.settings import AllocatorSettings
from support.simulations import along, outcomes, robot, simulate

CHARGER = Place("dock", 0, 0, kind=PlaceKind.CHARGER)
every_rule = pytest.mark.parametrize(
    "rule", ["joint", "nearest", "greedy", "queue", "edf", "shortest"]
)
both_dispatchers = pytest.mark.parametrize("rule", ["joint", "queue"])


@pytest.mark.parametrize("rule", ["joint", "interval", "periodic", "nearest", "greedy", "queue"])
@pytest.mark.parametrize("done_on_arrival", [True, False])
def test_a_delivery_takes_its_ways_and_its_work(rule, done_on_arrival):
    ada = robot("ada", 0, speed=2, done_on_arrival=done_on_arrival)
    result = simulate(rule, [ada], [along("a", 4, 10, 8, duration=2, not_before=3, deadline=10)])
    (task,) = result["tasks"]
    assert (task["released"], task["arrivals"], task["done"]) == (3, [5, 10, 13], 15)
    assert (result["mean_service_time"], result["worst_lateness"]) == (12, 5)
    assert (result["distance"], result["utilisation"], result["throughput"]) == (12, 0.8, 240)
    seconds = {name: value for name, value in result["robots"][0]["seconds"].items() if value}
    assert seconds == {"idle": 3, "approaching": 2, "carrying": 4, "working": 6}


@both_dispatchers
def test_no_time_passes_between_stops_at_one_spot_and_none_before_0(rule):
    tasks = [along("a", 0, 3, duration=1), along("b", 3, 3, 5, not_before=1)]
    result = simulate(rule, [robot("ada", 0)], tasks)
    assert [task["arrivals"] for task in result["tasks"]] == [[0, 4], [5, 5, 7]]


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("nearest", {"old": ("bo", 2), "new": ("ada", 11)}),
        ("greedy", {"old": ("ada", 8), "new": ("bo", 1)}),
        ("queue", {"old": ("bo", 4), "new": ("bo", 1)}),
        ("joint", {"old": ("bo", 4), "new": ("bo", 1)}),
    ],
)
def test_each_rule_makes_its_own_choice(rule, expected):
    robots, tasks = [robot("ada", 0), robot("bo", 10)], [along("old", 8), along("new", 11)]
    assert outcomes(simulate(rule, robots, tasks)) == expected


@pytest.mark.parametrize(
    ("rule", "first"),
    [("nearest", "old"), ("greedy", "near"), ("shortest", "short"), ("edf", "due")],
)
def test_each_rule_has_its_own_first_task(rule, first):
    tasks = [
        along("old", 9),
        along("near", 1, 21),
        along("short", -3),
        along("due", 12, deadline=90),
    ]
    done = simulate(rule, [robot("ada", 0)], tasks)["tasks"]
    assert min(done, key=lambda task: task["done"])["id"] == first


def test_queue_finds_the_best_order_of_two_by_trying_both():
    def total(order):
        stops = [0, *(x for pair in order for x in pair)]
        times = list(itertools.accumulate(abs(a - b) for a, b in itertools.pairwise(stops)))
        return sum(times[1::2])

    for pairs in itertools.combinations([(1, 9), (4, 2), (-3, 1), (2, -6)], 2):
        tasks = [along(f"t{number}", *pair) for number, pair in enumerate(pairs)]
        result = simulate("queue", [robot("ada", 0)], tasks)
        assert 2 * result["mean_service_time"] == min(total(pairs), total(pairs[::-1]))


@every_rule
def test_pins_capabilities_speeds_and_priorities_count(rule):
    robots = [robot("ada", 0), robot("bo", 20, speed=4, capabilities=("lift",))]
    tasks = [
        along("by speed", 8),
        along("by pin", 9, robot="ada", not_before=5),
        along("by capability", 12, requires=("lift",), not_before=15),
        along("near", 10, robot="ada", not_before=17),
        along("urgent", 6, robot="ada", not_before=17, priority=1),
    ]
    assert outcomes(simulate(rule, robots, tasks)) == {
        "by speed": ("bo", 3),
        # Where no robot bids at a new task's opening price, the protocol loses half a second.
        "by pin": ("ada", pytest.approx(14, abs=1 if rule == "joint" else 0)),
        "by capability": ("bo", 16),
        "urgent": ("ada", 20),
        "near": ("ada", 24),
    }


@every_rule
def test_a_station_is_never_overfilled(rule):
    robots = [robot("ada", -6), robot("bo", 6), robot("cy", 0, 6)]
    stop = Stop(0, 0, duration=3, place="packing")
    tasks = [Task.through(each.name, [stop], robot=each.name) for each in robots]
    result = simulate(rule, robots, tasks, [Place("packing", 0, 0, capacity=1)], step=0.5)
    visits = sorted((task["arrivals"][0], task["done"]) for task in result["tasks"])
    assert all(done - arrival == 3 for arrival, done in visits)
    assert all(before[1] < after[0] for before, after in itertools.pairwise(visits))


@both_dispatchers
def test_an_idle_robot_parks(rule):
    bay, tasks = Place("bay", -3, 0, kind=PlaceKind.PARKING), [along("a", 2, not_before=10)]
    result = simulate(rule, [robot("ada", 0)], tasks, [bay])
    assert (result["distance"], result["duration"]) == (3 + 5, 10 + 5)


@both_dispatchers
def test_a_low_robot_charges_before_it_works(rule):
    ada = robot("ada", 5, battery_range=100)
    result = simulate(
        rule, [ada], [along("a", 10)], [CHARGER], start_charge=0.16, charge_seconds=20
    )
    (ada,) = result["robots"]
    # From 0.11 to resume_battery, at 0.05 a second.
    assert (ada["least_charge"], ada["seconds"]["charging"], ada["distance"]) == (0.11, 14, 15)
    assert ada["charge"] == 0.71


@every_rule
def test_a_robot_charges_for_a_long_task_and_refuses_a_longer(rule):
    ada, tasks = robot("ada", 0, speed=2, battery_range=40), [along("a", 2, 14), along("b", 30)]
    result = simulate(rule, [ada], tasks, [CHARGER], start_charge=0.5, charge_seconds=10)
    assert [(task["state"], task["reason"]) for task in result["tasks"]] == [
        ("done", ""),
        ("blocked", "no robot can reach it, on its map or with its battery"),
    ]
    assert result["robots"][0]["least_charge"] > 0.05


@both_dispatchers
def test_without_a_charger_the_run_ends_and_says_why(rule):
    result = simulate(rule, [robot("ada", 0, battery_range=50)], [along("a", 1)], start_charge=0.1)
    assert (result["ending"], result["tasks_left"]) == ("standstill", 1)
    assert result["notes"] == ["ada is low on charge, and gets to no charger"]


@both_dispatchers
def test_blocked_tasks_end_the_run_with_their_reasons(rule):
    tasks = [along("a", 2), along("b", 1, requires=("lift",)), along("c", 1, robot="bo")]
    result = simulate(rule, [robot("ada", 0)], tasks)
    assert (result["ending"], result["duration"]) == ("finished", 2)
    assert [task["reason"] for task in result["tasks"]] == [
        "",
        "no robot has the capabilities lift",
        "it is for bo, which is not in the team",
    ]


@both_dispatchers
@pytest.mark.parametrize("stops", [(3,), (0, 3)])
@pytest.mark.parametrize(("retries", "state"), [(2, "blocked"), (3, "done")])
def test_a_robot_that_fails_after_each_of_three_metres_needs_three_retries(
    rule, stops, retries, state
):
    quick, tasks = AllocatorSettings(retry_pause=1), [along("a", *stops, retries=retries)]
    (task,) = simulate(rule, [robot("ada", 0)], tasks, allocator=quick, failure_rate=1)["tasks"]
    assert (task["state"], task["failures"]) == (state, 3)


@both_dispatchers
def test_a_recurring_task_runs_five_periods_or_for_the_duration(rule):
    patrol = [along("patrol", 1, 0, every=10)]
    result = simulate(rule, [robot("ada", 0)], patrol)
    assert [(t["run"], t["released"], t["done"]) for t in result["tasks"]] == [
        (run, 10 * run, 10 * run + 2) for run in range(5)
    ]
    cut = simulate(rule, [robot("ada", 0)], patrol, duration=11)
    assert (cut["ending"], cut["tasks_done"], cut["tasks_left"]) == ("time_up", 1, 1)


def test_a_long_idle_time_is_leapt_over_and_its_heartbeats_are_counted():
    month = 30 * 24 * 3600
    result = simulate("joint", [robot("ada", 0)], [along("a", 2, not_before=month + 7)])
    assert outcomes(result) == {"a": ("ada", month + 9)}
    assert result["heartbeats"] == pytest.approx((1 / 3 + 1 / 3.5) * result["duration"], rel=0.15)


def test_delays_follow_the_seed():
    def duration(seed):
        tasks = [along("a", 20)]
        return simulate("nearest", [robot("ada", 0)], tasks, delay_rate=0.3, seed=seed)["duration"]

    assert 20 < duration(1) == duration(1) != duration(2)


@every_rule
def test_a_task_is_released_when_those_before_it_are_done(rule):
    tasks = [along("label", 1, after=("fetch",)), along("fetch", 4, duration=2)]
    result = simulate(rule, [robot("ada", 0)], tasks)
    assert outcomes(result) == {"fetch": ("ada", 6), "label": ("ada", 9)}
    assert (result["tasks"][0]["released"], result["mean_service_time"]) == (6, 4.5)


@both_dispatchers
def test_what_follows_a_blocked_task_is_left_with_its_reason(rule):
    tasks = [along("crate", 4, requires=("lift",)), along("label", 1, after=("crate",))]
    result = simulate(rule, [robot("ada", 0)], tasks)
    assert result["ending"] == "finished"
    assert result["tasks"][1]["reason"] == "it comes after task crate, which is not done yet"


@both_dispatchers
def test_a_daily_task_runs_at_its_times_of_day(rule):
    """The simulation begins at 08:00 UTC."""
    task = along("round", 0, daily_at=("07:00", "08:01"), time_zone="UTC")
    result = simulate(rule, [robot("ada", 0)], [task])
    hours = [(each["done"] - 60) / 3600 for each in result["tasks"]]
    assert hours == pytest.approx([0, 23 - 1 / 60, 24, 47 - 1 / 60, 48, 71 - 1 / 60], abs=1e-3)
