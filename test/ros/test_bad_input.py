"""Bad parameters end a node with one message. Bad messages never end one."""

import json
import math

import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs.msg import OccupancyGrid, Odometry
from std_msgs.msg import String

from mrta_interval.common.errors import InputError
from mrta_interval.protocol import wire
from mrta_interval.protocol.messages import ALLOCATOR, Snapshot
from mrta_interval.ros.support.qos import BACKLOG

pytestmark = pytest.mark.ros


def test_a_node_with_a_bad_parameter_exits_with_one_message(team):
    causes = {
        team.start_allocator(policy="greedy"): "policy must be one of joint, interval, periodic",
        team.processes.start("monitor"): "needs its robot's namespace",
    }
    for process, cause in causes.items():
        assert process.wait(60) == 2
        (line,) = team.processes.log(process).splitlines()
        assert cause in line


def test_each_bad_parameter_is_named(team, capfd):
    for parameters, cause in [
        ({"epsilon": -1.0}, "epsilon must be at least 0"),
        ({"epsilon": "small"}, "epsilon must be a finite number"),
        ({"max_clique": 2.5}, "max_clique must be a whole number"),
        ({"prefix": "my team"}, "prefix must be a name"),
        ({"tasks_file": "nowhere.yaml"}, "nowhere.yaml"),
        ({"tasks_file": team.tasks_file(p=(0, 0)), "frame": "odom"}, "its frame is map, not odom"),
        ({"state_file": team.tasks_file(p=(0, 0))}, "it is not a state file"),
    ]:
        with pytest.raises(InputError, match=cause):
            team.host_allocator(**parameters)
    for parameters, cause in [
        ({"pose_source": "gps"}, "pose_source must be one of odom, amcl_pose, pose"),
        ({"start_pose": [1.0]}, r"start_pose must be \[x, y, yaw\]"),
        ({"min_battery": 20}, "min_battery must be at most 1"),
        ({"cost_model": "map", "map_file": "nowhere.yaml"}, "nowhere.yaml"),
    ]:
        with pytest.raises(InputError, match=cause):
            team.host_monitor("a", **parameters)
    allocator = team.host_allocator(epsilon=1, epsilom=2.0, speed=1.0, work_timeout=1.0)
    assert allocator.describe_parameter("epsilon").description
    hints = [line for line in capfd.readouterr().err.splitlines() if "no parameter" in line]
    assert [hint.split(": ")[-1] for hint in hints] == [
        "there is no parameter epsilom; did you mean epsilon?"
    ]


def test_bad_messages_are_dropped_counted_and_logged_sparingly(team, capfd):
    team.host_allocator(tasks_file=team.tasks_file(p=(0, 5)))
    a = team.robot("a").place(0, 0)
    team.expect(lambda: a.task == "p")
    texts = [
        *("", "{", "[]", "null", "[" * 50_000, "\x1b[2J", ">", ">no/ {}", ">@team {}"),
        json.dumps({"v": wire.VERSION + 1, "type": "pulse"}),
        json.dumps({"v": wire.VERSION, "type": "gossip"}),
        json.dumps({"v": wire.VERSION, "type": "row", "costs": "many"}),
    ] * 5 + [" " * (wire.MAX_MESSAGE_BYTES + 1)]
    stale = wire.encode(Snapshot(session="old", boot="", answers=1, withdrawn=("p",)))
    for address in (ALLOCATOR, "a"):
        inbox = team.node.create_publisher(String, team.client.topics.inbox(address), BACKLOG)
        for text in (*texts, stale):
            inbox.publish(String(data=text))
    for node in ("allocator", "a"):
        team.expect(lambda node=node: team.values(node).get("dropped messages") == str(len(texts)))
        team.expect(lambda node=node: int(team.values(node)["stale messages"]) > 0)
    log = capfd.readouterr().err
    assert 2 <= log.count("dropped a message") < 10
    assert (a.task, team.assignment) == ("p", {"a": "p"})

    a.fall_silent()
    odometry = team.publisher(Odometry, "/a/odom")
    damage = team.node.create_timer(0.1, lambda: odometry.publish(b"\0\1\0\0 cut short"))
    team.expect(lambda: int(team.values("a")["dropped messages"]) > len(texts) + 3)
    damage.cancel(), a.place(0, 5)
    team.expect(lambda: team.outcomes("done") == [("p", "a")])


def test_a_nan_row_a_nan_pose_and_a_broken_map_each_put_one_robot_out(team):
    team.host_allocator(tasks_file=team.tasks_file(p=(0, 5), q=(9, 5)))
    row = team.robot("row", cost_model="external").price(p=1, q=9)
    pose = team.robot("pose").place(9, 4)
    team.robot("spare").place(4, 0)
    mapped = team.robot("mapped", cost_model="map").place(0, 4)
    team.expect_assignment(row="p", pose="q", spare=None, mapped=None)
    grid = OccupancyGrid(data=[0] * 3)
    grid.info.width, grid.info.height, grid.info.resolution = 2, 2, 1.0
    team.node.create_publisher(OccupancyGrid, "/mapped/map", BACKLOG).publish(grid)
    row.price(p=1, q=math.nan), pose.place(math.nan, 0)
    team.expect_diagnostic("row", DiagnosticStatus.ERROR, "its cost for task 'q' is NaN")
    team.expect_diagnostic("pose", DiagnosticStatus.ERROR, "/pose/odom is NaN")
    team.expect_diagnostic("allocator", DiagnosticStatus.WARN, "no map yet on /mapped/map")
    team.expect(lambda: team.values("mapped").get("dropped messages") == "1")
    team.expect_assignment(row=None, pose=None, spare="p", mapped=None)
    assert (row.task, pose.task, pose.goals[-1], mapped.goals) == ("", "", (9, 4), [])
    row.price(p=1, q=9), pose.place(9, 4)
    team.expect_assignment(row="p", pose="q", spare=None, mapped=None)
