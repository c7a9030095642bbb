"""A robot's pose from its topic, in the tasks' frame, and the costs that follow from it."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.serialization import deserialize_message

from mrta_interval.arrays import FloatArray
from mrta_interval.costs.distances import DistanceModel, EuclideanCosts, MapCosts
from mrta_interval.costs.grid import Grid
from mrta_interval.errors import InputError
from mrta_interval.files.maps import read_map
from mrta_interval.model import MAX_COORDINATE, Pose
from mrta_interval.protocol.robot.costing import Sensor
from mrta_interval.protocol.robot.sensors import PositionSensor
from mrta_interval.ros.support import qos
from mrta_interval.ros.support.geometry import pose_from_message
from mrta_interval.ros.support.node import GuardedNode
from mrta_interval.ros.support.subscriptions import subscribe_to_state
from mrta_interval.settings import Settings, setting

PREPARING_SECONDS = 0.05
"""Distance fields are computed in slices, so that heartbeats and cliques go on meanwhile."""
_LOGGER = logging.getLogger(__name__)
_MESSAGE_TYPES = {"odom": Odometry, "amcl_pose": PoseWithCovarianceStamped, "pose": PoseStamped}


@dataclass(frozen=True)
class CostSettings(Settings):
    cost_model: str = setting(
        "euclidean", "Where costs come from.", choices=("euclidean", "map", "external")
    )
    pose_source: str = setting("odom", "Topic of the robot's pose.", choices=tuple(_MESSAGE_TYPES))
    map_file: str = setting("", "map_server YAML or MovingAI map; empty: the `map` topic.")
    robot_radius: float = setting(0.2, "Clearance that paths on the map keep (m).", minimum=0)
    start_pose: tuple[float, ...] = setting(
        (), "[x, y, yaw] of the origin of the pose's own frame, such as odom, in the tasks'."
    )
    pose_timeout: float = setting(
        5.0, "Age at which odom or pose is stale (s); 0: never. amcl_pose never is.", minimum=0
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.start_pose) not in (0, 2, 3):
            raise InputError(f"start_pose must be [x, y, yaw], not {list(self.start_pose)}")
        if self.map_file and self.cost_model != "map":
            _LOGGER.warning("map_file is ignored, since cost_model is %s", self.cost_model)


class PoseInput:
    def __init__(
        self, node: GuardedNode, settings: CostSettings, notify: Callable[[], None]
    ) -> None:
        self.pose: Pose | None = None
        """The last good pose."""
        self.covariance: FloatArray | None = None
        self.model: DistanceModel | None = None
        self.fault = ""
        self.warning = ""
        self._settings = settings
        self._error_log = node.error_log
        self._notify = notify
        self._kind = _MESSAGE_TYPES[settings.pose_source]
        self._start = Pose(*settings.start_pose) if settings.start_pose else None
        self._unread: Any = None
        self._message: Any = None
        self._heard_at = 0.0
        self._map_topic = node.resolve_topic_name("map")
        self._map: OccupancyGrid | None = None
        topic = settings.pose_source
        self._topic = node.resolve_topic_name(topic)
        if topic == "odom":
            # Odometry comes far more often than it is needed, so it is unpacked only then.
            node.subscribe(self._kind, topic, self._on_pose, qos.LATEST, raw=True)
        else:
            subscribe_to_state(node, self._kind, topic, self._on_pose)
        if settings.cost_model == "euclidean":
            self.model = EuclideanCosts()
        elif settings.map_file:
            self.model = MapCosts(read_map(settings.map_file), robot_radius=settings.robot_radius)
        else:
            node.subscribe(OccupancyGrid, "map", self._on_map, qos.LATCHED)

    def sensor(self, frame: str, now: float) -> Sensor | None:
        """The costs from the latest pose; or None, and `fault` says why."""
        if self._unread is not None:
            self._unpack(now)
        self.fault = self._find_fault(frame, now) or self._place(frame)
        if self.fault or self.model is None or self.pose is None:
            return None
        return PositionSensor(self.model, self.pose.point, PREPARING_SECONDS)

    def _on_pose(self, message: Any) -> None:
        self._unread = message
        self._notify()

    def _unpack(self, now: float) -> None:
        unread, self._unread = self._unread, None
        try:
            is_raw = isinstance(unread, bytes)
            self._message = deserialize_message(unread, self._kind) if is_raw else unread
            self._heard_at = now
        except RuntimeError:
            self._error_log.drop(self._settings.pose_source, "its bytes are damaged")

    def _on_map(self, message: OccupancyGrid) -> None:
        info, known = message.info, self._map
        if known and _content(known) == _content(message):
            # SLAM sends its map every few seconds, and new distance fields are costly.
            return
        grid = Grid.from_occupancy(
            message.data,
            width=info.width,
            height=info.height,
            resolution=info.resolution,
            origin=pose_from_message(info.origin),
        )
        self.model = MapCosts(grid, robot_radius=self._settings.robot_radius)
        self._map = message

    def _find_fault(self, frame: str, now: float) -> str:
        timeout = self._settings.pose_timeout
        if self._message is None:
            return f"no pose yet on {self._topic}"
        if self._kind is not PoseWithCovarianceStamped and 0 < timeout < now - self._heard_at:
            return f"stale pose: nothing on {self._topic} for {timeout:g} s"
        if self.model is None:
            return f"no map yet on {self._map_topic}: publish it there, or set map_file"
        map_frame = self._map.header.frame_id.lstrip("/") if self._map else ""
        if frame and map_frame not in ("", frame):
            return f"the map is in frame {map_frame[:40]!r}, but the tasks are in {frame!r}"
        return ""

    def _place(self, frame: str) -> str:
        """Bring the latest pose into the tasks' frame, or say why that cannot be done."""
        message, has_covariance = self._message, self._kind is not PoseStamped
        pose = pose_from_message(message.pose.pose if has_covariance else message.pose)
        if not (abs(pose.x) <= MAX_COORDINATE and abs(pose.y) <= MAX_COORDINATE):
            return f"the pose on {self._topic} is NaN or out of range"
        if not frame:
            return ""
        own_frame = message.header.frame_id.lstrip("/")
        # Each robot's odometry has its own origin, even where all call their frame the same.
        is_own_origin = own_frame.endswith("odom") or not own_frame
        turn = 0.0
        if self._start and (own_frame != frame or is_own_origin):
            pose, turn = self._start.compose(pose), self._start.yaw
        elif own_frame not in (frame, ""):
            return (
                f"{self._topic} is in frame {own_frame[:40]!r}, but the tasks are in {frame!r}: "
                "set start_pose, or use a pose in the tasks' frame"
            )
        elif self.pose is None and is_own_origin and math.hypot(pose.x, pose.y) < 0.01:
            self.warning = (
                f"{self._topic} starts at (0, 0) in frame {own_frame!r}: if every robot has its "
                "own origin, set start_pose"
            )
        self.pose = pose if math.isfinite(pose.yaw) else pose._replace(yaw=0.0)
        self.covariance = _planar(message.pose.covariance, turn) if has_covariance else None
        return ""


def _content(grid: OccupancyGrid) -> tuple[object, ...]:
    info = grid.info
    return grid.header.frame_id, info.width, info.height, info.resolution, info.origin, grid.data


def _planar(covariance: FloatArray, turn: float) -> FloatArray | None:
    """The x-y block of a 6×6 covariance, turned with the frame; None if it says nothing."""
    xx, xy, yy = covariance[0], covariance[1], covariance[7]
    if not (0 < xx + yy < 1e6 and abs(xy) < 1e6):
        return None
    cos, sin = math.cos(turn), math.sin(turn)
    rotation = np.array([[cos, -sin], [sin, cos]])
    return np.asarray(rotation @ np.array([[xx, xy], [xy, yy]]) @ rotation.T)
