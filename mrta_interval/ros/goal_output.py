"""Tells the robot its task, and its navigation where to go."""

import math
import time

from geometry_msgs.msg import PoseStamped
from rclpy.duration import Duration
from rclpy.node import Node
from std_msgs.msg import String

from mrta_interval.model import Pose, Task
from mrta_interval.ros import qos
from mrta_interval.ros.geometry import pose_to_message

FIRST_RETRY_SECONDS, LONGEST_RETRY_SECONDS = 5.0, 20.0
MOVED_METRES = 0.2


class GoalOutput:
    """Nav2 does not acknowledge a goal, and each one it gets restarts its recoveries.

    So a goal is repeated, ever more rarely, only until the robot has begun to move.
    """

    def __init__(self, node: Node) -> None:
        self._node = node
        self._tasks = node.create_publisher(String, "task", qos.LATCHED)
        self._goals = node.create_publisher(PoseStamped, "goal_pose", qos.LATCHED)
        self._task: Task | None = None
        self._is_taken_up = True
        self._sent_from: Pose | None = None
        self._listeners = 0
        self._retry_at = self._retry_seconds = 0.0
        self._tasks.publish(String(data=""))

    def update(self, task: Task | None, pose: Pose | None, frame: str, *, arrived: bool) -> None:
        """`arrived`: the robot is at its task, or has just finished there."""
        if task != self._task:
            self._change(task, pose, frame, arrived=arrived)
        elif task and not self._is_taken_up and not arrived:
            self._repeat_if_unheeded(task, pose, frame)

    def drain(self) -> None:
        self._goals.wait_for_all_acked(Duration(seconds=0.2))

    def _change(self, task: Task | None, pose: Pose | None, frame: str, *, arrived: bool) -> None:
        previous, self._task = self._task, task
        if task is None or previous is None or task.id != previous.id:
            self._tasks.publish(String(data=task.id if task else ""))
        if task:
            self._is_taken_up, self._sent_from = False, pose
            self._retry_seconds = FIRST_RETRY_SECONDS
            self._send(Pose(task.x, task.y, task.yaw), frame)
        elif pose and not arrived:
            # The topic has no cancel. A goal where the robot stands is the way to stop it.
            self._send(pose, frame)

    def _repeat_if_unheeded(self, task: Task, pose: Pose | None, frame: str) -> None:
        start = self._sent_from
        if pose and start and math.dist(start.point, pose.point) > MOVED_METRES:
            self._is_taken_up = True
            return
        listeners = self._goals.get_subscription_count()
        is_due = pose is not None and time.monotonic() >= self._retry_at
        if listeners > self._listeners or is_due:
            self._retry_seconds = min(self._retry_seconds * (1 + is_due), LONGEST_RETRY_SECONDS)
            self._send(Pose(task.x, task.y, task.yaw), frame)
        self._listeners = listeners

    def _send(self, goal: Pose, frame: str) -> None:
        message = PoseStamped(pose=pose_to_message(goal))
        message.header.frame_id = frame
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._listeners = self._goals.get_subscription_count()
        self._retry_at = time.monotonic() + self._retry_seconds
        self._goals.publish(message)
