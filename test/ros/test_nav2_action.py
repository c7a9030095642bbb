"""The navigator nav2, beside a stand-in for bt_navigator."""

import sys

import pytest
from action_msgs.msg import GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal
from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionClient, ActionServer
from rclpy.task import Future
from std_msgs.msg import Bool

from mrta_interval.common.errors import InputError
from mrta_interval.model import Pose
from mrta_interval.ros.adapters import action_server
from mrta_interval.ros.adapters import nav2 as navigator
from mrta_interval.ros.adapters.goal_pose import GoalPoseNavigator
from mrta_interval.ros.adapters.nav2_errors import describe_abort
from mrta_interval.ros.support import qos
from mrta_interval.work.navigation import NavigationState
from support.nav2 import (
    ABORTED,
    CANCELED,
    EXECUTING,
    SUCCEEDED,
    Nav2,
    Nav2WithAction,
    Pilot,
    attach,
    goal_at,
)

pytestmark = [pytest.mark.ros, pytest.mark.usefixtures("ros_types")]
OPEN_FLOOR = {"cost_model": "euclidean"}


@pytest.fixture(autouse=True)
def quick_probes(monkeypatch):
    monkeypatch.setattr(action_server, "PROBE_SECONDS", 0.05)
    monkeypatch.setattr(navigator, "TRIAL_SECONDS", 0.2)


def set_off(team, x=400, **monitor):
    robot = Nav2WithAction(team.node, "r", 0, 0).start()
    team.host_allocator(tasks_file=team.tasks_file(a=(x, 0)))
    robot.monitor = attach(team, "r", **OPEN_FLOOR, **monitor)
    team.expect(lambda: robot.goal == (x, 0))
    return robot


def expect_reason(team, words):
    team.expect(lambda: words in (team.robot_status("r").get("reason") or ""))


def operator(team):
    from nav2_msgs.action import NavigateToPose

    client = ActionClient(team.node, NavigateToPose, "/r/navigate_to_pose")
    team.expect(client.server_is_ready)
    return lambda x: client.send_goal_async(NavigateToPose.Goal(pose=goal_at(x)))


def test_a_task_is_done_when_nav2_has_finished_and_the_result_gives_the_distance(team):
    robot = set_off(team, 3)
    robot.goal = None
    robot.localise(3, 0)  # It is there, and still turning.
    team.let_pass(1.5)
    assert team.results == []
    robot.localise(3 - 0.55, 0)
    team.let_pass(1.5)
    robot.end(SUCCEEDED)
    team.expect(lambda: team.results)
    assert (team.results[0]["state"], team.results[0]["distance"]) == ("done", 0.55)
    assert robot.statuses == [SUCCEEDED]


def test_an_abort_fails_the_task_by_name_and_never_by_an_older_goals_result(team):
    robot = set_off(team)
    robot.results = late = Future()
    team.ask("move", "a", x=300, y=0)
    team.expect(lambda: robot.goal == (300, 0))
    robot.goals[0].code = 105
    late.set_result(None)
    team.let_pass(0.1)
    assert (team.results, robot.statuses) == ([], [ABORTED, EXECUTING])
    robot.end(ABORTED, 208)
    team.expect(lambda: team.outcomes("failed") == [("a", "r")])
    assert team.results[0]["reason"] == "navigation failed: NO_VALID_PATH (planner, 208)"


def test_errors_without_a_name_or_a_code():
    from nav2_msgs.action import NavigateToPose

    result = NavigateToPose.Result
    assert describe_abort(result(error_code=9002, error_msg="no pose")) == (
        "TF_ERROR (navigator, 9002): no pose"
    )
    lyrical = {
        1: "GOAL_REJECTED",
        2: "SEND_GOAL_FAILURE",
        108: "TIMEOUT",
        406: "OPERATION_FAILED",
        407: "INVALID_EDGE_SCORER_USE",
        732: "TF_ERROR",
        741: "TIMEOUT",
    }
    assert {code: describe_abort(result(error_code=code)).split()[0] for code in lyrical} == lyrical
    assert describe_abort(result(error_code=10001)) == "error 10001"
    assert describe_abort(result()) == describe_abort(object()) == "Nav2 aborted the goal"


def test_taking_a_task_away_cancels_its_goal_also_before_it_is_accepted(team):
    robot = set_off(team)
    team.ask("cancel", "a")
    team.expect(lambda: robot.goal is None)
    team.ask("add", "b", x=200, y=0)  # While Nav2 winds up, which would abort it.
    team.expect(lambda: robot.goal == (200, 0))
    team.ask("cancel", "b")
    team.expect(lambda: robot.statuses == [CANCELED] * 2)

    robot.acceptances, tasks = Future(), team.robot_only("r").tasks
    team.ask("add", "c", x=300, y=0)
    team.expect(lambda: tasks[-1:] == ["c"])
    team.ask("cancel", "c")
    team.expect(lambda: tasks[-1] == "")
    robot.acceptances.set_result(None)
    team.expect(lambda: set(robot.statuses[2:]) == {CANCELED})
    assert (team.outcomes("failed"), team.robot_status("r")["reason"]) == ([], "")


