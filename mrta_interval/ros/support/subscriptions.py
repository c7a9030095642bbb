"""Subscribing to topics whose publishers are not ours."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from mrta_interval.ros.support import qos
from mrta_interval.ros.support.node import GuardedNode

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks

GRAPH_SECONDS = 0.5


def subscribe_to_state(
    node: GuardedNode,
    kind: type,
    topic: str,
    callback: Callable[[Any], None],
    *,
    is_rare: bool = False,
) -> list[Any]:
    """Hear a latched value from before the node started, and any other publisher too.

    No single profile does both. The callback may hear a message more than once. A topic that
    `is_rare` has no next message to make up for a lost one, so it is also heard reliably.
    """
    no_warnings = SubscriptionEventCallbacks(use_default_callbacks=False)
    subscriptions = [
        node.subscribe(kind, topic, callback, qos.LATCHED, event_callbacks=no_warnings),
        node.subscribe(kind, topic, callback, qos.LATEST),
    ]
    if is_rare:
        reliable_latest = 1
        subscriptions.append(
            node.subscribe(kind, topic, callback, reliable_latest, event_callbacks=no_warnings)
        )
    return subscriptions


class AnyTypeSubscription:
    """Hears a state in whichever of several message types is published.

    DDS allows a process one type for each topic, so the graph is asked whenever the topic is
    silent. Until then it is the first type: a discovery server or a bridge shows a publisher
    only to those who subscribe.
    """

    def __init__(
        self, node: GuardedNode, kinds: Sequence[type], topic: str, callback: Callable[[Any], None]
    ) -> None:
        self.is_published = False
        self._node, self._topic, self._callback = node, topic, callback
        self._kinds = {_type_name(kind): kind for kind in kinds}
        self._kind = kinds[0]
        self._subscriptions: list[Any] = []
        self._was_heard = False
        self._subscribe()
        node.every(GRAPH_SECONDS, self._follow_graph)

    def _on_message(self, message: Any) -> None:
        self._was_heard = self.is_published = True
        self._callback(message)

    def _follow_graph(self) -> None:
        was_heard, self._was_heard = self._was_heard, False
        if was_heard:
            return
        node, topic = self._node, self._node.resolve_topic_name(self._topic)
        names = {publisher.topic_type for publisher in node.get_publishers_info_by_topic(topic)}
        offered = [kind for name, kind in self._kinds.items() if name in names]
        self.is_published = self._kind in offered
        if names and not offered:
            wanted = " or ".join(self._kinds)
            node.error_log.warn(topic, f"{topic} is a {min(names)}, not a {wanted}")
        elif offered and not self.is_published:
            self._kind = offered[0]
            while self._subscriptions:
                node.destroy_subscription(self._subscriptions.pop())
        if not self._subscriptions:
            self._subscribe()

    def _subscribe(self) -> None:
        # It fails while this process still holds the topic under another type, and is tried again.
        with suppress(RuntimeError):
            self._subscriptions = subscribe_to_state(
                self._node, self._kind, self._topic, self._on_message
            )


def _type_name(kind: type) -> str:
    return f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"
