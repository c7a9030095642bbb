"""The closed loop on whichever `gz sim` is installed. Opt-in: run test/gazebo/run.

The world, the bridge and the nodes are those that gazebo.launch.py starts.
"""

import math
import os
import shlex
import subprocess
from collections import Counter
from contextlib import contextmanager
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from mrta_interval.demo.gazebo.sdf import ROBOT_RADIUS
from mrta_interval.files.tasks import read_tasks, write_tasks
from mrta_interval.launching import gazebo
from mrta_interval.model import Task
from support.launch_plans import ROOT, make_plan, node_commands, program, running

pytestmark = [
    pytest.mark.ros,
    pytest.mark.timeout(600),
    pytest.mark.skipif(
        "MRTA_GAZEBO_ISOLATED" not in os.environ, reason="opt-in: run test/gazebo/run"
    ),
]


def bolt_down(world_file, robot):
    tree = ElementTree.parse(world_file)
    bolt = "<joint name='bolt' type='fixed'><parent>world</parent><child>base_link</child></joint>"
    tree.find(f".//model[@name='{robot}']").append(ElementTree.fromstring(bolt))
    tree.write(world_file)


def control(request):
    """As the buttons of Gazebo's window do."""
    types = ["--reqtype", "gz.msgs.WorldControl", "--reptype", "gz.msgs.Boolean"]
    command = ["gz", "service", "-s", "/world/mrta/control", *types, "--timeout", "20000"]
    assert "true" in subprocess.check_output([*command, "--req", request], text=True)


class Observer:
    def __init__(self, client, robots):
        from nav_msgs.msg import Odometry

        from mrta_interval.ros.support import qos

        self.client, self.time = client, 0.0
        self.points, self.results, self.holders = {}, {}, {}
        self.closest_pair, self.speeds = math.inf, {robot: [] for robot in robots}
        client.follow("results", self._on_result, qos.RECENT)
        client.follow("assignment", self._on_assignment, qos.RECENT)
        for robot in robots:
            client.node.create_subscription(
                Odometry, f"/{robot}/odom", lambda m, r=robot: self._on_odom(r, m), qos.LATEST
            )

    def _on_result(self, result):
        self.results[result["id"]] = {**result, "at": self.points.get(result["robot"])}

    def _on_assignment(self, view):
        for robot, task in view["assignment"].items():
            self.holders.setdefault(task, set()).add(robot)

    def _on_odom(self, robot, message):
        self.time = message.header.stamp.sec
        self.points[robot] = (message.pose.pose.position.x, message.pose.pose.position.y)
        self.speeds[robot].append(message.twist.twist.linear.x)
        gaps = (math.dist(*pair) for pair in combinations(self.points.values(), 2))
        self.closest_pair = min([self.closest_pair, *gaps])

    def expect(self, condition):
        assert self.client.spin_until(condition, 400)

    def wait_until_done(self, tasks):
        def done():
            return {name for name, result in self.results.items() if result["state"] == "done"}

        self.client.spin_until(lambda: len(done()) == len(tasks), 400)
        assert done() == {task.id for task in tasks}
        for task in tasks:
            assert math.dist(self.results[task.id]["at"], task.route[-1].point) < 0.6
        assert self.closest_pair > 2 * ROBOT_RADIUS
        work = Counter(result["robot"] for result in self.results.values())
        print(f"{dict(work)} in {self.time} simulated s; closest pair {self.closest_pair:.2f} m")


@contextmanager
def closed_loop(folder, *, bolted_down=None, **arguments):
    from ament_index_python import get_package_prefix

    from mrta_interval.ros.client import TeamClient

    plan = make_plan(gazebo, folder, gui=False, **arguments)
    if bolted_down:
        bolt_down(folder / "world.sdf", bolted_down)
    robots = [item.namespace[1:] for item in plan.programs if item.executable == "driver"]
    bridge = [
        Path(get_package_prefix("ros_gz_bridge"), "lib/ros_gz_bridge/parameter_bridge"),
        *("--ros-args", "--params-file", program(plan, "parameter_bridge").params_file),
    ]
    simulator = ["gz", "sim", *shlex.split(plan.gz_args)]
    with TeamClient() as client, running(simulator, bridge, *node_commands(plan)) as processes:
        observer = Observer(client, robots)
        assert client.spin_until(lambda: len(observer.points) == len(robots), 60)
        yield observer
        assert all(process.poll() is None for process in processes)


