"""Everything in a bag that could say where a robot is, and which robot that would be."""

import re
from dataclasses import dataclass
from typing import Any

from mrta_interval.files.bags.reader import ODOMETRY, POSE, POSE_WITH_COVARIANCE, TF, Bag
from mrta_interval.model import Pose
from mrta_interval.model.frames import FrameTree, Transform, frame_name

POSE_TYPES = (ODOMETRY, POSE_WITH_COVARIANCE, POSE)
UNNAMED = "robot"

# Words in topic names. The first list is in order of trust.
_POSE_WORDS = ("amcl", "truth", "groundtruth", "pose", "position", "filtered", "odom", "odometry")
_PART_WORDS = {*_POSE_WORDS, "controller", "ekf", "localization", "mavros", "platform", "slam"}
_OTHER_PLACE_WORDS = {
    *("cmd", "command", "desired", "detected", "dock", "goal", "initial", "initialpose"),
    *("lookahead", "marker", "object", "plan", "predicted", "reference", "set", "setpoint"),
    *("staging", "tag", "target", "waypoint"),
}
_RELAYS = {"model", "mocap", "optitrack", "vrpn_client_node", "vrpn_mocap"}
_BODY_FRAME = re.compile(r"(?:(.+)[/_])?base_(?:link|footprint)")


@dataclass(frozen=True)
class Source:
    """A pose topic, or the frame `body` on a tf topic.

    Poses are in `frame`, as seen from the tf `scope`. `first` is the first of them, and `lag`
    the seconds from its stamp to its arrival.
    """

    topic: str
    type: str
    scope: str
    frame: str
    body: str
    first: Pose
    lag: float = 0.0
    latched: bool = False

    @property
    def rank(self) -> int:
        """Lower is more trusted."""
        if self.type == TF:
            return len(_POSE_WORDS) + 1
        words = _words(self.topic)
        return next((i for i, word in enumerate(_POSE_WORDS) if word in words), len(_POSE_WORDS))


def find_sources(bag: Bag, tree: FrameTree) -> dict[str, list[Source]]:
    """Return each robot's sources."""
    found: dict[str, list[Source]] = {}
    for topic, info in bag.topics.items():
        if _tells_position(topic, info.type):
            source = topic_source(bag, topic)
            if not is_body_frame(source.frame):
                found.setdefault(_robot_name(topic), []).append(source)
    owners = {source.body: name for name, sources in found.items() for source in sources}
    for scope, frame in tree.links:
        if (match := _BODY_FRAME.fullmatch(frame)) and (moving := tf_source(tree, scope, frame)):
            name = owners.get(frame, match[1]) if match[1] else scope
            found.setdefault(name, []).append(moving)
    return _fold_parts(found)


def topic_source(bag: Bag, topic: str) -> Source:
    for message in bag.messages([topic]):
        content = bag.decode(message)
        frame, transform = placed(content)
        if transform.flatten().is_usable:
            break
    info, stamp = bag.topics[topic], content.header.stamp
    return Source(
        topic,
        info.type,
        scope=topic.rpartition("/")[0].lstrip("/"),
        frame=frame,
        body=frame_name(getattr(content, "child_frame_id", "")),
        first=transform.flatten(),
        lag=message.time - stamp.sec - stamp.nanosec / 1e9,
        latched=info.latched or "amcl" in _words(topic),
    )


def tf_source(tree: FrameTree, scope: str, body: str) -> Source | None:
    """Follow a frame through the first link above it that moves, if any does."""
    link = next((link for link in tree.ancestry(scope, body) if not link.static), None)
    if link is None or (first := tree.lookup(scope, body, link.parent)) is None:
        return None
    topic = f"/{link.scope}/tf" if link.scope else "/tf"
    return Source(topic, TF, scope, link.parent, body, first.flatten())


def placed(content: Any) -> tuple[str, Transform]:
    """Return the frame and the pose in a message of one of the `POSE_TYPES`."""
    pose = getattr(content.pose, "pose", content.pose)
    point, turn = pose.position, pose.orientation
    transform = Transform(point.x, point.y, point.z, turn.x, turn.y, turn.z, turn.w)
    return frame_name(content.header.frame_id), transform.normalised()


def is_body_frame(frame: str) -> bool:
    return _BODY_FRAME.fullmatch(frame) is not None


def _words(name: str) -> set[str]:
    return set(re.findall(r"[a-z]+", name.lower()))


def _tells_position(topic: str, kind: str) -> bool:
    # The first part is left out, as a robot may well be called "tag_bot".
    words = _words(topic[1:].split("/", 1)[-1])
    if kind not in POSE_TYPES or words & _OTHER_PLACE_WORDS:
        return False
    return kind == ODOMETRY or not _words(topic).isdisjoint(_POSE_WORDS)


def _robot_name(topic: str) -> str:
    """Return the namespace before the parts that name a sensor or an estimate."""
    parts = topic[1:].split("/")
    if len(parts) > 2 and parts[0] in _RELAYS:
        del parts[0]
    end = next((i for i, part in enumerate(parts) if _words(part) & _PART_WORDS), len(parts) - 1)
    if end:
        return "/".join(parts[:end])
    # With no namespace, as in /robot1_odom or /odom/robot1, a number marks the name.
    numbered = re.search(r"[A-Za-z]+(_?[0-9]+)+(?![A-Za-z0-9])", topic)
    return numbered[0] if numbered else ""


def _fold_parts(found: dict[str, list[Source]]) -> dict[str, list[Source]]:
    """Count robot1/camera as part of robot1, and the root namespace as a robot only if alone."""
    robots: dict[str, list[Source]] = {}
    for name in sorted(filter(None, found)):
        owner = next((robot for robot in robots if name.startswith(f"{robot}/")), name)
        robots.setdefault(owner, []).extend(found[name])
    return robots or ({UNNAMED: found[""]} if found else {})
