"""A robot's pose from one of its topics, brought into the tasks' frame."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message

from mrta_interval.common.arrays import FloatArray
from mrta_interval.model import MAX_COORDINATE, Pose
from mrta_interval.model.reasons import Cause, Reason
from mrta_interval.ros.adapters.settings import PartSettings
from mrta_interval.ros.support import qos
from mrta_interval.ros.support.geometry import pose_from_message
from mrta_interval.ros.support.node import GuardedNode
from mrta_interval.ros.support.subscriptions import AnyTypeSubscription, subscribe_to_state
from mrta_interval.work.localisation import PoseReading, PoseSource

POSE_TOPICS = ("odom", "amcl_pose", "pose")


class TopicPoses(PoseSource):
    """`notify` hears of each message."""

    def __init__(
        self, node: GuardedNode, settings: PartSettings, notify: Callable[[], None]
    ) -> None:
        self._node = node
        self._settings = settings
        self._notify = notify
        self._start = Pose(*settings.start_pose) if settings.start_pose else None
        self._unread: Any = None
        self._message: Any = None
        self._heard_at = 0.0
        self._is_first = True
        topic = settings.pose_source
        self._topic = node.resolve_topic_name(topic)
        if topic == "odom":
            # Odometry comes far more often than it is needed, so it is unpacked only then.
            node.subscribe(Odometry, topic, self._on_pose, qos.LATEST, raw=True)
        elif topic == "amcl_pose":
            subscribe_to_state(node, PoseWithCovarianceStamped, topic, self._on_pose)
        else:
            kinds = (PoseStamped, PoseWithCovarianceStamped)
            self._either = AnyTypeSubscription(node, kinds, topic, self._on_pose)

    def read(self, frame: str, now: float) -> PoseReading | Reason | None:
        if self._unread is not None:
            self._unpack(now)
        timeout = self._settings.pose_timeout
        if self._message is None:
            return Cause.NO_POSE(self._topic)
        if self._silence_is_standstill():
            return self._place(frame, stamp=None)
        if 0 < timeout < now - self._heard_at:
            return Cause.STALE_POSE(f"nothing on {self._topic} for {timeout:g} s")
        return self._place(frame, stamp=self._heard_at)

    def _silence_is_standstill(self) -> bool:
        """AMCL and slam_toolbox report only while the robot moves."""
        if not isinstance(self._message, PoseWithCovarianceStamped):
            return False
        return self._settings.pose_source == "amcl_pose" or self._either.is_published

    def _on_pose(self, message: Any) -> None:
        self._unread = message
        self._notify()

    def _unpack(self, now: float) -> None:
        unread, self._unread = self._unread, None
        try:
            is_raw = isinstance(unread, bytes)
            self._message = deserialize_message(unread, Odometry) if is_raw else unread
            self._heard_at = now
        except RuntimeError:
            self._node.error_log.drop(self._settings.pose_source, "its bytes are damaged")

    def _place(self, frame: str, stamp: float | None) -> PoseReading | Reason | None:
        message = self._message
        has_covariance = isinstance(message, Odometry | PoseWithCovarianceStamped)
        pose = pose_from_message(message.pose.pose if has_covariance else message.pose)
        if not (abs(pose.x) <= MAX_COORDINATE and abs(pose.y) <= MAX_COORDINATE):
            return Cause.INVALID_POSE(self._topic)
        if not frame:
            return None
        own_frame = message.header.frame_id.lstrip("/")
        # Each robot's odometry has its own origin, even where all call their frame the same.
        is_own_origin = own_frame.endswith("odom") or not own_frame
        turn = 0.0
        if self._start and (own_frame != frame or is_own_origin):
            pose, turn = self._start.compose(pose), self._start.yaw
        elif own_frame not in (frame, ""):
            return Cause.WRONG_FRAME(
                f"{self._topic} is in frame {own_frame[:40]!r}, but the tasks are in {frame!r}: "
                "set start_pose, or use a pose in the tasks' frame"
            )
        elif self._is_first and is_own_origin and math.hypot(pose.x, pose.y) < 0.01:
            self._node.warnings["origin"] = (
                f"{self._topic} starts at (0, 0) in frame {own_frame!r}: if every robot has its "
                "own origin, set start_pose"
            )
        self._is_first = False
        covariance = _planar(message.pose.covariance, turn) if has_covariance else None
        return PoseReading(
            pose if math.isfinite(pose.yaw) else Pose(*pose.point), stamp, covariance
        )


def _planar(covariance: FloatArray, turn: float) -> FloatArray | None:
    """The x-y block of a 6×6 covariance, turned with the frame; None if it says nothing."""
    xx, xy, yy = covariance[0], covariance[1], covariance[7]
    if not (0 < xx + yy < 1e6 and abs(xy) < 1e6):
        return None
    cos, sin = math.cos(turn), math.sin(turn)
    rotation = np.array([[cos, -sin], [sin, cos]])
    return np.asarray(rotation @ np.array([[xx, xy], [xy, yy]]) @ rotation.T)