def test_five_robots_finish_all_tasks(ros_domain, tmp_path):
    with closed_loop(tmp_path, robots=5) as observer:
        tasks = read_tasks(tmp_path / "tasks.yaml").tasks
        assert len(tasks) == 15
        observer.wait_until_done(tasks)
        assert len({result["robot"] for result in observer.results.values()}) > 1


def test_a_robot_that_is_held_back_loses_its_task(ros_domain, tmp_path):
    """With progress_timeout off, only the changing costs can move the task."""
    tasks = [Task("first", 13.0, 4.6), Task("second", 11.5, 4.6)]
    write_tasks(tmp_path / "two.yaml", tasks)
    (tmp_path / "team.yaml").write_text(
        "{tasks: two.yaml, monitor: {progress_timeout: 0},"
        " robots: [{name: held, x: 7.0, y: 4.6}, {name: free, x: 15.0, y: 9.8}]}"
    )
    team = tmp_path / "team.yaml"
    with closed_loop(tmp_path, team=team, stamped_cmd_vel=True, bolted_down="held") as observer:
        observer.wait_until_done(tasks)
        assert observer.holders["second"] == {"held", "free"}
        assert observer.results["second"]["robot"] == "free"
        assert math.dist(observer.points["held"], (7.0, 4.6)) < 0.05


def test_robots_meet_in_a_corridor_that_an_idle_one_blocks(ros_domain, tmp_path):
    rows = ["@@@@@@@@@@@@", "@...@@@@...@", "@..........@", "@...@@@@...@", "@@@@@@@@@@@@"]
    header = ["type octile", "height 5", "width 12", "map"]
    (tmp_path / "rooms.map").write_text("\n".join([*header, *rows]))
    tasks = [Task("east", 10, 1.5, requires=("e",)), Task("west", 2, 3.5, requires=("w",))]
    write_tasks(tmp_path / "two.yaml", tasks)
    (tmp_path / "team.yaml").write_text(
        "{map: rooms.map, tasks: two.yaml, robots: [{name: idle, x: 6, y: 2.5},"
        " {name: a, x: 2, y: 2.5, capabilities: [e]}, {name: b, x: 10, y: 2.5, capabilities: [w]}]}"
    )
    with closed_loop(tmp_path, team=tmp_path / "team.yaml") as observer:
        observer.wait_until_done(tasks)
        assert math.dist(observer.points["idle"], (6, 2.5)) > 1


def test_deliveries_share_a_station_and_a_quick_robot_charges_on_the_way(ros_domain, tmp_path):
    from sensor_msgs.msg import BatteryState

    team, charges = ROOT / "config" / "team.yaml", []
    with closed_loop(tmp_path, team=team) as observer:
        observer.client.node.create_subscription(
            BatteryState, "/robot3/battery_state", lambda m: charges.append(m.percentage), 10
        )
        observer.wait_until_done(read_tasks(ROOT / "config" / "tasks.yaml").tasks)
        observer.expect(lambda: 0 < min(charges) < 0.6 < 0.9 <= charges[-1])
        # Not the maximum: Gazebo's first readings count the way from the origin to the start.
        top_speeds = [np.percentile(observer.speeds[robot], 97) for robot in ("robot1", "robot3")]
        assert top_speeds == pytest.approx([0.5, 1.5], rel=0.1)


def test_the_work_goes_on_after_a_pause_and_a_reset(ros_domain, tmp_path):
    with closed_loop(tmp_path, robots=2) as observer:
        observer.expect(lambda: observer.results)
        before = observer.time
        control("pause: true")
        control("pause: true reset {all: true}")
        control("pause: false")
        observer.expect(lambda: observer.time < before)
        observer.wait_until_done(read_tasks(tmp_path / "tasks.yaml").tasks)
