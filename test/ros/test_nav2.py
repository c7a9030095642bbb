"""Monitors beside a stand-in for Nav2."""

import math

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus

from mrta_interval.ros.launching import nav2
from support.launch_plans import make_plan, parameters
from support.nav2 import Nav2

pytestmark = pytest.mark.ros


def floor_with_a_wall():
    """40 m by 10 m. The wall at x = 5 has its only gap at the top."""
    free = np.ones((20, 80), dtype=bool)
    free[:17, 10] = False
    return free, 0.5


def attach(team, name, **changes):
    """Host a monitor with the parameters that the launch file gives it."""
    plan = make_plan(nav2, team.folder, robots=name, state_file="none")
    team.host_monitor(name, **parameters(plan, f"{name}.monitor") | changes)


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
