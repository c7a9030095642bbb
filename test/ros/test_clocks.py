"""Simulated time that is missing, stands at 0, or that a looping bag turns back."""

import sys

import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from mrta_interval.files.bags import create_bag
from mrta_interval.model import Pose
from support.launch_plans import ROOT, running
from support.ros_robot import RosRobot

pytestmark = pytest.mark.ros


def test_timers_run_without_a_clock_and_across_the_loops_of_a_bag(team):
    pytest.importorskip("rosbags")
    with create_bag(team.folder / "run") as bag:
        for step in range(21):
            bag.odometry("/a/odom", 100 + step / 10, Pose(5.0, 5.0))
    tasks = team.tasks_file(p=(0, 0, {"duration": 0.5}), q=(5, 5, {"duration": 7.0}))
    team.host_allocator(tasks_file=tasks, use_sim_time=True)
    team.host_monitor("a", use_sim_time=True, pose_timeout=0.0)
    a = RosRobot(team, "a").place(0, 0)
    for node in ("allocator", "a"):
        team.expect_diagnostic(node, DiagnosticStatus.WARN, "nothing arrives on /clock")
    team.expect(lambda: team.outcomes("done") == [("p", "a")] and a.task == "q")

    a.fall_silent()
    player = [sys.executable, ROOT / "test/support/bag_player.py", team.folder / "run"]
    with running([*player, "--clock", "40", "--rate", "3", "--loop", "--topics", "/a/odom"]):
        for node in ("allocator", "a"):
            team.expect_diagnostic(node, DiagnosticStatus.WARN, "the clock jumped back")
        # The work outlasts three loops of the bag.
        team.expect(lambda: team.outcomes("done") == [("p", "a"), ("q", "a")])
    assert [*filter(None, a.tasks)] == ["p", "q"]


def test_work_stands_still_with_a_simulator_that_is_reset_and_paused(team):
    simulator = {"now": 100.0, "step": 0.05}
    clock = team.node.create_publisher(Clock, "/clock", 10)

    def tick():
        simulator["now"] += simulator["step"]
        clock.publish(Clock(clock=Time(seconds=simulator["now"]).to_msg()))

    team.node.create_timer(0.05, tick)
    team.host_allocator(tasks_file=team.tasks_file(p=(0, 0, {"duration": 4.0})), use_sim_time=True)
    team.host_monitor("a", use_sim_time=True, pose_timeout=0.0)
    RosRobot(team, "a").place(0, 0)
    team.expect(lambda: team.task_status("p").get("state") == "working")

    simulator.update(now=0.0, step=0.0)
    # This warning follows that of the jump, which lasts longer than the task does.
    team.expect_diagnostic("a", DiagnosticStatus.WARN, "/clock stands at 0")
    assert team.outcomes("done") == []
    simulator["step"] = 0.5
    team.expect(lambda: team.outcomes("done") == [("p", "a")])
