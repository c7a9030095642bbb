"""The navigator goal_pose, beside a stand-in for Nav2."""

import math

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped

from mrta_interval.model import Pose
from mrta_interval.ros.adapters.goal_pose import GoalPoseNavigator
from mrta_interval.ros.support import qos
from mrta_interval.ros.support.geometry import pose_from_message
from mrta_interval.ros.support.node import GuardedNode
from mrta_interval.work.navigation import Situation
from support import nav2
from support.nav2 import Nav2

pytestmark = pytest.mark.ros


def floor_with_a_wall():
    """40 m by 10 m. The wall at x = 5 has its only gap at the top."""
    free = np.ones((20, 80), dtype=bool)
    free[:17, 10] = False
    return free, 0.5


def attach(team, name, **changes):
    nav2.attach(team, name, navigator="goal_pose", **changes)


def test_a_late_nav2_gets_its_goal_and_stops_when_the_task_is_taken(team):
    walled, free = Nav2(team.node, "walled", 4, 1), Nav2(team.node, "free", 11, 1)
    for name, robot in (("walled", walled), ("free", free)):
        robot.serve_map(*floor_with_a_wall())
        attach(team, name, pose_timeout=0.5)
    team.host_allocator(tasks_file=team.tasks_file(p=(7, 1, {"yaw": math.pi})), clique_timeout=1.0)
    # One latched pose, long ago, is enough. The map makes the nearer robot the worse one.
    team.expect_assignment(walled=None, free="p")
    team.expect_diagnostic("free", DiagnosticStatus.WARN, "nothing subscribes to its goal_pose")

    free.configure()
    team.expect(lambda: free.rejected)
    free.is_active = True
    team.expect(lambda: team.outcomes("done") == [("p", "free")])
    team.expect(lambda: free.goal is None)
    assert all(goal == free.rejected[0] for goal in free.accepted)
    assert abs(free.accepted[0].pose.orientation.z) == pytest.approx(1)
    assert math.dist((free.x, free.y), (7, 1)) <= 0.25

    for losses, task in enumerate(("far", "again")):
        start = free.x
        team.ask("add", task, x=39, y=1)
        team.expect(lambda start=start: free.x > start + 1)
        free.losses = losses
        team.ask("cancel", task)
        team.expect(lambda: free.goal is None)
        assert (free.losses, free.x < start + 8) == (0, True)
    assert len(free.accepted) < 10


def test_a_map_frame_of_the_robots_own_is_transformed_or_refused(team):
    team.host_allocator(tasks_file=team.tasks_file(p=(22, 1)))
    for name in ("refused", "placed", "wrong_map"):
        Nav2(team.node, name, 22 if name == "refused" else 1, 1, frame=f"{name}/map").serve_map(
            *floor_with_a_wall()
        )
    attach(team, "refused", cost_model="euclidean")
    attach(team, "placed", cost_model="euclidean", start_pose=[20.0, 0.0, 0.0])
    attach(team, "wrong_map", start_pose=[20.5, 0.0, 0.0])
    team.expect_assignment(refused=None, placed="p", wrong_map=None)
    team.expect_diagnostic("refused", DiagnosticStatus.ERROR, "amcl_pose is in frame 'refused/map'")
    team.expect_diagnostic(
        "wrong_map", DiagnosticStatus.ERROR, "the map is in frame 'wrong_map/map'"
    )
    assert team.results == []


def test_a_task_is_done_although_amcls_last_pose_lags(team):
    robot = Nav2(team.node, "r", 7 - 0.55, 1)
    robot.serve_map(np.ones((40, 200), dtype=bool), 0.05)
    attach(team, "r")
    team.host_allocator(tasks_file=team.tasks_file(p=(7, 1)))
    team.expect(lambda: team.outcomes("done") == [("p", "r")])


def test_a_stop_goal_is_ahead_of_a_moving_robot_and_asks_for_no_turn(team):
    node = GuardedNode("monitor", namespace="r", context=team.node.context)
    navigator = GoalPoseNavigator(node)
    goals = team.overhear(PoseStamped, "/r/goal_pose", qos.RECENT)
    navigator.go_to(Pose(0, 40, yaw=3.0), "map")
    for tick in range(30):  # At 0.5 m/s, with a pose every 0.3 m.
        navigator.poll(Situation(tick / 10, Pose(0, tick // 6 * 0.3, math.pi / 2)))
    navigator.stop()
    team.expect(lambda: goals and goals[-1].pose.position.y != 40)
    assert pose_from_message(goals[-1].pose) == pytest.approx((0, 0.5 * (2.9 + 0.5), math.pi / 2))
    node.destroy_node()
