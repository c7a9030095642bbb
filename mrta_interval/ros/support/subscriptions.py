"""Subscribing to topics whose publishers are not ours."""

from collections.abc import Callable
from typing import Any

from mrta_interval.ros.support import qos
from mrta_interval.ros.support.node import GuardedNode

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks


def subscribe_to_state(
    node: GuardedNode,
    kind: type,
    topic: str,
    callback: Callable[[Any], None],
    *,
    is_rare: bool = False,
) -> None:
    """Hear a latched value from before the node started, and any other publisher too.

    No single profile does both. The callback may hear a message more than once. A topic that
    `is_rare` has no next message to make up for a lost one, so it is also heard reliably.
    """
    no_warnings = SubscriptionEventCallbacks(use_default_callbacks=False)
    node.subscribe(kind, topic, callback, qos.LATCHED, event_callbacks=no_warnings)
    node.subscribe(kind, topic, callback, qos.LATEST)
    if is_rare:
        reliable_latest = 1
        node.subscribe(kind, topic, callback, reliable_latest, event_callbacks=no_warnings)
