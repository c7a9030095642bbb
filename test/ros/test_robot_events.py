"""What a robot tells its monitor, and what becomes of its task."""

import itertools

import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool

pytestmark = pytest.mark.ros


def test_pause_battery_and_capabilities_decide_who_gets_a_task(team):
    team.host_allocator(tasks_file=team.tasks_file(p=(1, 0)), clique_timeout=1.0)
    near = team.robot("near").place(0, 0)
    far = team.robot("far", capabilities=["lift"]).place(9, 0)
    team.expect_assignment(near="p", far=None)

    near.send("pause", Bool(data=True))
    team.expect_assignment(near=None, far="p")
    team.expect(lambda: team.robot_status("near").get("state") == "paused")
    team.expect(lambda: (near.task, near.goals[-1]) == ("", (0, 0)))
    assert team.status["problems"] == []
    near.send("pause", Bool(data=False))
    team.expect_assignment(near="p", far=None)

    # A low battery keeps the task in hand, but takes no other.
    near.send("battery_state", BatteryState(percentage=0.1))
    team.expect_diagnostic("near", DiagnosticStatus.WARN, "battery low")
    assert near.task == "p"
    team.ask("add", "q", x=0, y=1)
    team.expect_assignment(near="p", far="q")
    team.ask("cancel", "p")
    team.expect(lambda: team.robot_status("near").get("state") == "idle")
    team.let_pass(0.5)
    assert (near.task, far.task) == ("", "q")
    near.send("battery_state", BatteryState(percentage=80.0))
    team.expect_assignment(near="q", far=None)

    team.ask("cancel", "q")
    team.ask("add", "heavy", x=0, y=1, requires=["lift"])
    team.expect_assignment(near=None, far="heavy")
    assert "heavy" not in near.tasks


def test_started_work_is_kept_and_a_failed_task_moves_on_for_good(team):
    team.host_allocator(tasks_file=team.tasks_file(p=(0, 0)))
    a, b = (team.robot(name, done_on_arrival=False) for name in "ab")
    a.place(2, 0), b.place(9, 0)
    team.expect(lambda: a.task == "p")
    a.send("task_started", "p")
    team.expect(lambda: team.task_status("p").get("state") == "working")
    a.place(20, 0), b.place(1, 0)
    assert not team.client.request({"op": "move", "id": "p", "x": 1, "y": 1}, 45)["ok"]
    b.send("task_done", "p")
    team.expect(lambda: team.values("b").get("dropped messages") == "1")
    assert (team.assignment, team.results) == ({"a": "p", "b": None}, [])

    a.place(1, 0), b.place(20, 0)
    a.send("task_failed", "p")
    team.expect_assignment(a=None, b="p")
    team.let_pass(1)
    assert (a.task, b.task, team.outcomes("failed")) == ("", "p", [("p", "a")])
    b.send("task_failed", "p")
    team.expect(lambda: team.outcomes("blocked"))
    assert "every able robot has failed at it" in team.results[-1]["reason"]

    # A moved task is open to both again. Done from afar, it must not leave the robot driving.
    team.ask("move", "p", x=3, y=0)
    team.expect(lambda: a.goals[-1] == (3, 0))
    a.send("task_done", "p"), a.send("task_done", "p")
    team.expect(lambda: team.task_status("p")["state"] == "done")
    team.expect(lambda: (a.task, a.goals[-1]) == ("", (1, 0)))
    team.expect(lambda: team.outcomes("done") == [("p", "a")])


def test_arrival_finishes_only_the_task_that_the_robot_has(team):
    team.host_allocator(tasks_file=team.tasks_file(p=(0, 0), q=(9, 0, {"duration": 1.5})))
    a, b = team.robot("a").place(0.4, 0), team.robot("b", progress_timeout=0.0).place(9, 5)
    team.expect_assignment(a="p", b="q")
    # Just before it arrives, robot a is sent to the other task, and still rolls onto the spot.
    b.send("task_failed", "q")
    team.expect_assignment(a="q", b="p")
    team.expect(lambda: a.task == "q")
    a.place(0, 0)
    team.let_pass(1)
    assert team.outcomes("done") == []

    a.place(9, 0.2)
    team.expect(lambda: team.task_status("q")["state"] == "working")
    team.expect(lambda: team.outcomes("done") == [("q", "a")])
    assert (9, 0.2) not in a.goals


def test_a_robot_that_gets_no_nearer_is_reminded_ever_more_rarely_and_loses_its_task(team):
    clock, ticks = team.node.create_publisher(Clock, "/clock", 10), itertools.count(1)
    team.node.create_timer(
        0.02, lambda: clock.publish(Clock(clock=Time(seconds=next(ticks) / 2).to_msg()))
    )
    team.host_allocator(tasks_file=team.tasks_file(p=(0, 0)))
    stuck = team.robot("stuck", use_sim_time=True, rate=50, pose_timeout=0).place(1, 0)
    other = team.robot("other").place(9, 0)
    team.expect(lambda: team.outcomes("failed") == [("p", "stuck")] and stuck.goals[-1] == (1, 0))
    assert team.results[0]["reason"] == "no progress for 60 s"
    # At 0, 5, 15, 35 and 55 s of its time, give or take a step.
    assert 4 <= stuck.goals.count((0, 0)) <= 6
    team.expect_assignment(stuck=None, other="p")
    other.place(0, 0)
    team.expect(lambda: team.outcomes("done") == [("p", "other")])
