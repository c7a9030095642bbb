"""A robot's pose from tf: where its base frame is in the tasks' frame."""

from collections.abc import Callable
from functools import partial

from mrta_interval.common.errors import InputError
from mrta_interval.files.tf_messages import unpack_links
from mrta_interval.model.frames import FrameTree, Link, frame_name, tf_topic_names
from mrta_interval.model.reasons import Cause, Reason
from mrta_interval.ros.adapters.settings import PartSettings
from mrta_interval.ros.support import qos
from mrta_interval.ros.support.node import GuardedNode
from mrta_interval.ros.support.robot_clock import RobotClock
from mrta_interval.work.localisation import PoseReading, PoseSource

MAX_LINKS = 10_000
_SCOPE = ""
"""A listener hears one pair of topics, so all its links have the same scope."""


class TfListener:
    """The latest links on a pair of tf topics.

    A link's age counts from its arrival. Its stamp says little: AMCL dates its link ahead, and
    the publisher's clock need not be ours.
    """

    def __init__(self, node: GuardedNode, topic: str, static_topic: str) -> None:
        try:
            from tf2_msgs.msg import TFMessage
        except ImportError:
            raise InputError(
                "pose_source tf needs the ROS package tf2_msgs: "
                "apt install ros-$ROS_DISTRO-tf2-msgs"
            ) from None
        self.tree = FrameTree()
        self.clock = RobotClock(node)
        self.heard_at: dict[str, float] = {}
        """By the link's child, on `clock`."""
        self.watched: dict[Callable[[], None], set[str]] = {}
        """Whom to notify of a new link above which frames."""
        self._error_log = node.error_log
        self.topic = node.resolve_topic_name(topic)
        node.subscribe(TFMessage, topic, partial(self._on_links, False), qos.TF, raw=True)
        node.subscribe(
            TFMessage, static_topic, partial(self._on_links, True), qos.BACKLOG, raw=True
        )

    def _on_links(self, static: bool, data: bytes) -> None:
        now, moved = self.clock.now(), set()
        for raw in unpack_links(data, _SCOPE, static=static):
            if link := raw.checked():
                self.tree.update(link)
                self.heard_at[link.child] = now
                moved.add(link.child)
            elif any(raw.child in frames for frames in self.watched.values()):
                cause = f"the link {_arrow(raw.parent, raw.child)} is NaN or leads to itself"
                self._error_log.drop(self.topic, cause)
        if len(self.heard_at) > MAX_LINKS:
            self._forget()
        for notify, frames in list(self.watched.items()):
            if not moved.isdisjoint(frames):
                notify()

    def _forget(self) -> None:
        """Some detectors name a new frame for all they see. Static links never come again."""
        in_use = set().union(*self.watched.values())

        def worth(child: str) -> tuple[bool, bool, float]:
            return child in in_use, self.tree.links[_SCOPE, child].static, self.heard_at[child]

        for child in sorted(self.heard_at, key=worth)[: -MAX_LINKS // 2]:
            del self.heard_at[child], self.tree.links[_SCOPE, child]


TfListeners = dict[tuple[object, ...], TfListener]
"""Lets the monitors of one process read a shared tree once."""


class TfPoses(PoseSource):
    """`notify` hears of each message that moves the robot."""

    def __init__(
        self,
        node: GuardedNode,
        settings: PartSettings,
        notify: Callable[[], None],
        listeners: TfListeners,
    ) -> None:
        topics = tf_topic_names(settings.tf_prefix or node.get_namespace())
        key = (*map(node.resolve_topic_name, topics), node.get_parameter("use_sim_time").value)
        if key not in listeners:
            listeners[key] = TfListener(node, *topics)
        self._listener = listeners[key]
        self._base = frame_name(settings.base_frame)
        self._timeout = settings.pose_timeout
        self._notify = notify

    def read(self, frame: str, now: float) -> PoseReading | Reason | None:
        listener, target = self._listener, frame_name(frame)
        listeners_now = listener.clock.now()
        listener.watched[self._notify] = {
            *listener.tree.lineage(_SCOPE, self._base),
            *listener.tree.lineage(_SCOPE, target),
        }
        if not target:
            return None
        path = listener.tree.path(_SCOPE, self._base, target)
        if path is None:
            return Cause.NO_POSE(f"{listener.topic}: {self._gap(target)}")
        moving = [link for link in (*path.up, *path.down) if not link.static]
        ages = [listeners_now - listener.heard_at[link.child] for link in moving]
        if 0 < self._timeout < max(ages, default=0):
            return self._stale(moving[ages.index(max(ages))])
        pose = path.transform().flatten()
        if not pose.is_usable:
            return Cause.INVALID_POSE(listener.topic)
        # The link nearest the robot carries its motion. Those above only correct it.
        return PoseReading(pose, now - ages[0] if ages else None)

    def _stale(self, link: Link) -> Reason:
        name = _arrow(link.parent, link.child)
        return Cause.STALE_POSE(f"no {name} on {self._listener.topic} for {self._timeout:g} s")

    def _gap(self, target: str) -> str:
        *below, top = self._listener.tree.lineage(_SCOPE, self._base)
        if not below:
            return f"no link leads to {top!r}; check base_frame and tf_prefix"
        if top in below:
            return f"the links above {self._base!r} form a loop at {top[:40]!r}"
        return f"the link {_arrow(target, top)} is missing above {self._base!r}"


def _arrow(parent: str, child: str) -> str:
    return f"{parent[:40]} -> {child[:40]}"
