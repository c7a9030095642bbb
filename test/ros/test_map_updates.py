"""A costmap that is sent once, and then in parts: Nav2 without `always_send_full_costmap`."""

import sys

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from std_msgs.msg import String

from mrta_interval.ros.adapters import maps
from mrta_interval.ros.support import qos
from support.nav2 import Nav2, attach

pytestmark = pytest.mark.ros


def start(team):
    robot = Nav2(team.node, "r", 1.0, 1.5)
    robot.serve_map(np.ones((30, 100), dtype=bool), 0.1)
    team.host_allocator(tasks_file=team.tasks_file(far=(9, 1.5)))
    attach(team, "r", navigator="goal_pose")
    team.expect_assignment(r="far")


@pytest.mark.usefixtures("ros_types")
def test_a_wall_comes_and_goes_by_updates_and_a_bad_one_changes_nothing(team):
    from map_msgs.msg import OccupancyGridUpdate

    start(team)
    updates = team.publisher(OccupancyGridUpdate, "/r/map_updates")
    wall = {"x": 50, "y": 0, "width": 4, "height": 30}
    updates.publish(OccupancyGridUpdate(**wall, data=[100] * 120))
    team.expect(lambda: team.task_status("far").get("state") == "blocked")
    for fault in ({"x": 98}, {"x": -50}, {"y": 1}, {"height": 29}):
        updates.publish(OccupancyGridUpdate(**wall | fault, data=[0] * 120))
    team.expect(lambda: team.values("r").get("dropped messages") == "4")
    assert team.task_status("far")["state"] == "blocked"
    updates.publish(OccupancyGridUpdate(**wall, data=[0] * 120))
    team.expect(lambda: team.task_status("far")["state"] == "assigned")


def test_without_map_msgs_updates_get_a_warning(team, monkeypatch):
    monkeypatch.setitem(sys.modules, "map_msgs.msg", None)
    monkeypatch.setattr(maps, "WHOLE_MAP_SECONDS", 0.2)
    start(team)
    team.node.create_publisher(String, "/r/map_updates", qos.LATCHED)
    team.expect_diagnostic("r", DiagnosticStatus.WARN, "always_send_full_costmap")
