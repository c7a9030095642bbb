"""Overhears the protocol's topics, and counts what is delivered on them."""

import json
import time
from collections.abc import Callable, Sequence
from functools import partial

from rclpy.node import Node
from std_msgs.msg import String

from mrta_interval.protocol import wire
from mrta_interval.protocol.messages import ALLOCATOR, TEAM, Heartbeat, is_heartbeat
from mrta_interval.ros.support import qos
from mrta_interval.ros.support.topics import Topics
from mrta_interval.ros.support.transport import route, unwrap


class TrafficCounter:
    """A broadcast counts once for each robot, and a relayed message once for each leg."""

    def __init__(self, node: Node, topics: Topics, robots: Sequence[str]) -> None:
        self.messages = self.heartbeats = 0
        self.heard_at: dict[str, float] = {}
        """When each robot's latest heartbeat or report came, by `time.monotonic`."""
        channels = [(to, False) for to in (ALLOCATOR, TEAM, *robots)]
        for to, is_beat in (*channels, (ALLOCATOR, True), (TEAM, True)):
            topic, profile = route(topics, to, is_beat=is_beat)
            count = partial(self._count, len(robots) if to == TEAM else 1)
            node.create_subscription(String, topic, count, profile)

    def _count(self, receivers: int, text: String) -> None:
        message = wire.decode(unwrap(text.data)[1])
        if isinstance(message, Heartbeat):
            self.heard_at[message.robot] = time.monotonic()
        if is_heartbeat(message):
            self.heartbeats += receivers
        else:
            self.messages += receivers


def follow_assignment(
    node: Node, topics: Topics, note: Callable[[dict[str, str | None]], None]
) -> None:
    def on_text(text: String) -> None:
        note(json.loads(text.data)["assignment"])

    node.create_subscription(String, topics["assignment"], on_text, qos.LATCHED)
