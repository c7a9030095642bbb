"""Doubtful readings and operators' decisions, over DDS. test/work has the variations."""

import json
import math

import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool, String

from mrta_interval.protocol.allocator import Allocator
from mrta_interval.protocol.market.bidding.bidder import Bidder
from mrta_interval.ros.support import qos
from support.driving_robot import MONITOR, DrivingRobot

pytestmark = pytest.mark.ros


def set_off(team, task=(12, 0), **monitor):
    team.host_allocator(tasks_file=team.tasks_file(a=task))
    team.host_monitor("r", **MONITOR, **monitor)
    robot = DrivingRobot(team, "r")
    team.expect(lambda: robot.x > 1)
    return robot


def expect_done_on_the_spot(team, robot, x=12):
    team.expect(lambda: team.results)
    assert (team.results[0]["state"], robot.x) == ("done", pytest.approx(x, abs=0.31))


def goal_at(x):
    goal = PoseStamped()
    goal.header.frame_id, goal.pose.position.x = "map", float(x)
    return goal


@pytest.mark.parametrize("wrong_x", [12, 11])
def test_a_pose_that_is_wrong_for_a_moment_neither_finishes_nor_fails_the_task(team, wrong_x):
    robot = set_off(team, progress_timeout=4.0)
    robot.lie(wrong_x, 0.3)
    expect_done_on_the_spot(team, robot)
    assert set(robot.goals) == {(12, 0)}


def test_a_robot_that_follows_a_detour_on_a_new_map_goes_on(team):
    def corridor(wall_ends_at):
        """The robot is in the middle row. Walls may close it at x = 10, and run back beside it."""
        cells = [[0] * 40 for _ in range(5)]
        cells[2][30] = 100 * (wall_ends_at < 30)
        for column in range(wall_ends_at, 31 * (wall_ends_at < 30)):
            cells[1][column] = cells[3][column] = 100
        grid = OccupancyGrid(data=[cell for row in cells for cell in row])
        grid.info.width, grid.info.height, grid.info.resolution = 40, 5, 1.0
        grid.info.origin.position.x, grid.info.origin.position.y = -20.0, -2.5
        return grid

    maps = team.node.create_publisher(OccupancyGrid, "/r/map", qos.LATCHED)
    maps.publish(corridor(30))
    robot = set_off(team, cost_model="map", progress_timeout=4.0)
    maps.publish(corridor(1))
    robot.speed = -1.0
    team.expect(lambda: robot.x < -8)
    assert (team.results, robot.task) == ([], "a")


def test_a_task_started_from_afar_is_kept_and_done_only_on_arrival(team):
    robot = set_off(team)
    robot.send("task_started", "a")
    team.expect(lambda: team.task_status("a").get("state") == "working")
    expect_done_on_the_spot(team, robot)


def test_work_outlasts_a_moment_of_bad_poses(team):
    robot = set_off(team, (2, 0, {"duration": 8}))
    team.expect(lambda: team.task_status("a").get("state") == "working")
    robot.lie(math.nan, 0.5)
    expect_done_on_the_spot(team, robot, 2)
    assert robot.tasks.count("a") == 1


def test_work_outlasts_a_moment_of_bad_rows(team):
    team.host_allocator(tasks_file=team.tasks_file(a=(0, 0)))
    robot = team.robot("r", cost_model="external").price(a=5)
    team.expect(lambda: robot.task == "a")
    robot.send("task_started", "a")
    team.expect(lambda: team.task_status("a").get("state") == "working")
    robot.price(a=math.nan)
    team.let_pass(0.5)
    robot.price(a=5)
    assert team.let_pass(1)["tasks"][0]["state"] == "working"
    assert robot.tasks.count("a") == 1


@pytest.mark.parametrize("is_on_topic", [True, False], ids=["goal_pose", "action"])
def test_an_operators_goal_after_a_pause_stands(team, is_on_topic):
    robot = set_off(team)
    robot.send("pause", Bool(data=True))
    team.expect(lambda: robot.goals[-1] != (12, 0))
    robot.let_pass(3)
    target = robot.x + 5
    if is_on_topic:
        team.node.create_publisher(PoseStamped, "/r/goal_pose", qos.LATCHED).publish(
            goal_at(target)
        )
    else:
        robot.goals.append((target, 0))
    team.expect(lambda: robot.x == pytest.approx(target))
    assert robot.goals[-1] == (target, 0)


def test_an_operators_goal_in_mid_trip_pauses_the_robot_until_it_is_resumed(team):
    robot = set_off(team, (40, 0))
    operator = team.node.create_publisher(PoseStamped, "/r/goal_pose", qos.LATCHED)
    team.expect(lambda: operator.get_subscription_count() == 2)
    operator.publish(goal_at(-8))
    team.expect(lambda: team.robot_status("r").get("state") == "paused")
    assert team.robot_status("r")["reason"] == "somebody else gave it a goal"
    team.expect(lambda: robot.x == -8)
    robot.send("pause", Bool(data=False))
    team.expect(lambda: robot.goals[-1] == (40, 0))