def test_an_operators_cancel_or_goal_pauses_the_robot_until_it_is_resumed(team):
    robot, send_goal, switch = set_off(team), operator(team), team.robot_only("r")
    cancel = team.node.create_client(CancelGoal, "/r/navigate_to_pose/_action/cancel_goal")
    topic = team.publisher(PoseStamped, "/r/goal_pose")
    team.expect(cancel.service_is_ready)
    for take_over, reason in [
        (lambda: cancel.call_async(CancelGoal.Request()), "somebody else cancelled its goal"),
        (lambda: send_goal(robot.x + 1), "somebody else gave it a goal"),
        # This one is over as soon as it has begun.
        (lambda: topic.publish(goal_at(robot.x)), "somebody else gave it a goal"),
    ]:
        take_over()
        expect_reason(team, reason)
        team.expect(lambda: robot.statuses[-1] in (CANCELED, SUCCEEDED))
        assert (team.robot_status("r")["state"], robot.goal) == ("paused", None)
        switch.send("pause", Bool(data=False))
        team.expect(lambda: robot.goal == (400, 0) and team.robot_status("r")["state"] != "paused")
    assert team.results == []


def test_somebody_elses_goal_outlives_a_pause_and_a_restart(team):
    robot, switch = set_off(team), team.robot_only("r")
    switch.send("pause", Bool(data=True))
    team.expect(lambda: robot.statuses == [CANCELED])
    operator(team)(-400)
    team.expect(lambda: robot.goal == (-400, 0))
    switch.send("pause", Bool(data=False))
    expect_reason(team, "it is following somebody else's goal")
    team.remove(robot.monitor)
    attach(team, "r", **OPEN_FLOOR)
    team.let_pass(1.5)
    expect_reason(team, "it is following somebody else's goal")
    assert robot.statuses == [CANCELED, EXECUTING]

    route = "/r/navigate_through_poses/_action/status"
    other_action = team.node.create_publisher(GoalStatusArray, route, qos.LATCHED)
    other_action.publish(GoalStatusArray(status_list=[GoalStatus(status=EXECUTING)]))
    team.expect(other_action.get_subscription_count)
    team.let_pass(0.1)
    robot.end(ABORTED)
    team.let_pass(0.1)
    assert robot.goal is None
    team.node.destroy_publisher(other_action)
    team.expect(lambda: robot.goal == (400, 0))


@pytest.mark.parametrize("action", ["follow_object", "follow_gps_waypoints"])
def test_a_robot_that_follows_something_else_is_out(team, action):
    Nav2WithAction(team.node, "r", 0, 0).start()
    other = team.node.create_publisher(GoalStatusArray, f"/r/{action}/_action/status", qos.LATCHED)
    other.publish(GoalStatusArray(status_list=[GoalStatus(status=EXECUTING)]))
    team.host_allocator()
    attach(team, "r", **OPEN_FLOOR)
    expect_reason(team, "it is following somebody else's goal")


def test_the_action_can_be_remapped(team):
    Nav2(team.node, "r", 0, 0)
    elsewhere = Nav2WithAction(team.node, "x", 0, 0).start()
    team.host_allocator(tasks_file=team.tasks_file(a=(400, 0)))
    rule = ["-r", "navigate_to_pose:=/x/navigate_to_pose"]
    settings = ["-p", "navigator:=nav2", "-p", "pose_source:=amcl_pose"]
    team.processes.start_command("monitor", "--ros-args", "-r", "__ns:=/r", *rule, *settings)
    team.expect(lambda: elsewhere.goal == (400, 0))
    team.ask("cancel", "a")
    team.expect(lambda: elsewhere.statuses == [CANCELED])


def test_a_restarted_monitor_cancels_its_predecessors_goal_and_carries_on(team):
    robot = set_off(team)
    team.remove(robot.monitor)
    attach(team, "r", **OPEN_FLOOR)
    team.expect(lambda: robot.statuses == [CANCELED, EXECUTING] and robot.goal == (400, 0))
    assert team.results == []


def test_a_robot_is_out_while_its_server_is_absent_inactive_or_dead(team):
    robot, tasks = Nav2WithAction(team.node, "r", 0, 0), team.robot_only("r").tasks
    team.host_allocator(tasks_file=team.tasks_file(a=(400, 0)))
    attach(team, "r", **OPEN_FLOOR)
    expect_reason(team, "there is no action server /r/navigate_to_pose")
    robot.start(is_active=False)
    expect_reason(team, "/r/navigate_to_pose is not active")
    assert (robot.rejected, "a" in tasks) == ([], False)
    robot.is_active = True
    team.expect(lambda: robot.goal and team.robot_status("r")["state"] == "assigned")

    robot.deactivate()
    expect_reason(team, "is not active")
    robot.is_active = True
    team.expect(lambda: robot.goal)

    robot.kill()
    expect_reason(team, "does not answer")
    robot.bury()
    robot.start()
    team.expect(lambda: robot.goal)
    assert team.results == []


