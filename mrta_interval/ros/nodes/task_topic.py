"""Tells a robot's own program which task it has, and which step of it."""

import time

from rclpy.node import Node
from std_msgs.msg import String

from mrta_interval.protocol.robot.monitor import Monitor
from mrta_interval.ros.nodes.team_topics import publish_json
from mrta_interval.ros.support import qos
from mrta_interval.work.steps import Step

DISCOVERY_SECONDS = 1.0


class TaskTopic:
    def __init__(self, node: Node, monitor: Monitor) -> None:
        self._node = node
        self._monitor = monitor
        self._publisher = node.create_publisher(String, "task", qos.LATCHED)
        self._steps = node.create_publisher(String, "step", qos.LATCHED)
        self._step: Step | None = None
        self._started_at = time.monotonic()
        self._announced: str | None = None

    @property
    def has_listeners(self) -> bool:
        return any(each.get_subscription_count() for each in (self._publisher, self._steps))

    def update(self) -> None:
        task = self._monitor.task_id or ""
        if task != self._announced and (task or self._announced or self._speaks_for_robot()):
            self._announced = task
            self._publisher.publish(String(data=task))
        if self._announced is not None and (step := self._monitor.step) != self._step:
            self._step = step
            publish_json(self._steps, step._asdict())

    def _speaks_for_robot(self) -> bool:
        """A second monitor under the same name must not tell a busy robot that it is idle."""
        if self._monitor.bidder.escalation:
            return True
        has_looked = time.monotonic() - self._started_at > DISCOVERY_SECONDS
        return has_looked and self._node.count_publishers(self._publisher.topic_name) <= 1
