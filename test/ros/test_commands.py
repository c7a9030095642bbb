"""`mrta-interval task` and `status`, and the request topic behind them."""

import json

import pytest
from geometry_msgs.msg import PointStamped
from std_msgs.msg import String

from support.ros_robot import RosRobot
from support.ros_team import PATIENCE

pytestmark = pytest.mark.ros


def test_an_operator_adds_moves_cancels_and_looks(team, cli):
    def run(*arguments, code=0):
        result, out, err = cli(*arguments, "--timeout", PATIENCE)
        assert result == code, err
        return json.loads(out) if "--json" in arguments else out + err

    robot = RosRobot(team, "a").place(0, 0)
    team.start_allocator()
    monitor = team.start_monitor("a", pose_timeout=0.0, progress_timeout=0.0)
    first = run("task", "add", "Küche", "3", "-4", "--yaw", "1")
    assert first in ("Küche: waiting\n", "Küche: assigned\n")
    team.expect(lambda: robot.task == "Küche" and robot.goals[-1:] == [(3, -4)])
    assert run("task", "add", "Küche", "3", "-4", "--yaw", "1", "--json")["ok"]
    run("task", "move", "Küche", "5", "6")
    team.expect(lambda: robot.goals[-1] == (5, 6))
    run("task", "add", "heavy", "1", "1", "--requires", "lift,arm", "--priority", "2")
    team.expect(lambda: team.task_status("heavy").get("state") == "blocked")

    tasks = run("task", "list", "--json")["tasks"]
    assert [(task["id"], task["state"], task["robot"]) for task in tasks] == [
        ("Küche", "assigned", "a"),
        ("heavy", "blocked", None),
    ]
    assert (tasks[0]["x"], tasks[0]["yaw"], tasks[1]["requires"]) == (5, 1, ["lift", "arm"])
    report = " ".join(run("status").split())
    assert "robot state task slack reason a assigned Küche" in report
    assert "decision settled by robots reason" in report
    assert "! task heavy is blocked: no robot has the capabilities lift, arm" in report

    # Cancelled before the robot has moved: it is told to stay, and is free for the next task.
    assert run("task", "cancel", "Küche") == "Küche: cancelled\n"
    team.expect(lambda: robot.task == "" and robot.goals[-1] == (0, 0))
    assert "under a new id" in run("task", "add", "Küche", "5", "6", "--yaw", "1")
    assert "there is no task 'nope'" in run("task", "cancel", "nope", code=2)
    team.ask("add", "next", x=2, y=2)
    team.expect(lambda: robot.goals[-1] == (2, 2) and team.assignment == {"a": "next"})
    assert run("status", "--json")["robots"][0]["task"] == "next"
    assert team.outcomes("cancelled") == [("Küche", None)]

    # A monitor that is shut down stops its robot, and gives the task back.
    team.processes.stop(monitor)
    team.expect(lambda: robot.task == "" and robot.goals[-1] == (0, 0))
    team.expect(lambda: team.task_status("next").get("state") == "waiting")


def test_the_commands_say_what_is_wrong(ros_domain, cli):
    code, out, err = cli("status", "--json", "--prefix", "/other", "--timeout", "0.2")
    assert (code, out) == (1, "")
    assert "no allocator answered under /other" in err
    assert f"ROS_DOMAIN_ID ({ros_domain})" in err
    assert cli("task", "cancel", "a", "--timeout", "0.2")[0] == 1
    for arguments, cause in {
        ("task", "add", "a", "nan", "0"): "x must be a number",
        ("task", "add", " a", "0", "0"): "a task id",
        ("task", "add", "a", "0", "0", "--duration", "-1"): "must not be negative",
        ("task", "list", "--prefix", "my team"): "prefix must be a name",
    }.items():
        code, _, err = cli(*arguments)
        assert (code, cause in err) == (2, True), err


def test_requests_on_the_topic_are_answered_and_have_their_effect_once(team):
    team.host_allocator()
    requests = team.publisher(String, "/mrta/task_requests")

    def answers(*texts):
        team.replies.clear()
        for text in texts:
            requests.publish(String(data=text if isinstance(text, str) else json.dumps(text)))
        team.expect(lambda: len(team.replies) == len(texts))
        return [reply.get("state") or reply["error"] for reply in team.replies]

    # These arrive while the allocator still listens for a rival.
    add = {"op": "add", "id": "p", "x": 1, "y": 2, "request": "first"}
    there, back = ({"op": "move", "id": "p", "x": x, "y": 0, "request": f"to {x}"} for x in (7, 8))
    assert answers(add, add, there, back, there, add) == ["waiting"] * 6
    assert team.replies[0] == {
        "v": 1,
        "request": "first",
        "id": "p",
        "ok": True,
        "state": "waiting",
    }
    team.expect(lambda: [task["x"] for task in team.listed["tasks"]] == [8])
    cancel = {"op": "cancel", "id": "p"}
    assert answers(cancel, cancel, add) == ["cancelled"] * 3

    refusals = {
        "{": "not JSON",
        '{"op": "cancel", "id": "q"}': "there is no task 'q'",
        '{"op": "add", "id": "q", "x": NaN, "y": 0}': "x: expected a number",
        '{"op": "add", "id": "q", "x": 0}': "y is missing",
        '{"op": "add", "id": "q", "x": 0, "y": 0, "prio": 1}': "not 'prio'",
        '{"op": "add", "id": "q", "x": 0, "y": 0, "frame": "odom"}': "in frame 'map'",
        '{"v": 2, "op": "cancel", "id": "p"}': "unknown version 2",
        '{"op": "move", "id": "p", "x": 0, "y": 0}': "already cancelled",
        '{"op": ["add"]}': "op must be one of",
        " " * 100_000: "over the limit",
    }
    for answer, cause in zip(answers(*refusals), refusals.values(), strict=True):
        assert cause in answer
    assert team.outcomes("cancelled") == [("p", None)]

    clicks = team.publisher(PointStamped, "/clicked_point")
    for frame in ("base_link", "map"):
        click = PointStamped()
        click.header.frame_id, click.point.x, click.point.y = frame, 4.0, 5.0
        clicks.publish(click)
    team.expect(lambda: [(task["x"], task["y"]) for task in team.listed["tasks"]] == [(4, 5)])
    team.expect(lambda: team.replies[-1]["ok"])
    assert "not 'base_link'" in team.replies[-2]["error"]

    burst = [{"op": "add", "id": f"t{number}", "x": number, "y": 0} for number in range(500)]
    assert answers(*burst) == ["waiting"] * 500
    team.expect(lambda: len(team.listed["tasks"]) == 501)


def test_status_waits_for_robots_and_says_how_many_are_missing(team, cli):
    allocator = team.start_allocator(tasks_file=team.tasks_file(here=(0, 0)))
    team.start_monitor("a", pose_timeout=0.0)
    robot = team.robot_only("a")
    team.expect(lambda: team.robot_status("a").get("state") == "out")
    code, printed, error = cli("status", "--wait-for", 1, "--timeout", 8)
    assert (code, error) == (1, "mrta-interval: 0 of 1 robots have joined after 8 s\n")
    assert "no pose yet on /a/odom" in printed
    robot.place(0, 0)
    team.expect(lambda: "a has done here" in team.processes.log(allocator))
    assert cli("status", "--wait-for", 1, "--timeout", 45)[0] == 0