def test_a_pause_outlives_the_monitor_and_the_allocator(team):
    files = {"tasks_file": team.tasks_file(a=(40, 0)), "state_file": str(team.folder / "state")}
    nodes = team.host_allocator(**files), team.host_monitor("r")
    robot = team.robot_only("r").place(0, 0)
    team.expect(lambda: robot.task == "a")
    robot.send("pause", Bool(data=True))
    team.expect(lambda: team.robot_status("r").get("state") == "paused")
    session = team.status["session"]
    for node in nodes:
        team.remove(node)
    team.host_allocator(**files), team.host_monitor("r")
    team.expect(lambda: team.status["session"] != session and team.robot_status("r"))
    team.let_pass(1.5)
    assert (team.robot_status("r")["state"], robot.tasks.count("a")) == ("paused", 1)
    robot.send("pause", Bool(data=False))
    team.expect(lambda: robot.task == "a")


def test_a_battery_in_percent_stays_low_below_one(team):
    team.host_allocator()
    robot = team.robot("r").place(0, 0)
    for percentage in (80, 15, 2, 1, 0.5, math.nan):
        robot.send("battery_state", BatteryState(percentage=float(percentage)))
        team.let_pass(0.4)
    team.ask("add", "a", x=40, y=0)
    team.let_pass(1.5)
    assert (team.robot_status("r")["reason"], robot.task) == ("battery low", "")


def test_a_moved_task_keeps_its_id_and_a_mended_one_is_tried_again(team):
    state = str(team.folder / "state")
    allocator = team.host_allocator(tasks_file=team.tasks_file(a=(40, 0)), state_file=state)
    robot = team.robot("r").place(0, 0)
    team.ask("move", "a", x=30, y=0)
    assert "taken" in team.client.request({"op": "add", "id": "a", "x": 7, "y": 7}, 45)["error"]
    team.expect(lambda: robot.goals[-1:] == [(30, 0)])
    robot.send("task_failed", "a")
    team.expect(lambda: team.outcomes("blocked"))
    team.remove(allocator)
    team.host_allocator(tasks_file=team.tasks_file(a=(4, 0)), state_file=state)
    team.expect(lambda: robot.goals[-1] == (4, 0))


def test_every_task_that_no_robot_can_reach_is_blocked(team):
    names = [f"t{number}" for number in range(50)]
    team.host_allocator(tasks_file=team.tasks_file(**dict.fromkeys(names, (0, 0))))
    team.robot("r", cost_model="external").price(**dict.fromkeys(names, math.inf))
    team.expect(lambda: len(team.outcomes("blocked")) == 50)


@pytest.mark.parametrize(("machine", "node"), [(Allocator, "allocator"), (Bidder, "r")])
def test_a_bug_is_logged_once_and_shown(team, machine, node, monkeypatch, capfd):
    calls = []
    team.host_allocator(tasks_file=team.tasks_file(a=(40, 0)))
    team.robot("r").place(0, 0)
    with monkeypatch.context() as patch:
        patch.setattr(machine, "tick", lambda *_: calls.append(0) or 1 / 0)
        team.expect_diagnostic(node, DiagnosticStatus.ERROR, "ZeroDivisionError")
        team.expect(lambda: len(calls) > 3)
    assert capfd.readouterr().err.count("Traceback") == 1
    team.expect_assignment(r="a")


def test_a_monitor_of_another_release_is_named_and_gets_no_task(team):
    team.host_allocator(tasks_file=team.tasks_file(a=(40, 0)))
    beat = {"v": 1, "type": "heartbeat", "session": "", "robot": "old", "boot": "b", "count": 1}
    beats = team.publisher(String, "/mrta/protocol/heartbeat")
    team.node.create_timer(0.2, lambda: beats.publish(String(data=json.dumps(beat))))
    team.expect(lambda: team.status["problems"] == ["old runs another release, and gets no task"])
    assert team.task_status("a")["state"] == "waiting"


def test_a_monitor_tells_the_first_release_s_allocator_why_it_is_out(team):
    team.host_monitor("new")
    heard = team.overhear(String, "/mrta/protocol/heartbeat", qos.HEARTBEATS)
    pulse = {"v": 1, "type": "pulse", "session": "old", "uptime": 1, "robot_timeout": 5}
    pulses = team.publisher(String, "/mrta/protocol/pulse")
    team.node.create_timer(0.1, lambda: pulses.publish(String(data=json.dumps(pulse))))

    def answers():
        return [beat for beat in (json.loads(text.data) for text in heard) if beat["v"] == 1]

    team.expect(lambda: len(answers()) >= 2)
    first, second, *_ = answers()
    assert (first["type"], first["session"], first["robot"]) == ("heartbeat", "old", "new")
    assert "another release" in first["trouble"]
    assert first["boot"] == second["boot"]
    assert first["count"] < second["count"]
