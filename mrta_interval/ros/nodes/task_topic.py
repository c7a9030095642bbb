"""Tells a robot's own program which task it has."""

import time

from rclpy.node import Node
from std_msgs.msg import String

from mrta_interval.protocol.robot.monitor import Monitor
from mrta_interval.ros.support import qos

DISCOVERY_SECONDS = 1.0


class TaskTopic:
    def __init__(self, node: Node, monitor: Monitor) -> None:
        self._node = node
        self._monitor = monitor
        self._publisher = node.create_publisher(String, "task", qos.LATCHED)
        self._started_at = time.monotonic()
        self._announced: str | None = None

    @property
    def has_listeners(self) -> bool:
        return bool(self._publisher.get_subscription_count())

    def update(self) -> None:
        task = self._monitor.task_id or ""
        if task != self._announced and (task or self._announced or self._speaks_for_robot()):
            self._announced = task
            self._publisher.publish(String(data=task))

    def _speaks_for_robot(self) -> bool:
        """A second monitor under the same name must not tell a busy robot that it is idle."""
        if self._monitor.bidder.escalation:
            return True
        has_looked = time.monotonic() - self._started_at > DISCOVERY_SECONDS
        return has_looked and self._node.count_publishers(self._publisher.topic_name) <= 1
