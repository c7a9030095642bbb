"""Carries protocol messages over topics."""

import json
import time
from collections import OrderedDict
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import QoSProfile
from std_msgs.msg import String

from mrta_interval.model import MAX_ROBOTS
from mrta_interval.model.names import check_robot_name
from mrta_interval.protocol import wire
from mrta_interval.protocol.messages import ALLOCATOR, TEAM, Envelope, Message, is_heartbeat
from mrta_interval.ros.support import qos
from mrta_interval.ros.support.node import GuardedNode, wait_until_delivered
from mrta_interval.ros.support.topics import Topics

MAX_PUBLISHERS = MAX_ROBOTS + 8
HEAD_START_SECONDS = 0.002
"""Fast DDS drops a message that overtakes the news of its publisher, and repeats it 80 ms later."""
RELAYING_SECONDS = 0.1
"""Long enough for a clique to end, and for the allocator's DDS to acknowledge."""
_RELAY_MARK = ">"


class _FirstContact(NamedTuple):
    began_at: float
    texts: list[str]


class Transport:
    """Publishers to others' inboxes, made when first needed. Nodes in one process may share it."""

    def __init__(self, node: Node, topics: Topics) -> None:
        self._node = node
        self._topics = topics
        self._publishers: OrderedDict[tuple[str, bool], Publisher] = OrderedDict()

    def send(self, envelopes: Iterable[Envelope]) -> None:
        routed = [(to, to in (ALLOCATOR, TEAM) and is_heartbeat(m), m) for to, m in envelopes]
        strangers = [(to, beat) for to, beat, _ in routed if (to, beat) not in self._publishers]
        for to, is_beat in strangers:
            self.publisher(to, is_beat=is_beat)
        if strangers:
            time.sleep(HEAD_START_SECONDS)
        for to, is_beat, message in routed:
            self.publisher(to, is_beat=is_beat).publish(String(data=wire.encode(message)))

    def forward(self, to: str, text: str) -> None:
        self.publisher(to).publish(String(data=text))

    def publisher(self, to: str, *, is_beat: bool = False) -> Publisher:
        key = (to, is_beat)
        if key not in self._publishers:
            topic, profile = route(self._topics, to, is_beat=is_beat)
            if not is_beat:
                profile = qos.OUTBOX
            self._publishers[key] = self._node.create_publisher(String, topic, profile)
            if len(self._publishers) > MAX_PUBLISHERS:
                self._node.destroy_publisher(self._publishers.popitem(last=False)[1])
        self._publishers.move_to_end(key)
        return self._publishers[key]

    def drain(self, to: str) -> None:
        wait_until_delivered(self.publisher(to))


class RobotTransport(Transport):
    """The allocator relays the first messages to a teammate, which saves waiting for discovery.

    A later `send`, even of nothing, makes the publisher, and repeats on it what the allocator
    may have missed.
    """

    def __init__(self, node: Node, topics: Topics) -> None:
        super().__init__(node, topics)
        self._contacts: dict[str, _FirstContact] = {}

    def send(self, envelopes: Iterable[Envelope]) -> None:
        now, direct = time.monotonic(), []
        for to, contact in list(self._contacts.items()):
            if now - contact.began_at >= RELAYING_SECONDS:
                self._go_direct(to)
        for envelope in envelopes:
            to, is_known = envelope.to, (envelope.to, False) in self._publishers
            if to == ALLOCATOR or is_known or not self._has_relay():
                direct.append(envelope)
            else:
                text = wire.encode(envelope.message)
                self._contacts.setdefault(to, _FirstContact(now, [])).texts.append(text)
                self.forward(ALLOCATOR, f"{_RELAY_MARK}{to} {text}")
        super().send(direct)

    def _has_relay(self) -> bool:
        return bool(self.publisher(ALLOCATOR).get_subscription_count())

    def _go_direct(self, to: str) -> None:
        texts = self._contacts.pop(to).texts
        self.publisher(to)
        if not (self._has_relay() and wait_until_delivered(self.publisher(ALLOCATOR), 0.0)):
            time.sleep(HEAD_START_SECONDS)
            for text in texts:
                self.forward(to, text)


def listen(
    node: GuardedNode,
    topics: Topics,
    address: str,
    on_message: Callable[[Message], None],
    on_other_release: Callable[[dict[str, Any]], None],
    relay: Transport | None = None,
) -> None:
    """Subscribe to all that is meant for a robot or for the allocator."""

    def on_text(text: String) -> None:
        to, content = unwrap(text.data)
        if relay and to is not None:
            check_robot_name(to)
            relay.forward(to, content)
            return
        try:
            message = wire.decode(text.data)
        except wire.OtherReleaseError:
            on_other_release(json.loads(text.data))
            raise
        on_message(message)

    # An allocator hears pulses too, which is how it notices a second one.
    routes = [
        (address, False),
        (TEAM, True),
        (ALLOCATOR, True) if address == ALLOCATOR else (TEAM, False),
    ]
    for to, is_beat in routes:
        topic, profile = route(topics, to, is_beat=is_beat)
        node.subscribe(String, topic, on_text, profile)


def unwrap(text: str) -> tuple[str | None, str]:
    """The robot that a text is to be relayed to, if any, and the message in it."""
    if not text.startswith(_RELAY_MARK):
        return None, text
    to, _, content = text.removeprefix(_RELAY_MARK).partition(" ")
    return to, content


def route(topics: Topics, to: str, *, is_beat: bool) -> tuple[str, QoSProfile]:
    if is_beat:
        is_pulse = to == TEAM
        return (
            (topics["protocol/pulse"], qos.PULSE)
            if is_pulse
            else (topics["protocol/heartbeat"], qos.HEARTBEATS)
        )
    profiles = {TEAM: qos.RELIABLE, ALLOCATOR: qos.ALLOCATOR_INBOX}
    return topics.inbox(to), profiles.get(to, qos.ROBOT_INBOX)
