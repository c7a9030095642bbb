import json

import pytest
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import BatteryState

pytestmark = pytest.mark.ros


def test_a_robot_has_its_own_speed_and_a_battery_that_drains_and_fills(team):
    dock = {"x": 4.0, "y": 0.0, "kind": "charger"}
    (team.folder / "tasks.json").write_text(json.dumps({"places": {"dock": dock}, "tasks": []}))
    quick = {"name": "quick", "x": 0, "y": 0, "monitor": {"speed": 8, "battery_range": 10}}
    robots = {"tasks": "tasks.json", "robots": [quick, {"name": "plain", "x": 0, "y": 0}]}
    (team.folder / "team.json").write_text(json.dumps(robots))
    settings = {"speed": 0.0, "delay_rate": 0.0, "charge_seconds": 1.0, "start_charges": [0.5]}
    team.processes.start("simulator", {"team_file": team.folder / "team.json", **settings})
    states = team.overhear(BatteryState, "/quick/battery_state")
    plain = team.overhear(Odometry, "/plain/odom")
    team.expect(lambda: states and plain)
    assert states[0].percentage == 0.5

    goal = PoseStamped()
    goal.pose.position.x = dock["x"]
    for robot in ("plain", "quick"):
        team.publisher(PoseStamped, f"/{robot}/goal_pose").publish(goal)
    team.expect(lambda: states[-1].percentage == 1)
    assert min(state.percentage for state in states) == pytest.approx(0.1, abs=0.011)
    assert states[-1].power_supply_status == BatteryState.POWER_SUPPLY_STATUS_CHARGING
    assert plain[-1].pose.pose.position.x == 0
    assert not team.node.count_publishers("/plain/battery_state")
