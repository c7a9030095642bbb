"""The driver as a real process, against a base that reports one pose and records commands."""

import pytest

from mrta_interval.files.maps import DEMO_MAP
from mrta_interval.ros.support.processes import NodeProcesses

pytest.importorskip("rclpy")
pytestmark = pytest.mark.ros

from geometry_msgs.msg import PoseStamped, Twist, TwistStamped  # noqa: E402
from nav_msgs.msg import Odometry  # noqa: E402
from sensor_msgs.msg import BatteryState  # noqa: E402
from std_msgs.msg import String  # noqa: E402

from mrta_interval.ros.client import TeamClient  # noqa: E402
from mrta_interval.ros.support import qos  # noqa: E402


class Base:
    def __init__(self, client, kind, *, x, y, frame):
        self.client, self.is_reporting, self.speed = client, True, None
        node, self._odometry = client.node, Odometry()
        self._odometry.header.frame_id = frame
        self._odometry.pose.pose.position.x, self._odometry.pose.pose.position.y = x, y
        self._odom = node.create_publisher(Odometry, "/a/odom", qos.LATEST)
        self._goals = node.create_publisher(PoseStamped, "/a/goal_pose", qos.LATCHED)
        node.create_subscription(kind, "/a/cmd_vel", self._on_command, qos.RELIABLE)
        node.create_timer(0.05, lambda: self.is_reporting and self._odom.publish(self._odometry))

    def _on_command(self, message):
        self.speed = getattr(message, "twist", message).linear.x

    def move_to(self, x):
        self._odometry.pose.pose.position.x = x

    def send_goal(self, x, y, frame="map"):
        goal = PoseStamped()
        goal.header.frame_id, goal.pose.position.x, goal.pose.position.y = frame, x, y
        self._goals.publish(goal)

    def expect(self, condition):
        assert self.client.spin_until(condition, 30)


@pytest.fixture
def client(ros_domain):
    with TeamClient() as client:
        yield client


@pytest.fixture
def processes(ros_domain, tmp_path):
    with NodeProcesses(tmp_path) as processes:
        yield processes


def test_it_drives_and_stops_when_idle_on_a_stale_pose_and_on_shutdown(client, processes):
    base = Base(client, TwistStamped, x=0.0, y=0.0, frame="odom")
    base.send_goal(12.0, 4.6)
    parameters = {"map_file": DEMO_MAP, "stamped_cmd_vel": True, "start_pose": [7.0, 4.6, 0.0]}
    driver = processes.start("driver", parameters, robot="a")
    base.expect(lambda: base.speed == 0.5)
    for is_reporting, speed in ((False, 0.0), (True, 0.5)):
        base.is_reporting = is_reporting
        base.expect(lambda speed=speed: base.speed == speed)
    for x, speed in ((7.0, 0.0), (12.0, 0.5)):
        base.send_goal(x, 4.6)
        base.expect(lambda speed=speed: base.speed == speed)
    driver.terminate()
    base.expect(lambda: driver.poll() is not None)
    base.expect(lambda: base.speed == 0.0)
    assert driver.returncode == 0


def test_it_names_what_keeps_the_robot_from_moving(client, processes):
    base = Base(client, TwistStamped, x=7.0, y=4.6, frame="odom")
    base.send_goal(12.0, 4.6, frame="base_link")
    traffic = client.node.create_publisher(String, "/mrta/traffic", qos.RELIABLE)
    client.node.create_timer(0.2, lambda: traffic.publish(String(data="{")))
    driver = processes.start("driver", {"map_file": DEMO_MAP}, robot="a")
    causes = ["set stamped_cmd_vel to true", "set start_pose", "'base_link'", "not a driver's"]
    base.expect(lambda: all(cause in processes.log(driver) for cause in causes))
    assert driver.poll() is None


def test_it_needs_a_map(processes):
    driver = processes.start("driver", robot="a")
    assert driver.wait(30) == 2
    assert "map_file is required" in processes.log(driver)


def test_its_battery_drains_with_the_way_stops_it_when_flat_and_fills_at_a_charger(
    client, processes, tmp_path
):
    (tmp_path / "site.yaml").write_text("places: {dock: {x: 2, y: 4.6, kind: charger}}")
    base, charges = Base(client, Twist, x=7.0, y=4.6, frame="map"), [None]
    client.node.create_subscription(
        BatteryState, "/a/battery_state", lambda m: charges.append(round(m.percentage, 2)), 10
    )
    base.send_goal(12.0, 4.6)
    battery = {"battery_range": 2.0, "start_charge": 0.5, "charge_seconds": 1.0}
    driver = processes.start(
        "driver",
        {"map_file": DEMO_MAP, "tasks_file": tmp_path / "site.yaml", "pose_timeout": 30.0}
        | battery,
        robot="a",
    )
    base.expect(lambda: base.speed == 0.5 and charges[-1] == 0.5)
    for x, charge in ((7.5, 0.25), (8.1, 0.0)):
        base.move_to(x)
        base.expect(lambda charge=charge: charges[-1] == charge)
    base.expect(lambda: base.speed == 0 and "battery is flat" in processes.log(driver))
    base.move_to(2.0)
    base.expect(lambda: charges[-1] == 1)
