"""Nodes that are killed, doubled or cut off."""

import itertools
import json
import resource

import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from std_msgs.msg import String

from mrta_interval.files.state.state_file import StateFile
from support.ros_robot import RosRobot

pytestmark = pytest.mark.ros


def test_a_killed_allocator_loses_nothing_and_cliques_go_on_without_it(team):
    given = {
        "tasks_file": team.tasks_file(first=(0, 0), p=(0, 5), q=(9, 5)),
        "state_file": team.folder / "state.sqlite",
    }
    allocator = team.start_allocator(**given)
    a, b = team.robot("a").place(0, 0), team.robot("b").place(9, 0)
    team.expect(
        lambda: team.outcomes("done") == [("first", "a")] and (a.task, b.task) == ("p", "q")
    )
    second = team.start_allocator(**given)
    team.ask("add", "late", x=50, y=50, requires=["wings"])
    team.ask("add", "void", x=60, y=60, requires=["wings"])
    team.ask("cancel", "void")
    team.expect(lambda: second.poll() is not None)
    assert second.returncode == 2
    assert "a second allocator is using it" in team.processes.log(second)
    allocator.kill(), allocator.wait()

    a.place(9, 1), b.place(0, 1)
    team.expect(lambda: (a.task, b.task) == ("q", "p"))
    a.place(9, 5)
    team.expect(lambda: a.task == "")

    a.place(0, 0)
    session, heard = team.status["session"], len(b.tasks)
    restarted = team.start_allocator(**given)
    team.expect(
        lambda: team.status["session"] != session and team.task_status("q")["state"] == "done"
    )
    team.expect_assignment(a=None, b="p")
    team.expect(lambda: team.task_status("late")["state"] == "blocked")
    states = {task["id"]: task["state"] for task in team.let_pass(0.5)["tasks"]}
    assert states == {
        "first": "done",
        "q": "done",
        "void": "cancelled",
        "p": "assigned",
        "late": "blocked",
    }
    assert team.outcomes("done") == [("first", "a"), ("q", "a")]
    assert (a.tasks.count("first"), a.task, b.tasks[heard:]) == (1, "", [])
    assert "1 tasks of" in team.processes.log(restarted)


@pytest.mark.parametrize("end", ["kill", "full disk"])
def test_every_acknowledged_task_is_in_the_state_file(team, end):
    path = team.folder / "state.sqlite"
    allocator = team.start_allocator(state_file=path)
    requests, numbers = team.publisher(String, "/mrta/task_requests"), itertools.count()

    def add_task():
        request = {"op": "add", "id": f"t{next(numbers)}", "x": 0, "y": 0}
        requests.publish(String(data=json.dumps(request)))

    team.node.create_timer(0.01, add_task)
    team.expect(lambda: len(team.replies) >= 200)
    if end == "kill":
        allocator.kill()
    else:
        # No file may grow past what the log of the state file holds now.
        size = path.with_name("state.sqlite-wal").stat().st_size
        resource.prlimit(allocator.pid, resource.RLIMIT_FSIZE, (size, size))
    team.expect(lambda: allocator.poll() is not None)
    if end == "full disk":
        assert allocator.returncode == 1
        assert f"state file {path}: the disk failed or is full" in team.processes.log(allocator)
    state = StateFile(path)
    stored = set(state.load().runs)
    state.close()
    assert {reply["id"] for reply in team.replies} <= stored


def test_a_killed_monitor_and_a_killed_simulator_come_back(team):
    robots = "robots: [{name: a, x: 0, y: 0}, {name: b, x: 300, y: 0}]"
    (team.folder / "team.yaml").write_text(robots, encoding="utf-8")
    world = {"team_file": team.folder / "team.yaml", "delay_rate": 0.0}
    simulator = team.processes.start("simulator", world | {"speed": 0.0})
    monitor = team.start_monitor("a", pose_timeout=2.0)
    a, b = RosRobot(team, "a"), team.robot("b", pose_timeout=2.0, done_on_arrival=False)
    team.host_allocator(tasks_file=team.tasks_file(p=(4, 0)), robot_timeout=2.0)
    team.expect_assignment(a="p", b=None)

    monitor.kill()
    team.expect_assignment(b="p")
    team.expect(lambda: "a is gone: silent for 2 s" in team.status["problems"])
    # The monitor returns with no claim, though it is nearer: the other robot has begun the work.
    team.expect(lambda: b.task == "p")
    b.send("task_started", "p")
    team.expect(lambda: team.task_status("p")["state"] == "working")
    team.start_monitor("a", pose_timeout=2.0)
    team.expect_assignment(a=None, b="p")
    team.expect(lambda: a.task == "" and team.robot_status("a").get("state") == "idle")

    simulator.kill()
    for robot in "ab":
        team.expect_diagnostic(
            robot, DiagnosticStatus.ERROR, f"stale pose: nothing on /{robot}/odom"
        )
    team.expect_assignment(a=None, b=None)
    team.processes.start("simulator", world | {"speed": 10.0})
    team.expect(lambda: [task for task, _ in team.outcomes("done")] == ["p"])


def test_a_robot_that_is_cut_off_continues_or_stops(team):
    allocator = team.host_allocator(
        tasks_file=team.tasks_file(p=(0, 5), q=(9, 5)), robot_timeout=2.0
    )
    bold, shy = team.robot("bold").place(0, 0), team.robot("shy", when_cut_off="stop").place(9, 0)
    team.expect_assignment(bold="p", shy="q")
    team.expect(lambda: (bold.task, shy.task) == ("p", "q"))
    team.remove(allocator)
    team.expect_diagnostic("shy", DiagnosticStatus.ERROR, "cut off from the allocator")
    team.expect_diagnostic("bold", DiagnosticStatus.WARN, "no allocator is heard")
    team.expect(lambda: (shy.task, shy.goals[-1]) == ("", (9, 0)))
    assert (bold.task, bold.goals[-1]) == ("p", (0, 5))
    team.host_allocator(tasks_file=team.tasks_file(p=(0, 5), q=(9, 5)))
    team.expect(lambda: (bold.task, shy.task) == ("p", "q"))
    team.expect_diagnostic("shy", DiagnosticStatus.OK, "OK")


def test_a_second_allocator_and_a_second_monitor_are_reported_and_disturb_nothing(team):
    first = team.host_allocator(tasks_file=team.tasks_file(p=(0, 5)), robot_timeout=2.5)
    a = team.robot("a").place(0, 0)
    team.expect(lambda: a.task == "p")
    heard = len(a.tasks)
    team.host_allocator(tasks_file=team.tasks_file(other=(5, 0)), robot_timeout=2.5)
    twin = team.host_monitor("a")
    team.expect_diagnostic("allocator", DiagnosticStatus.ERROR, "second allocator")
    team.expect_diagnostic("a", DiagnosticStatus.ERROR, "duplicate robot name")
    team.ask("add", "q", x=50, y=50)
    problems = " ".join(team.let_pass(1)["problems"])
    assert "this one carries on" in problems
    assert "two monitors call themselves a" in problems
    assert (a.tasks[heard:], set(a.goals)) == ([], {(0, 5)})
    assert [task["id"] for task in team.listed["tasks"]] == ["p", "q"]
    team.remove(twin), team.remove(first)
    team.expect(lambda: a.task == "other")
