"""Tasks that come, move, go and fail while the team runs."""

import pytest

from mrta_interval.common.errors import InputError
from mrta_interval.model import MAX_TASKS, Task
from mrta_interval.model.orders import TaskOrder
from mrta_interval.model.reasons import Cause
from mrta_interval.protocol.allocator import Allocator
from mrta_interval.protocol.ledger.requests import CancelTask, MoveTask
from support.fleet import Fleet


@pytest.mark.parametrize("policy", ["joint", "interval", "periodic"])
def test_robots_finish_more_tasks_than_there_are_robots(policy):
    fleet = Fleet({"a": 0, "b": 20}, {f"t{x}": x for x in range(1, 20, 2)}, policy=policy)
    fleet.speeds = {"a": 2, "b": 2}
    fleet.run_until(lambda: not fleet.allocator.book.open)
    assert sorted(fleet.results("done")) == sorted(f"t{x}" for x in range(1, 20, 2))
    assert (fleet.view("t1")["robot"], fleet.view("t19")["robot"]) == ("a", "b")


def test_finishing_with_a_backlog_needs_no_team_solve():
    fleet = Fleet({"a": 0, "b": 100}, {f"t{x}": x for x in (1, 2, 3, 4, 96, 97, 98, 99)})
    fleet.speeds = {"a": 2, "b": 2}
    fleet.run_until(lambda: fleet.allocator.book.done_count >= 4)
    fleet.add("late", 50)
    fleet.run(0.3)
    assert fleet.solves()["team"] == 1
    assert fleet.solves()["repair"] >= 2


def test_an_arrival_among_idle_robots_needs_no_team_solve():
    fleet = Fleet({"a": 0, "b": 50, "c": 100}, {"first": 10})
    fleet.add("second", 95)
    fleet.run(1)
    assert fleet.assignment() == {"a": "first", "b": None, "c": "second"}
    assert fleet.solves()["team"] == 1


def test_an_arrival_that_draws_no_bid_is_still_assigned():
    fleet = Fleet({"a": 0, "b": 50}, {"first": 1})
    fleet.add("far", 500)
    fleet.run(1)
    assert fleet.assignment() == {"a": "first", "b": "far"}


def test_repeated_requests_have_no_second_effect():
    fleet = Fleet({"a": 0})
    assert fleet.add("t", 5) == fleet.add("t", 5)
    first, second = MoveTask("m1", "t", 6, 0), MoveTask("m2", "t", 7, 0)
    for request in (first, second, first):
        fleet.submit(request)
    fleet.run(1)
    assert fleet.monitors["a"].task.x == 7
    fleet.submit(CancelTask("c", "t"))
    fleet.submit(CancelTask("c", "t"))
    assert fleet.add("t", 5).state == "cancelled"
    assert fleet.results("cancelled") == ["t"]


def test_an_id_cannot_be_reused_for_another_task():
    fleet = Fleet({"a": 0}, {"t": 5})
    with pytest.raises(InputError, match="taken by a different task"):
        fleet.add("t", 6)
    with pytest.raises(InputError, match="no task 'u'"):
        fleet.submit(CancelTask("c", "u"))


def test_tasks_beyond_the_limit_are_refused():
    allocator = Allocator("s", tasks=[Task(f"t{i}", 0, 0) for i in range(MAX_TASKS)])
    with pytest.raises(InputError, match="the limit"):
        allocator.ledger.orders.add(TaskOrder("more", 0, 0))
    assert len(allocator.book.open) == MAX_TASKS


def test_cancelling_before_the_robot_moves_frees_it():
    fleet = Fleet({"a": 0}, {"near": 1, "far": 9})
    fleet.submit(CancelTask("c", "near"))
    fleet.run(0.5)
    assert fleet.assignment() == {"a": "far"}


def test_moving_a_task_hands_it_to_the_robot_that_is_now_nearer():
    fleet = Fleet({"a": 0, "b": 20}, {"t": 1})
    fleet.submit(MoveTask("m", "t", 19, 0))
    fleet.run(1)
    assert fleet.assignment() == {"a": None, "b": "t"}


def test_priority_comes_before_distance():
    fleet = Fleet({"a": 0}, [Task("near", 1, 0), Task("urgent", 50, 0, priority=1)])
    assert fleet.assignment() == {"a": "urgent"}


