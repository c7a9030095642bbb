import sys
from itertools import pairwise

import pytest

from mrta_interval.common.errors import InputError
from mrta_interval.files.bags import create_bag
from mrta_interval.launching import bag
from mrta_interval.model import Pose
from support.bags import as_humble_database, as_rosbag1, write_run
from support.launch_plans import ROOT, make_plan, node_commands, parameters, program, running


@pytest.fixture
def crossing(tmp_path):
    """Two robots that change sides half way through, and a recorded team's output."""
    with create_bag(tmp_path / "run") as writer:
        for step in range(40):
            time, x = 100 + step / 10, -4.0 if step < 20 else 4.0
            writer.odometry("/a/odometry/filtered", time, Pose(x, 0.0))
            writer.pose_with_covariance("/b/amcl_pose", time, Pose(-x, 0.0))
            writer.pose("/a/goal_pose", time, Pose(9.0, 9.0))
            writer.string("/mrta/assignment", time, "recorded")
    tasks = tmp_path / "tasks.csv"
    tasks.write_text("id,x,y\nwest,-5,3\neast,5,3\n")
    return {"bag": tmp_path / "run", "tasks": tasks}


def test_only_the_poses_are_played_and_each_monitor_reads_its_own(tmp_path, crossing):
    plan = make_plan(bag, tmp_path, **crossing)
    (command,) = plan.commands
    assert command[:5] == ["ros2", "bag", "play", str(crossing["bag"]), "--clock"]
    assert command[command.index("--topics") + 1 :] == ["/a/odometry/filtered", "/b/amcl_pose"]
    assert program(plan, "a.monitor").remappings == [("/a/odom", "/a/odometry/filtered")]
    expected = {"pose_source": "amcl_pose", "use_sim_time": True, "progress_timeout": 0.0}
    assert parameters(plan, "b.monitor") == expected


def test_robots_can_be_chosen_and_renamed(tmp_path, crossing):
    for robots, label in (("b", "b.monitor"), ("bo=b/amcl_pose", "bo.monitor")):
        plan = make_plan(bag, tmp_path, robots=robots, **crossing)
        assert [item.label for item in plan.programs] == ["allocator", label]
        assert plan.commands[0][-2:] == ["--topics", "/b/amcl_pose"]
    with pytest.raises(InputError, match="has no poses of 'c', only of a, b"):
        make_plan(bag, tmp_path, robots="c", **crossing)


@pytest.fixture
def in_tf(tmp_path, crossing):
    """a, in the west, has a tree of its own. b and c, in the east, are in the shared one."""
    with create_bag(tmp_path / "tf") as writer:
        writer.transform("/a/tf_static", 100, Pose(-9, 0), frame="map", child="odom")
        for time in range(100, 104):
            writer.transform("/a/tf", time, Pose(5, 0), frame="odom", child="base_footprint")
            writer.transform("/tf", time, Pose(4, 0), frame="map", child="b/base_link")
            writer.transform("/tf", time, Pose(90, 0), frame="map", child="c/odom")
            writer.transform("/tf", time, Pose(1, 0), frame="c/odom", child="c/body")
            writer.odometry("/c/odom", time, Pose(1, 0), frame="c/odom", child="c/body")
    return crossing | {"bag": tmp_path / "tf"}


def test_tf_is_played_for_the_robots_that_need_it(tmp_path, in_tf):
    def places(plan, names):
        values = [parameters(plan, f"{name}.monitor") for name in names]
        assert plan.commands[0][-5:] == ["--topics", "/a/tf", "/a/tf_static", "/tf", "/tf_static"]
        assert {each["pose_source"] for each in values} == {"tf"}
        return [(each["tf_prefix"], each.get("base_frame")) for each in values]

    found = make_plan(bag, tmp_path, **in_tf)
    assert places(found, "abc") == [("/a", "base_footprint"), ("/", "b/base_link"), ("/", "c/body")]
    named = make_plan(bag, tmp_path, robots="a,b=/tf", pose_source="tf", **in_tf)
    assert places(named, "ab") == [("/a", None), ("/", None)]


