"""Nothing is acknowledged and then discarded, and an operator's decision outlives restarts."""

import math

import pytest

from mrta_interval.common.errors import InputError
from mrta_interval.costs.cost_model import CostRow
from mrta_interval.model import Task
from mrta_interval.model.reasons import Cause
from mrta_interval.protocol.allocator import views
from mrta_interval.protocol.allocator.records import Record
from mrta_interval.protocol.allocator.requests import MoveTask
from mrta_interval.protocol.allocator.task_book import TaskBook
from mrta_interval.protocol.messages import Commit, Plan
from mrta_interval.sim.network.links import Faults
from mrta_interval.work.jobs import Outcome
from support.fleet import Fleet

A = Task("a", 40, 0)


def reopened(book, *tasks):
    book = TaskBook(book.open.values())
    book.add_permanent(tasks)
    return book


def fail(book):
    book.settle(Outcome(1, "a", book.open["a"].job.revision, Cause.REPORTED_FAILURE()), "r", 0)


def robot_view(fleet, name):
    return next(
        each for each in views.status_view(fleet.allocator)["robots"] if each["name"] == name
    )


def test_after_a_move_only_a_repeat_of_the_add_is_accepted():
    book = TaskBook()
    book.add(A), book.move(MoveTask("m", "a", 30, 0))
    assert book.add(A).task.x == book.add(Task("a", 30, 0)).task.x == 30
    for other in (Task("a", 7, 7), Task("a", 40, 0, priority=1)):
        with pytest.raises(InputError, match="taken by a different task"):
            book.add(other)


def test_a_label_that_is_used_again_for_another_move_is_no_repeat():
    book = TaskBook()
    book.add(A)
    xs = [book.move(MoveTask("m", "a", x, 0)).task.x for x in (30, 20, 30)]
    assert xs == [30, 20, 20]


def test_a_move_stored_by_the_first_release_stands():
    book = TaskBook([Record(Task("a", 30, 0), 1, moves=("m",), permanent=True)])
    book = reopened(book, Task("a", 40, 0, priority=2))
    assert book.move(MoveTask("m", "a", 5, 0)).task == Task("a", 30, 0, priority=2)


@pytest.mark.parametrize(
    ("in_file", "expected", "barred"),
    [
        (A, Task("a", 30, 0), ("r",)),
        (Task("a", 40, 0, priority=1), Task("a", 30, 0, priority=1), ("r",)),
        (Task("a", 40, 0, duration=9), Task("a", 30, 0, duration=9), ()),
        (Task("a", 4, 0), Task("a", 4, 0), ()),
    ],
)
def test_an_edit_of_the_tasks_file_counts_and_so_does_a_move(in_file, expected, barred):
    book = reopened(TaskBook(), A)
    book.move(MoveTask("m", "a", 30, 0)), fail(book)
    for _ in range(2):
        book = reopened(book, in_file)
        assert (book.open["a"].task, book.open["a"].barred) == (expected, barred)


def test_an_outcome_counts_for_its_own_revision_only():
    book = reopened(TaskBook(), A)
    done = Outcome(1, "a", book.open["a"].job.revision)
    without_state_file = reopened(TaskBook(), Task("a", 4, 0))
    book.move(MoveTask("m", "a", 40, 0, yaw=1.0))
    for each in (book, without_state_file):
        each.settle(done, "r", 0)
        assert "a" in each.open


@pytest.mark.parametrize("restarts", ["monitor", "allocator, monitor", "both", "no state file"])
def test_a_pause_outlives_restarts(restarts):
    fleet = Fleet({"r": 0}, [A])
    fleet.monitors["r"].pause.decide(Cause.GOAL_CANCELLED())
    fleet.run(0.2)
    if restarts == "no state file":
        fleet.start_robot("r"), fleet.run(6)
        fleet.memory.pauses.clear()
    if restarts != "monitor":
        fleet.start_allocator()
    if restarts != "both":
        fleet.run(6)
    fleet.start_robot("r")
    for _ in range(100):
        fleet.run(0.1)
        assert fleet.assignment() == {"r": None}
    shown = robot_view(fleet, "r")
    assert (shown["state"], shown["reason"]) == ("paused", "somebody else cancelled its goal")


def test_a_resume_before_the_restarted_monitor_has_heard_the_allocator_wins():
    fleet = Fleet({"r": 0}, [A])
    fleet.monitors["r"].pause.decide(Cause.PAUSED())
    fleet.run(0.2)
    fleet.start_robot("r").pause.decide(None)
    fleet.run_until(lambda: fleet.assignment() == {"r": "a"})


def test_work_is_given_up_when_a_fault_lasts():
    fleet = Fleet(
        {"r": 40, "other": 0}, [Task("a", 40, 0, duration=1)], {"r": {"done_on_arrival": False}}
    )
    fleet.places["r"] = math.nan
    fleet.run(2.5)
    assert fleet.state("a") == "working"
    fleet.run(1)
    assert fleet.assignment() == {"r": None, "other": "a"}


def test_a_pose_that_jumps_into_a_wall_takes_no_task_away(monkeypatch):
    fleet = Fleet({"r": 0}, [A])
    model = fleet.monitors["r"].costing.model
    row = model.row
    monkeypatch.setattr(
        model,
        "row",
        lambda pose, tasks: CostRow(row(pose, tasks).costs + (math.inf if pose.x < 0 else 0)),
    )
    fleet.places["r"] = -9
    fleet.run(0.8)
    assert fleet.assignment() == {"r": "a"}
    fleet.run(0.5)
    assert fleet.assignment() == {"r": None}


def test_the_slack_of_a_robot_between_tasks_is_a_reason():
    fleet = Fleet({"r": 0}, {"first": 5, "second": 9})
    fleet.network.faults = Faults(always_lost=Commit, always_straggling=Plan)
    fleet.monitors["r"].finish("first")
    fleet.run(1.5)
    shown = robot_view(fleet, "r")
    assert (shown["slack"], shown["reason"]) == (None, "about to change its task")


def test_a_capability_that_nearly_matches_is_named_in_the_status():
    fleet = Fleet({"r": 0}, [Task("a", 5, 0, requires=("Lift",))], {"r": {"capabilities": "lift"}})
    (problem,) = views.problems(fleet.allocator)
    assert "'Lift'" in problem
    assert "'lift'" in problem
