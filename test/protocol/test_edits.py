"""Nothing is acknowledged and then discarded, and an operator's decision outlives restarts."""

import math

import pytest

from mrta_interval.common.errors import InputError
from mrta_interval.costs.cost_model import CostRow
from mrta_interval.model import Task
from mrta_interval.model.orders import StopOrder, TaskOrder
from mrta_interval.model.reasons import Cause
from mrta_interval.protocol.allocator import Allocator
from mrta_interval.protocol.ledger.requests import AddTask, MoveTask
from mrta_interval.protocol.ledger.store import Memory, Store
from mrta_interval.protocol.messages import Commit, Plan
from mrta_interval.protocol.reports import views
from mrta_interval.protocol.reports.problems import problems
from mrta_interval.sim.network.links import Faults
from mrta_interval.work.jobs import Outcome
from support.fleet import Fleet

A = Task("a", 40, 0)


def reopened(before, *tasks):
    """The ledger of an allocator that starts with what another has stored, and a tasks file."""
    memory = Memory()
    for table in ("orders", "runs", "requests") if before else ():
        getattr(memory, table).update(getattr(before.store, table))
    return Allocator("s", store=Store(memory), tasks=tasks).ledger


def submit(ledger, request):
    ledger.submit(request)
    return ledger.book.get(request.id).task


def fail(ledger):
    outcome = Outcome(1, "a", ledger.book.open["a"].revision, Cause.REPORTED_FAILURE())
    ledger.orders.settle(outcome, "r", 0)


def robot_view(fleet, name):
    return next(
        each for each in views.status_view(fleet.allocator)["robots"] if each["name"] == name
    )


def test_after_a_move_only_a_repeat_of_the_add_is_accepted():
    ledger = reopened(None)

    def add(*place, **fields):
        return submit(ledger, AddTask("", TaskOrder("a", *place, **fields)))

    add(40, 0), submit(ledger, MoveTask("m", "a", 30, 0))
    assert add(40, 0).x == add(30, 0).x == add(stops=(StopOrder(x=40, y=0, yaw=0),)).x == 30
    for other in ({"x": 7, "y": 7}, {"x": 40, "y": 0, "priority": 1}):
        with pytest.raises(InputError, match="taken by a different task"):
            add(**other)


def test_a_label_that_is_used_again_for_another_move_is_no_repeat():
    ledger = reopened(None, A)
    assert [submit(ledger, MoveTask("m", "a", x, 0)).x for x in (30, 20, 30)] == [30, 20, 20]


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
    ledger = reopened(None, A)
    submit(ledger, MoveTask("m", "a", 30, 0)), fail(ledger)
    for _ in range(2):
        ledger = reopened(ledger, in_file)
        assert (ledger.book.open["a"].task, ledger.book.open["a"].barred) == (expected, barred)


def test_an_outcome_counts_for_its_own_revision_only():
    ledger = reopened(None, A)
    done = Outcome(1, "a", ledger.book.open["a"].revision)
    without_state_file = reopened(None, Task("a", 4, 0))
    submit(ledger, MoveTask("m", "a", 40, 0, yaw=1.0))
    for each in (ledger, without_state_file):
        each.orders.settle(done, "r", 0)
        assert "a" in each.book.open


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
    (problem,) = problems(fleet.allocator)
    assert "'Lift'" in problem
    assert "'lift'" in problem
