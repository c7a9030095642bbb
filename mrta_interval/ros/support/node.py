"""The base of our nodes."""

from collections.abc import Callable
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import QoSProfile
from rclpy.timer import Timer

from mrta_interval.ros.support.error_log import ErrorLog

FAREWELL_SECONDS = 0.2


class GuardedNode(Node):
    """A node that neither a bad message nor a bug in a callback brings down."""

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        self.error_log = ErrorLog(self)
        self.warnings: dict[str, str] = {}
        """Standing warnings for /diagnostics, by subject; an empty one is over."""

    def subscribe(
        self,
        kind: type,
        topic: str,
        callback: Callable[[Any], None],
        profile: QoSProfile | int,
        **options: Any,
    ) -> Any:
        guarded = self.error_log.guard(topic, callback)
        return self.create_subscription(kind, topic, guarded, profile, **options)

    def every(self, seconds: float, callback: Callable[[], None]) -> Timer:
        """In real time, as timeouts on the network are, even where the robots' is simulated."""
        guarded = self.error_log.guard("a timer", lambda _: callback())
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        return self.create_timer(seconds, lambda: guarded(None), clock=steady)


def wait_until_delivered(publisher: Publisher, seconds: float = FAREWELL_SECONDS) -> bool:
    return bool(publisher.wait_for_all_acked(Duration(seconds=seconds)))