@pytest.mark.parametrize(("aging", "is_done"), [(5.0, True), (0.0, False)])
def test_a_low_priority_does_not_starve(aging, is_done):
    fleet = Fleet({"a": 0}, {"humble": 10}, aging=aging)
    fleet.speeds["a"] = 10
    for number in range(40):
        fleet.add(f"urgent{number}", number % 2, priority=1)
        fleet.run_until(lambda: sum(t != "humble" for t in fleet.allocator.book.open) < 2)
    assert (fleet.state("humble") == "done") == is_done


def test_capabilities_decide_who_may_and_a_task_for_nobody_says_why():
    tasks = [Task("lift", 1, 0, requires=("lift",)), Task("weld", 2, 0, requires=("weld",))]
    fleet = Fleet({"a": 0, "b": 50}, tasks, monitor={"b": {"capabilities": ("lift",)}})
    fleet.run(4)
    assert fleet.assignment() == {"a": None, "b": "lift"}
    assert fleet.view("weld")["reason"] == "no robot has the capabilities weld"
    assert fleet.results("blocked") == ["weld"]


def test_a_paused_robot_hands_its_task_on_and_takes_one_again():
    fleet = Fleet({"a": 0, "b": 20}, {"t": 1})
    fleet.monitors["a"].pause.decide(Cause.PAUSED())
    fleet.run(0.5)
    assert fleet.assignment() == {"a": None, "b": "t"}
    fleet.monitors["a"].pause.decide(None)
    fleet.run(1)
    assert fleet.assignment() == {"a": "t", "b": None}


def test_a_low_battery_finishes_its_task_but_takes_no_new_one():
    fleet = Fleet({"a": 0}, {"first": 1, "second": 2})
    fleet.monitors["a"].read_battery(0.1)
    fleet.speeds["a"] = 1
    fleet.run(5)
    assert (fleet.state("first"), fleet.state("second")) == ("done", "waiting")
    fleet.monitors["a"].read_battery(0.9)
    fleet.run_until(lambda: fleet.state("second") == "done")


def test_work_that_has_begun_is_kept_for_its_duration():
    fleet = Fleet({"a": 0.2}, [Task("long", 0, 0, duration=10)])
    fleet.add("urgent", 1, priority=9)
    fleet.places["b"] = -0.01
    fleet.start_robot("b")
    fleet.run(5)
    assert fleet.assignment() == {"a": "long", "b": "urgent"}
    with pytest.raises(InputError, match="has begun the work"):
        fleet.submit(MoveTask("m", "long", 5, 0))
    assert fleet.state("long") == "working"
    fleet.run(5.5)
    assert (fleet.state("long"), fleet.view("long")["robot"]) == ("done", "a")


def test_a_failed_task_goes_to_another_robot_and_does_not_bounce_back():
    fleet = Fleet({"a": 0, "b": 20}, {"t": 1})
    fleet.monitors["a"].finish("t", Cause.NAVIGATION_FAILED("door shut"))
    for _ in range(10):
        fleet.run(1)
        assert fleet.assignment() == {"a": None, "b": "t"}
    fleet.monitors["b"].finish("t", Cause.NAVIGATION_FAILED("door shut"))
    fleet.run(1.5)
    assert (
        fleet.view("t")["reason"]
        == "every able robot has failed at it (b: navigation failed: door shut)"
    )


def test_a_robot_that_makes_no_progress_loses_its_task():
    fleet = Fleet({"stuck": 0, "b": 20}, {"t": 1}, monitor={"stuck": {"progress_timeout": 3}})
    fleet.speeds["b"] = 5
    fleet.run_until(lambda: fleet.state("t") == "done")
    assert fleet.view("t")["failures"] == {"stuck": "no progress for 3 s"}


def test_a_reassignment_just_before_arrival_does_not_finish_the_new_task():
    fleet = Fleet({"a": 0}, {"old": 0.4})
    fleet.add("new", 30, priority=1)
    fleet.run(0.5)
    fleet.places["a"] = 0.4
    fleet.run(1)
    assert fleet.monitors["a"].finish("old")
    fleet.run(0.5)
    assert (fleet.state("old"), fleet.state("new")) == ("done", "assigned")
