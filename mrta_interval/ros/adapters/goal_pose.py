"""Tells the robot its task, and its navigation where to go."""

import math
import time
from dataclasses import dataclass

from geometry_msgs.msg import PoseStamped
from rclpy.duration import Duration
from rclpy.node import Node
from std_msgs.msg import String

from mrta_interval.model import Pose, Task
from mrta_interval.protocol.robot.monitor import Monitor
from mrta_interval.ros.support import qos
from mrta_interval.ros.support.geometry import pose_to_message

FIRST_RETRY_SECONDS, LONGEST_RETRY_SECONDS = 5.0, 20.0
NEARER_METRES = 0.2
STOP_WATCH_SECONDS, OVERRUN_METRES = 10.0, 1.0
DISCOVERY_SECONDS = 1.0


@dataclass
class _Trip:
    task: Task
    goal: PoseStamped
    quiet_since: float
    """When the goal was last sent, or the robot last got nearer."""
    listeners: int
    patience: float = FIRST_RETRY_SECONDS
    nearest: float = math.inf
    has_arrived: bool = False


class GoalOutput:
    """Nav2 listens to `goal_pose` best-effort and acknowledges nothing, so only motion tells.

    A goal is repeated to a new listener, and ever more rarely while the robot gets no nearer.
    """

    def __init__(self, node: Node, monitor: Monitor) -> None:
        self._node = node
        self._monitor = monitor
        self._tasks = node.create_publisher(String, "task", qos.LATCHED)
        self._goals = node.create_publisher(PoseStamped, "goal_pose", qos.LATCHED)
        self._started_at = time.monotonic()
        self._announced: str | None = None
        self._trip: _Trip | None = None
        self._stop: tuple[Pose, float] | None = None
        """Where and when the robot was told to stop, for as long as it may have missed that."""

    @property
    def is_unheard(self) -> bool:
        listeners = self._goals.get_subscription_count() + self._tasks.get_subscription_count()
        return self._trip is not None and not listeners

    def update(self, pose: Pose | None, robot_time: float) -> None:
        task, trip = self._monitor.task, self._trip
        self._announce(task.id if task else "")
        if trip and pose:
            distance = math.dist(pose.point, trip.task.point)
            trip.has_arrived |= distance <= self._monitor.settings.arrival_radius
        if task and trip and task == trip.task:
            self._repeat_if_unheeded(trip, robot_time)
        elif task:
            goal = self._send(Pose(task.x, task.y, task.yaw))
            self._trip = _Trip(task, goal, robot_time, self._goals.get_subscription_count())
        elif trip:
            self._trip = self._stop = None
            if pose and not trip.has_arrived:
                # The topic has no cancel. A goal where the robot stands is the way to stop it.
                self._send(pose)
                self._stop = (pose, robot_time)
        elif pose:
            self._stop_again_if_moving(pose, robot_time)

    def drain(self) -> None:
        self._goals.wait_for_all_acked(Duration(seconds=0.2))

    def _announce(self, task: str) -> None:
        if task != self._announced and (task or self._announced or self._speaks_for_robot()):
            self._announced = task
            self._tasks.publish(String(data=task))

    def _speaks_for_robot(self) -> bool:
        """A second monitor under the same name must not tell a busy robot that it is idle."""
        if self._monitor.escalation:
            return True
        has_looked = time.monotonic() - self._started_at > DISCOVERY_SECONDS
        return has_looked and self._node.count_publishers(self._tasks.topic_name) <= 1

    def _repeat_if_unheeded(self, trip: _Trip, now: float) -> None:
        if self._monitor.duty.working:
            return
        distance, listeners = self._distance(trip.task), self._goals.get_subscription_count()
        if distance is not None and distance < trip.nearest - NEARER_METRES:
            trip.nearest, trip.quiet_since = distance, now
        is_new_listener, trip.listeners = listeners > trip.listeners, listeners
        if is_new_listener:
            # Nav2 subscribes a while before it accepts goals.
            trip.patience = FIRST_RETRY_SECONDS
        elif distance is not None and now - trip.quiet_since >= trip.patience:
            trip.patience = min(2 * trip.patience, LONGEST_RETRY_SECONDS)
        else:
            return
        trip.quiet_since = now
        # With its old stamp it is no new goal to Nav2, which would break off a recovery for one.
        self._goals.publish(trip.goal)

    def _distance(self, task: Task) -> float | None:
        reading, column = self._monitor.costing.reading, self._monitor.table.column(task.id)
        if reading is None or not reading.is_distance or column < 0:
            return None
        return float(reading.costs[column])

    def _stop_again_if_moving(self, pose: Pose, now: float) -> None:
        if self._stop is None:
            return
        place, since = self._stop
        if now - since > STOP_WATCH_SECONDS:
            self._stop = None
        elif math.dist(pose.point, place.point) > OVERRUN_METRES:
            self._send(pose)
            self._stop = (pose, since)

    def _send(self, goal: Pose) -> PoseStamped:
        message = PoseStamped(pose=pose_to_message(goal))
        message.header.frame_id = self._monitor.table.frame
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._goals.publish(message)
        return message