def test_a_goal_that_is_lost_with_a_quick_restart_is_sent_again(team, monkeypatch):
    robot = set_off(team)
    team.let_pass(0.1)
    monkeypatch.setattr(action_server, "ANSWER_SECONDS", 1.0)
    robot.bury()
    robot.start()
    team.expect(lambda: robot.goal == (400, 0))
    assert team.results == []


def test_a_server_that_rejects_all_goals_keeps_the_robot_out_and_one_goal_fails_its_task(team):
    robot = Nav2WithAction(team.node, "r", 0, 0).start(is_active=False, has_lifecycle=False)
    tasks = team.robot_only("r").tasks
    team.host_allocator(tasks_file=team.tasks_file(a=(1, 0)))
    attach(team, "r", **OPEN_FLOOR)
    expect_reason(team, "/r/navigate_to_pose rejects goals")
    team.expect(lambda: len(robot.rejected) > 4)
    assert (tasks.count("a"), team.results) == (1, [])
    robot.is_active = True
    team.expect(lambda: team.outcomes("done") == [("a", "r")])

    robot.refused_places = [(9, 0)]
    team.ask("add", "b", x=9, y=0)
    team.expect(lambda: team.outcomes("failed") == [("b", "r")])
    assert team.results[1]["reason"] == "navigation failed: goal rejected"


def test_monitors_in_one_process_drive_any_action_server_and_cancel_when_they_end(team):
    from nav2_msgs.action import NavigateToPose

    def succeed(handle):
        handle.succeed()
        return NavigateToPose.Result()

    Nav2(team.node, "plain", 0, 0)
    server = ActionServer(team.node, NavigateToPose, "/plain/navigate_to_pose", succeed)
    robot = Nav2WithAction(team.node, "r", 100, 0).start()
    team.host_allocator()
    settings = {"robots": ["plain", "r"], "navigator": "nav2", "pose_source": "amcl_pose"}
    host = team.processes.start("monitors", settings)
    team.expect(lambda: [each["reason"] for each in team.status["robots"]] == ["", ""])
    team.ask("add", "far", x=900, y=0)
    team.ask("add", "near", x=0.5, y=0)
    team.expect(lambda: team.outcomes("done") == [("near", "plain")] and robot.goal)
    host.terminate()
    team.expect(lambda: robot.statuses[-1] == CANCELED and host.poll() == 0)
    server.destroy()


def test_the_navigator_goal_pose_stops_nav2_by_its_action(team):
    robot = set_off(team, navigator="goal_pose")
    team.ask("cancel", "a")
    team.expect(lambda: robot.statuses[-1] == CANCELED)
    assert {goal.pose.position.x for goal in robot.accepted} == {400}


@pytest.mark.parametrize("kind", [GoalPoseNavigator, navigator.Nav2Navigator])
def test_a_stop_hits_neither_the_next_goal_nor_an_operators(team, kind):
    robot, pilot = Nav2WithAction(team.node, "r", 0, 0).start(), Pilot(team, kind)
    go_to, stop = lambda x: pilot.navigator.go_to(Pose(x, 0), "map"), pilot.navigator.stop
    go_to(100)
    team.expect(lambda: robot.x > 0.5)
    pilot.states.clear()
    # Sent on at once; while Nav2 winds up; and before Nav2 has listed the goal that is stopped.
    for x, meanwhile in [
        (200, lambda: None),
        (300, lambda: team.expect(lambda: robot.goal is None)),
        (400, lambda: (team.expect(lambda: robot.statuses[-1] == CANCELED), go_to(50), stop())),
    ]:
        stop()
        meanwhile()
        go_to(x)
        team.expect(lambda x=x: robot.goal == (x, 0))
        assert [goal.pose.position.x for goal in robot.accepted].count(x) == 1
    assert pilot.states == {NavigationState.READY}

    go_to(500)
    stop()
    team.expect(lambda: robot.accepted[-1].pose.position.x == 500 and not robot.goal)
    team.expect(lambda: robot.statuses[-1] in (CANCELED, ABORTED))
    robot.follow(goal_at(-400))
    team.expect(lambda start=robot.x: robot.x < start - 1.5)
    assert robot.statuses[-1] == EXECUTING


def test_a_missing_package_is_named(team, monkeypatch):
    monkeypatch.setitem(sys.modules, "nav2_msgs.action", None)
    with pytest.raises(InputError, match="needs the ROS package nav2_msgs"):
        team.host_monitor("r", navigator="nav2")
