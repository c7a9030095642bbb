"""A node for looking at a team from outside, which runs only while somebody waits."""

import secrets
import threading
import time
from collections.abc import Callable
from typing import Any

from rclpy.context import Context
from rclpy.executors import ExternalShutdownException, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import QoSProfile
from std_msgs.msg import String

from mrta_interval.common.errors import InputError
from mrta_interval.protocol import wire
from mrta_interval.ros.support import qos
from mrta_interval.ros.support.error_log import ErrorLog
from mrta_interval.ros.support.topics import Topics

MAX_VIEW_BYTES = 64_000_000
TURN_SECONDS = 0.05

OnView = Callable[[dict[str, Any]], None]


class Connection:
    """Has a ROS context and an executor of its own, so that it disturbs no other node."""

    def __init__(self, topics: Topics, domain_id: int | None, on_reply: OnView) -> None:
        self._topics = topics
        self._on_reply = on_reply
        self._context = Context()
        try:
            # The first context to set up logging would do so for the whole program.
            self._context.init([], initialize_logging=False, domain_id=domain_id)
            self.node = Node(
                f"_mrta_client_{secrets.token_hex(3)}",
                context=self._context,
                enable_rosout=False,
                start_parameter_services=False,
            )
        except RuntimeError as error:
            raise InputError(f"ROS cannot start; check ROS_DOMAIN_ID: {error}") from error
        self.domain_id: int = self._context.get_domain_id()
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._error_log = ErrorLog(self.node)
        self._requests: Any = None
        self._reply_topics: set[str] = set()
        self._is_closed = False
        self._is_spinning = False
        self._turn = threading.Condition()
        self._unwanted: list[Any] = []

    def close(self) -> None:
        with self._turn:
            was_closed, self._is_closed = self._is_closed, True
            self._turn.wait_for(lambda: not self._is_spinning)
        if not was_closed:
            self._executor.shutdown()
            self.node.destroy_node()
            self._context.try_shutdown()

    def follow(self, name: str, callback: OnView, profile: QoSProfile) -> Any:
        """Subscribe to one of the team's JSON topics, such as "assignment"."""

        def parse(text: String) -> None:
            callback(wire.parse_object(text.data, MAX_VIEW_BYTES))

        return self.subscribe(String, self._topics[name], parse, profile)

    def subscribe(
        self, kind: type, topic: str, callback: Callable[[Any], None], profile: QoSProfile
    ) -> Any:
        with self._turn:
            self._check_open()
            guarded = self._error_log.guard(topic, callback)
            return self.node.create_subscription(kind, topic, guarded, profile)

    def follow_status(self, callback: OnView) -> Any:
        return self.follow("status", callback, qos.RELIABLE)

    def unfollow(self, subscription: Any) -> None:
        with self._turn:
            self._unwanted.append(subscription)
            self._drop_unwanted()

    def expect_replies(self, name: str) -> None:
        with self._turn:
            if name not in self._reply_topics:
                self.follow(name, self._on_reply, qos.ANSWERS if name == "answers" else qos.REPLIES)
                self._reply_topics.add(name)

    def is_heard(self) -> bool:
        """Whether anybody listens to requests."""
        with self._turn:
            return bool(self._request_publisher().get_subscription_count())

    def send_request(self, text: str) -> None:
        with self._turn:
            self._request_publisher().publish(String(data=text))

    def spin_until(self, condition: Callable[[], object], timeout: float) -> bool:
        """Of several threads that wait, one at a time runs the callbacks for all."""
        deadline = time.monotonic() + timeout
        while not condition():
            left = deadline - time.monotonic()
            if left <= 0:
                return False
            self._take_turn(min(left, TURN_SECONDS))
        return True

    def _take_turn(self, seconds: float) -> None:
        with self._turn:
            self._check_open()
            if self._is_spinning:
                self._turn.wait(seconds)
                return
            self._is_spinning = True
        try:
            self._executor.spin_once(timeout_sec=seconds)
        except RuntimeError:
            self._check_open()
            raise
        finally:
            with self._turn:
                self._is_spinning = False
                self._turn.notify_all()
                self._drop_unwanted()

    def _drop_unwanted(self) -> None:
        """Between turns, since rclpy cannot destroy a subscription that it is reading."""
        while self._unwanted and not (self._is_spinning or self._is_closed):
            self.node.destroy_subscription(self._unwanted.pop())

    def _request_publisher(self) -> Any:
        self._check_open()
        if self._requests is None:
            topic = self._topics["task_requests"]
            self._requests = self.node.create_publisher(String, topic, qos.OUTBOX)
        return self._requests

    def _check_open(self) -> None:
        if self._is_closed:
            raise RuntimeError("the client is closed")
        # The signal handlers of a program's own rclpy.init() shut down every context.
        if not self._context.ok():
            raise ExternalShutdownException