def test_a_robot_whose_links_are_spread_over_two_trees_is_left_to_replay(tmp_path):
    with create_bag(tmp_path / "run") as writer:
        writer.transform("/tf_static", 0, Pose(9, 0), frame="map", child="odom")
        writer.transform("/a/tf", 0, Pose(5, 0), frame="odom", child="base_link")
    with pytest.raises(InputError, match=r"do not reach the frame 'map'.*replay"):
        make_plan(bag, tmp_path, bag=tmp_path / "run")


@pytest.mark.ros
def test_the_team_follows_the_tf_in_a_bag(ros_domain, ros_types, tmp_path, in_tf):
    from mrta_interval.ros.client import TeamClient
    from mrta_interval.ros.support import qos

    plan = make_plan(bag, tmp_path, loop=True, rate=3, delay=0, monitors_per_process=3, **in_tf)
    player = [sys.executable, ROOT / "test/support/bag_player.py", *plan.commands[0][3:]]
    seen = []
    with TeamClient() as client, running(player, *node_commands(plan)):
        client.follow("assignment", lambda view: seen.append(view["assignment"]), qos.RECENT)
        assert client.spin_until(lambda: {"a": "west", "b": "east", "c": None} in seen, 60), seen


def test_no_delay_is_left_to_the_player_which_refuses_a_zero(tmp_path, crossing):
    assert "--delay" not in make_plan(bag, tmp_path, delay=0, **crossing).commands[0]
    assert "--delay 0.5" in " ".join(make_plan(bag, tmp_path, delay=0.5, **crossing).commands[0])


def test_only_an_mcap_bag_needs_the_mcap_plugin(tmp_path, crossing):
    folder = crossing["bag"]
    for path in (folder, next(folder.glob("*.mcap"))):
        assert make_plan(bag, tmp_path, bag=path).packages == ["ros2bag", "rosbag2_storage_mcap"]
    database = as_humble_database(write_run(tmp_path / "new"), tmp_path / "old.db3")
    assert make_plan(bag, tmp_path, bag=database).packages == ["ros2bag"]
    assert make_plan(bag, tmp_path, bag=folder, play=False).packages == []


def test_a_ros_1_bag_is_refused_with_a_remedy(tmp_path):
    old = as_rosbag1(write_run(tmp_path / "run"), tmp_path / "run.bag")
    with pytest.raises(InputError, match="rosbags-convert"):
        make_plan(bag, tmp_path, bag=old)


@pytest.mark.ros
def test_the_team_follows_a_looping_bag_and_rviz_gets_its_map(ros_domain, tmp_path, crossing):
    from nav_msgs.msg import OccupancyGrid

    from mrta_interval.ros.client import TeamClient
    from mrta_interval.ros.support import qos

    rows = ["type octile", "height 2", "width 3", "map", "@..", "..."]
    (tmp_path / "corner.map").write_text("\n".join(rows))
    (tmp_path / "team.yaml").write_text(
        "{map: corner.map, robots: [a, b], monitor: {cost_model: euclidean}}"
    )
    options = {"loop": True, "rate": 3, "delay": 0, "monitors_per_process": 2, "rviz": True}
    plan = make_plan(bag, tmp_path, team=tmp_path / "team.yaml", **crossing, **options)
    player = [sys.executable, ROOT / "test/support/bag_player.py", *plan.commands[0][3:]]
    sides, maps = [None], []

    def on_assignment(view):
        if set(view["assignment"].values()) == {"west", "east"}:
            sides.append(view["assignment"]["a"])

    def swaps():
        return list(pairwise(sides))

    with TeamClient() as client, running(player, *node_commands(plan)) as processes:
        client.follow("assignment", on_assignment, qos.RECENT)
        client.node.create_subscription(OccupancyGrid, "/mrta/map", maps.append, qos.LATCHED)
        # Only a loop takes a from the east to the west.
        assert client.spin_until(lambda: swaps().count(("east", "west")) >= 2 and maps, 90)
    assert [process.returncode for process in processes] == [0] * 4
    assert (maps[0].info.width, list(maps[0].data)) == (3, [0, 0, 0, 100, 0, 0])
