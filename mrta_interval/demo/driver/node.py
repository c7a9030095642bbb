"""The driver: follows the map to `goal_pose` with `cmd_vel`, and shares the floor."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from geometry_msgs.msg import Pose as PoseMessage
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from std_msgs.msg import String

from mrta_interval.common.errors import InputError
from mrta_interval.common.settings import setting
from mrta_interval.demo.driver.driving import STOP, Driver, DrivingSettings, Velocity
from mrta_interval.demo.driver.intent import Intent, Teammates
from mrta_interval.files.maps import read_map
from mrta_interval.model import Pose
from mrta_interval.model.names import check_robot_name
from mrta_interval.ros.nodes.battery_gauge import BatteryGauge, chargers_in
from mrta_interval.ros.support.geometry import pose_from_message
from mrta_interval.ros.support.node import GuardedNode, wait_until_delivered
from mrta_interval.ros.support.parameters import declare, warn_of_misspellings
from mrta_interval.ros.support.qos import LATEST, RELIABLE
from mrta_interval.ros.support.runner import run_nodes
from mrta_interval.ros.support.subscriptions import subscribe_to_state
from mrta_interval.ros.support.topics import Topics
from mrta_interval.sim.rover import CHARGE_SECONDS, RoverBattery

_PERIOD = 0.1
_CHECK_PERIOD = 2.0
# A stop is repeated this often. Then cmd_vel is left to others, such as a joystick.
_STOPS = 10
# Between two poses, less than this is a wheel that settles, and more is a robot that was carried.
_DRIVEN_METRES = (1e-3, 1.0)


@dataclass(frozen=True)
class DriverParameters(DrivingSettings):
    map_file: str = setting("", "The map: map_server YAML or MovingAI. Required.")
    frame: str = setting("map", "The frame of the map and the goals.")
    start_pose: tuple[float, ...] = setting(
        (), "[x, y, yaw] of the odometry's origin, which is then applied to all odom."
    )
    stamped_cmd_vel: bool = setting(False, "Send TwistStamped, not Twist.")
    pose_timeout: float = setting(0.5, "Stop when odom is older than this (s).", minimum=_PERIOD)
    battery_range: float = setting(
        0.0, "Simulate a battery that lasts this many metres; 0: none.", minimum=0
    )
    tasks_file: str = setting("", "The simulated battery charges at the chargers in this file.")
    charge_seconds: float = setting(
        CHARGE_SECONDS, "Time on a charger from flat to full (s).", minimum=_PERIOD
    )
    start_charge: float = setting(
        1.0, "The charge at the start, from 0 to 1.", minimum=0, maximum=1
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.map_file:
            raise InputError("map_file is required")
        if len(self.start_pose) not in (0, 3):
            raise InputError(f"start_pose must be [x, y, yaw], not {list(self.start_pose)}")


class DriverNode(GuardedNode):
    def __init__(self) -> None:
        super().__init__("driver")
        self._settings = settings = declare(self, DriverParameters)
        name = self.get_namespace().strip("/") or "robot"
        check_robot_name(name)
        self._driver = Driver(name, read_map(settings.map_file), settings)
        self._teammates = Teammates()
        self._pose: Pose | None = None
        self._pose_time = -math.inf
        self._stops_left = _STOPS
        self._command_type = TwistStamped if settings.stamped_cmd_vel else Twist
        self._commands = self.create_publisher(self._command_type, "cmd_vel", 1)
        self._battery: RoverBattery | None = None
        if settings.battery_range:
            self._battery = RoverBattery(
                settings.battery_range,
                chargers_in(settings.tasks_file),
                settings.charge_seconds,
                settings.start_charge,
            )
            gauge = BatteryGauge(self, "battery_state", self._battery)
            self.every(_PERIOD, lambda: gauge.update(self._now()))
        traffic = declare(self, Topics)["traffic"]
        self._traffic = self.create_publisher(String, traffic, RELIABLE)
        self.subscribe(String, traffic, self._on_traffic, RELIABLE)
        self.subscribe(Odometry, "odom", self._on_odom, LATEST)
        subscribe_to_state(self, PoseStamped, "goal_pose", self._on_goal, is_rare=True)
        self.create_timer(_PERIOD, self._drive)
        self.every(_CHECK_PERIOD, self._check)
        warn_of_misspellings(self)

    def leave(self) -> None:
        # Gazebo's base, like many, keeps to its last command for ever.
        self._send(STOP)
        wait_until_delivered(self._commands, seconds=1)

    def _now(self) -> float:
        return float(self.get_clock().now().nanoseconds / 1e9)

    def _on_odom(self, message: Odometry) -> None:
        pose, frame = _usable(message.pose.pose), message.header.frame_id.lstrip("/")
        if self._settings.start_pose:
            pose = Pose(*self._settings.start_pose).compose(pose)
        elif frame != self._settings.frame:
            raise InputError(f"{self._frame_problem(frame)}: set start_pose")
        now = self._now()
        if self._battery and self._pose and self._pose_is_fresh():
            least, most = _DRIVEN_METRES
            metres = math.dist(pose.point, self._pose.point)
            seconds = max(now - self._pose_time, 0.0)
            self._battery.follow(pose.point, metres if least < metres < most else 0.0, seconds)
        self._pose, self._pose_time = pose, now

    def _on_goal(self, message: PoseStamped) -> None:
        if (frame := message.header.frame_id.lstrip("/")) != self._settings.frame:
            raise InputError(self._frame_problem(frame))
        self._driver.go_to(_usable(message.pose), self._now())

    def _frame_problem(self, frame: str) -> str:
        return f"it is in the frame {frame[:40]!r}, not {self._settings.frame!r}"

    def _on_traffic(self, message: String) -> None:
        intent = Intent.from_json(message.data)
        if intent.robot != self._driver.name:
            self._teammates.hear(intent, self._now())

    def _drive(self) -> None:
        now, velocity = self._now(), STOP
        if self._pose is not None:
            if self._pose_is_fresh() and not self._is_flat():
                velocity = self._driver.step(self._pose, self._teammates.intents(now), now)
                intent = self._driver.intent(self._pose)
            else:
                intent = self._driver.intent(self._pose).broken_down()
            self._traffic.publish(String(data=intent.to_json()))
        if velocity != STOP or not self._commands.get_subscription_count():
            self._stops_left = _STOPS
        if self._stops_left:
            self._stops_left -= 1
            self._send(velocity)

    def _pose_is_fresh(self) -> bool:
        return abs(self._now() - self._pose_time) <= self._settings.pose_timeout

    def _is_flat(self) -> bool:
        return self._battery is not None and not self._battery.charge

    def _send(self, velocity: Velocity) -> None:
        message = TwistStamped()
        message.header.stamp = self.get_clock().now().to_msg()
        message.twist.linear.x, message.twist.angular.z = velocity
        self._commands.publish(message if self._settings.stamped_cmd_vel else message.twist)

    def _check(self) -> None:
        if trouble := self._type_mismatch() or self._reason_to_stand():
            self.error_log.warn("driving", trouble)

    def _type_mismatch(self) -> str:
        sent = self._command_type.__name__
        listeners = self.get_subscriptions_info_by_topic(self._commands.topic_name)
        if others := {info.topic_type.rpartition("/")[2] for info in listeners} - {sent}:
            return (
                f"{self._commands.topic_name} is sent as {sent}, but a subscriber expects "
                f"{', '.join(sorted(others))}: set stamped_cmd_vel to "
                f"{str(not self._settings.stamped_cmd_vel).lower()}"
            )
        return ""

    def _reason_to_stand(self) -> str:
        if self._now() == 0:
            return "standing still: /clock is at 0, so the simulator is paused or has not started"
        if (goal := self._driver.goal) is None:
            return ""
        if not self._pose_is_fresh():
            return f"standing still: no usable odom for over {self._settings.pose_timeout} s"
        if self._is_flat():
            return "standing still: the simulated battery is flat"
        if self._driver.finds_no_way:
            return f"standing still: the map has no way wide enough to {goal.point}"
        return ""


def _usable(message: PoseMessage) -> Pose:
    if not (pose := pose_from_message(message)).is_usable:
        raise InputError("the pose is NaN or out of range")
    return pose


def main(argv: Sequence[str]) -> None:
    run_nodes(argv, lambda: [DriverNode()])
