"""Talks to a running team from a script or a command."""

import math
import secrets
import time
from collections.abc import Callable, Mapping
from typing import Any

import rclpy
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import QoSProfile
from std_msgs.msg import String

from mrta_interval import strict_json
from mrta_interval.errors import InputError
from mrta_interval.protocol import wire
from mrta_interval.ros.support import qos
from mrta_interval.ros.support.error_log import ErrorLog
from mrta_interval.ros.support.topics import Topics

REPEAT_SECONDS = 0.5
MAX_VIEW_BYTES = 64_000_000


class NoAnswerError(TimeoutError):
    """No allocator answered in time."""


class TeamClient:
    """A context manager with a ROS context of its own, so that it disturbs no other node."""

    def __init__(self, prefix: str = Topics.prefix) -> None:
        self.topics = Topics(prefix)
        self._context = Context()
        try:
            rclpy.init(args=[], context=self._context)
        except RuntimeError as error:
            raise InputError(f"ROS cannot start; check ROS_DOMAIN_ID: {error}") from error
        self.node = Node(
            f"_mrta_client_{secrets.token_hex(3)}",
            context=self._context,
            enable_rosout=False,
            start_parameter_services=False,
        )
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._error_log = ErrorLog(self.node)
        self._requests: Any = None
        self._replies: dict[object, dict[str, Any] | None] = {}

    def __enter__(self) -> "TeamClient":
        return self

    def __exit__(self, *_: object) -> None:
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.try_shutdown()

    def follow(
        self, name: str, callback: Callable[[dict[str, Any]], None], profile: QoSProfile
    ) -> Any:
        """Subscribe to one of the team's JSON topics, such as "assignment"."""
        parse = self._error_log.guard(
            name, lambda text: callback(wire.parse_object(text.data, MAX_VIEW_BYTES))
        )
        return self.node.create_subscription(String, self.topics[name], parse, profile)

    def spin_until(self, condition: Callable[[], object], timeout: float) -> bool:
        deadline = time.monotonic() + timeout
        while not condition():
            left = deadline - time.monotonic()
            if left <= 0:
                return False
            self._executor.spin_once(timeout_sec=min(left, 0.05))
        return True

    def status(self, timeout: float) -> dict[str, Any]:
        heard: list[dict[str, Any]] = []
        subscription = self.follow("status", heard.append, qos.RELIABLE)
        self.spin_until(lambda: heard, timeout)
        self.node.destroy_subscription(subscription)
        if not heard:
            raise self._no_answer(timeout)
        if heard[0].get("v") != wire.VERSION:
            raise InputError("the allocator speaks another version of the protocol")
        return heard[0]

    def request(self, fields: Mapping[str, object], timeout: float) -> dict[str, Any]:
        """Repeat a task request until it is answered, and return the reply."""
        if self._requests is None:
            topic = self.topics["task_requests"]
            self._requests = self.node.create_publisher(String, topic, qos.OUTBOX)
            self.follow("task_replies", self._on_reply, qos.REPLIES)
        label = secrets.token_hex(8)
        text = strict_json.dumps({"v": wire.VERSION, **fields, "request": label})
        self._replies = {label: None}
        deadline = time.monotonic() + timeout
        self.spin_until(self._requests.get_subscription_count, timeout)
        for _ in range(math.ceil((deadline - time.monotonic()) / REPEAT_SECONDS)):
            self._requests.publish(String(data=text))
            self.spin_until(lambda: self._replies[label], REPEAT_SECONDS)
            if reply := self._replies[label]:
                return reply
        raise self._no_answer(timeout)

    def _on_reply(self, reply: dict[str, Any]) -> None:
        if reply.get("request") in self._replies:
            self._replies[reply["request"]] = reply

    def _no_answer(self, timeout: float) -> NoAnswerError:
        return NoAnswerError(
            f"no allocator answered under {self.topics.prefix} within {timeout:g} s: check that "
            f"it runs, and that --prefix and ROS_DOMAIN_ID ({self._context.get_domain_id()}) match"
        )
