"""The simulator node: point robots that drive to `goal_pose`, and publish `odom` and a battery."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid, Odometry

from mrta_interval.common.errors import InputError
from mrta_interval.common.settings import Settings, setting, settings_from
from mrta_interval.costs.distances import DistanceModel, EuclideanCosts
from mrta_interval.costs.map_costs import MapCosts
from mrta_interval.costs.points import free_points
from mrta_interval.files.maps import read_map
from mrta_interval.files.teams import TeamFile, read_team
from mrta_interval.files.text import located
from mrta_interval.model import MAX_COORDINATE, MAX_ROBOTS, Pose, Robot
from mrta_interval.ros.nodes.battery_gauge import BatteryGauge, chargers_in
from mrta_interval.ros.support import qos
from mrta_interval.ros.support.geometry import pose_to_message
from mrta_interval.ros.support.grids import grid_from_message
from mrta_interval.ros.support.node import GuardedNode
from mrta_interval.ros.support.parameters import declare
from mrta_interval.ros.support.robot_clock import RobotClock
from mrta_interval.ros.support.runner import run_nodes
from mrta_interval.ros.support.topics import check_topic_name
from mrta_interval.sim.rover import CHARGE_SECONDS, Rover, RoverBattery
from mrta_interval.work.settings import WorkSettings

STEP_SECONDS = 0.1


@dataclass(frozen=True)
class SimulatorSettings(Settings):
    team_file: str = setting("", "The robots, with their starts, speeds and battery ranges.")
    robots: int = setting(
        3, "Without a team file: robot1 to robotN.", minimum=1, maximum=MAX_ROBOTS
    )
    map_file: str = setting("", "Map to drive on; empty: the team file's, or an open floor.")
    map_topic: str = setting("", "Each map here takes the place of the last; empty: off.")
    robot_radius: float = setting(0.2, "Clearance that paths keep (m).", minimum=0)
    speed: float = setting(1.0, "Of a robot to which the team file gives none (m/s).", minimum=0)
    charge_seconds: float = setting(
        CHARGE_SECONDS, "Time on a charger from flat to full (s).", minimum=STEP_SECONDS
    )
    start_charges: tuple[float, ...] = setting(
        (), "The charges of the first robots, from 0 to 1. The others start full."
    )
    delay_rate: float = setting(0.05, "Delays per second of driving.", minimum=0)
    delay_seconds: float = setting(3.0, "Mean length of a delay (s).", minimum=0)
    seed: int = setting(0, "Fixes the delays, and start poses that are not given.", minimum=0)
    listeners: int = setting(0, "Subscribers that every odom needs before the start.", minimum=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not all(0 <= charge <= 1 for charge in self.start_charges):
            raise InputError(f"start_charges must be from 0 to 1, not {list(self.start_charges)}")


class SimulatorNode(GuardedNode):
    def __init__(self) -> None:
        super().__init__("simulator")
        settings = declare(self, SimulatorSettings)
        numbered = TeamFile(tuple(Robot(f"robot{i + 1}") for i in range(settings.robots)))
        team = read_team(settings.team_file) if settings.team_file else numbered
        self._frame = team.frame
        self._robot_clock = RobotClock(self)
        self._stepped_at = self._robot_clock.now()
        self._awaited_listeners = settings.listeners
        self._robots = []
        self._gauges = []
        for name, rover in _rovers(team, settings).items():
            on_goal = partial(_on_goal, rover)
            self.subscribe(PoseStamped, f"/{name}/goal_pose", on_goal, qos.RELIABLE)
            odometry = self.create_publisher(Odometry, f"/{name}/odom", qos.RELIABLE)
            self._robots.append((rover, odometry))
            if rover.battery:
                self._gauges.append(BatteryGauge(self, f"/{name}/battery_state", rover.battery))
        if settings.map_topic:
            check_topic_name("map_topic", settings.map_topic)
            on_map = partial(self._on_map, settings.robot_radius)
            self.subscribe(OccupancyGrid, settings.map_topic, on_map, qos.LATCHED)
        self.every(STEP_SECONDS, self._step)

    def _on_map(self, robot_radius: float, message: OccupancyGrid) -> None:
        model = MapCosts(grid_from_message(message), robot_radius=robot_radius)
        for rover, _ in self._robots:
            rover.change_map(model)

    def _step(self) -> None:
        now, message = self._robot_clock.now(), Odometry(child_frame_id="base_link")
        seconds, self._stepped_at = now - self._stepped_at, now
        for warning in self._robot_clock.warnings():
            self.error_log.warn("clock", warning)
        if not self._has_audience():
            return
        message.header.frame_id = self._frame
        message.header.stamp = self.get_clock().now().to_msg()
        for rover, odometry in self._robots:
            rover.step(seconds)
            message.pose.pose = pose_to_message(rover.pose)
            odometry.publish(message)
        for gauge in self._gauges:
            gauge.update(now)

    def _has_audience(self) -> bool:
        counts = (odometry.get_subscription_count() for _, odometry in self._robots)
        if self._awaited_listeners and min(counts) >= self._awaited_listeners:
            self._awaited_listeners = 0
        return not self._awaited_listeners


def _on_goal(rover: Rover, goal: PoseStamped) -> None:
    position = goal.pose.position
    if not math.hypot(position.x, position.y) <= 2 * MAX_COORDINATE:
        raise InputError("the goal is NaN or out of range")
    rover.head_for((position.x, position.y))


def _rovers(team: TeamFile, settings: SimulatorSettings) -> dict[str, Rover]:
    model, starts = _floor(team, settings)
    chargers, charges = cache(partial(chargers_in, team.tasks_file)), iter(settings.start_charges)
    rovers = {}
    for robot, start in zip(team.robots, starts, strict=True):
        given, charge = team.monitor_of(robot.name), next(charges, 1.0)
        with located(f"{settings.team_file}: {robot.name}"):
            own = settings_from(WorkSettings, given)
        rovers[robot.name] = Rover(
            start,
            model,
            speed=own.speed if "speed" in given else settings.speed,
            delay_rate=settings.delay_rate,
            delay_seconds=settings.delay_seconds,
            seed=f"{settings.seed} {robot.name}",
            battery=RoverBattery(own.battery_range, chargers(), settings.charge_seconds, charge)
            if own.battery_range
            else None,
        )
    return rovers


def _floor(team: TeamFile, settings: SimulatorSettings) -> tuple[DistanceModel, list[Pose]]:
    """How the robots find their way, and where each starts."""
    map_file, radius = settings.map_file or team.map_file, settings.robot_radius
    unplaced = sum(robot.start is None for robot in team.robots)
    model: DistanceModel = EuclideanCosts()
    spots = [(float(index), 0.0) for index in range(unplaced)]
    if map_file:
        grid = read_map(map_file)
        model = MapCosts(grid, robot_radius=radius)
        spots = (
            free_points(grid, unplaced, robot_radius=radius, seed=settings.seed) if unplaced else []
        )
    return model, [robot.start or Pose(*spots.pop(0)) for robot in team.robots]


def main(argv: Sequence[str]) -> None:
    run_nodes(argv, lambda: [SimulatorNode()])
