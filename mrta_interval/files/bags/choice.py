"""Choose each robot's source in a bag, and the way its poses reach the tasks' frame."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from mrta_interval.common.errors import InputError
from mrta_interval.files.bags.reader import ODOMETRY, TF, Bag, absolute_topic
from mrta_interval.files.bags.recording import natural_order
from mrta_interval.files.bags.sources import (
    POSE_TYPES,
    Source,
    find_sources,
    is_body_frame,
    tf_source,
    topic_source,
)
from mrta_interval.model import DEFAULT_FRAME, Pose
from mrta_interval.model.frames import FrameTree, frame_name

# Metres. Two robots cannot both be this near to one origin.
_AT_ORIGIN = 0.1
_NOTABLE_LAG = 1.0


class Route(IntEnum):
    """How poses reach the tasks' frame, best first."""

    AS_IS = 0
    THROUGH_TF = 1
    FROM_START = 2
    NONE = 3


class Choice(NamedTuple):
    route: Route
    source: Source


class PoseChoice(NamedTuple):
    frame: str
    choices: dict[str, Choice]
    notes: list[str]


def choose_poses(
    bag: Bag,
    tree: FrameTree,
    *,
    frame: str | None,
    robots: Mapping[str, str] | None,
    starts: Mapping[str, Pose],
) -> PoseChoice:
    found = (
        {name: [_named_source(bag, tree, name, topic)] for name, topic in robots.items()}
        if robots
        else find_sources(bag, tree)
    )
    if not found:
        raise InputError(
            f"{bag.path}: found no robot's pose; name one with --robot NAME=TOPIC. {_on_offer(bag)}"
        )
    team = _Team({name: found[name] for name in sorted(found, key=natural_order)}, tree, starts)
    target = frame_name(frame or DEFAULT_FRAME)
    choices = team.choose(target)
    notes = []
    if frame is None and (shared := team.shared_frame(choices)) is not None:
        notes.append(
            f"nothing in the bag leads to the frame {target!r}, but all robots report in "
            f"{shared!r}: the tasks are taken to be in that frame. If each robot has its own "
            "origin there, give their start poses"
        )
        target, choices = shared, team.choose(shared)
    if lost := {name: c.source for name, c in choices.items() if c.route is Route.NONE}:
        raise InputError(f"{bag.path}: {team.frame_problem(lost, target)}")
    described = [_describe(name, choice, target) for name, choice in choices.items()]
    return PoseChoice(target, choices, [*described, *notes, *_other_notes(bag, choices, starts)])


@dataclass
class _Team:
    sources: dict[str, list[Source]]
    tree: FrameTree
    starts: Mapping[str, Pose]

    def choose(self, target: str) -> dict[str, Choice]:
        def merit(choice: Choice) -> tuple[bool, bool, Route, int, int]:
            route, source = choice
            unknown_to_bag = route > Route.THROUGH_TF
            return unknown_to_bag, source.type == TF, route, source.rank, len(source.topic)

        return {
            name: min((Choice(self._route(name, s, target), s) for s in sources), key=merit)
            for name, sources in self.sources.items()
        }

    def shared_frame(self, choices: Mapping[str, Choice]) -> str | None:
        """Return a frame that all robots reach, if none of them reaches the tasks' frame."""
        if any(choice.route is not Route.NONE for choice in choices.values()):
            return None
        for source in sorted(next(iter(self.sources.values())), key=lambda source: source.rank):
            root = self.tree.root(source.scope, source.frame)
            if all(choice.route is not Route.NONE for choice in self.choose(root).values()):
                return root
        return None

    def frame_problem(self, lost: Mapping[str, Source], target: str) -> str:
        name, source = next(iter(lost.items()))
        if twin := self._twin(name, source):
            return (
                f"{name} and {twin} both start at (0, 0) in {source.frame!r}, so each has its own "
                f"frame of that name. Give every robot's start pose in {target!r}, or record "
                "amcl_pose or each robot's own tf"
            )
        return (
            f"{name}'s poses on {source.topic} are in the frame {source.frame!r}, and no tf in "
            f"the bag joins that to the tasks' frame {target!r}. Give a start pose for "
            f"{', '.join(lost)}, or set the tasks' frame to one that all robots share"
        )

    def _route(self, name: str, source: Source, target: str) -> Route:
        path = self.tree.path(source.scope, source.frame, target)
        private = self._twin(name, source) is not None
        if source.frame == target:
            # Localisers do start at the map's origin until they are told better.
            is_localiser = source.type not in (ODOMETRY, TF) and "odom" not in target
            if is_localiser or not private:
                return Route.AS_IS
        elif path and (not private or any(link.scope for link in (*path[0], *path[1]))):
            return Route.THROUGH_TF
        return Route.FROM_START if name in self.starts else Route.NONE

    def _twin(self, name: str, source: Source) -> str | None:
        """Return another robot that also starts at the origin of a frame of this name."""
        if _starts_at_origin(source):
            for other, sources in self.sources.items():
                same_frame = (rival for rival in sources if rival.frame == source.frame)
                if other != name and any(map(_starts_at_origin, same_frame)):
                    return other
        return None


def _starts_at_origin(source: Source) -> bool:
    return math.hypot(*source.first.point) < _AT_ORIGIN


def _named_source(bag: Bag, tree: FrameTree, name: str, topic: str) -> Source:
    topic = absolute_topic(topic)
    kind = bag.topics[topic].type if topic in bag.topics else None
    if kind == TF:
        return _named_tf_source(bag, tree, name, topic)
    if kind not in POSE_TYPES:
        cause = f"is a {kind}, not a pose" if kind else "has no messages"
        raise InputError(f"{bag.path}: {topic}, given for {name}, {cause}. {_on_offer(bag)}")
    source = topic_source(bag, topic)
    if is_body_frame(source.frame):
        raise InputError(
            f"{bag.path}: {topic}, given for {name}, is in the frame {source.frame!r}, which "
            "moves with the robot: it does not say where the robot is"
        )
    return source


def _named_tf_source(bag: Bag, tree: FrameTree, name: str, topic: str) -> Source:
    scope = topic[1:].rpartition("/")[0]
    bases = ("base_footprint", "base_link")
    bodies = [*(f"{name}/{base}" for base in bases), name, *bases]
    for body in bodies:
        if source := tf_source(tree, scope, body):
            return source
    raise InputError(f"{bag.path}: {topic}, given for {name}, moves none of {', '.join(bodies)}")


def _on_offer(bag: Bag) -> str:
    usable = [topic for topic, info in bag.topics.items() if info.type in (*POSE_TYPES, TF)]
    if not usable:
        return "The bag has no Odometry, PoseWithCovarianceStamped, PoseStamped or tf messages"
    return f"The bag has poses on {', '.join(sorted(usable, key=natural_order))}"


def _describe(name: str, choice: Choice, target: str) -> str:
    route, source = choice
    what = f"frame {source.body!r}" if source.type == TF else source.type.rpartition("/")[2]
    how = {
        Route.AS_IS: "",
        Route.THROUGH_TF: f", brought into {target!r} through tf",
        Route.FROM_START: f", placed in {target!r} by its start pose",
    }[route]
    silence = "; silence means standing still" if source.latched else ""
    return f"{name}: {source.topic} ({what} in {source.frame!r}{how}{silence})"


def _other_notes(bag: Bag, choices: Mapping[str, Choice], starts: Mapping[str, Pose]) -> list[str]:
    notes = []
    used = {choice.source.topic for choice in choices.values()}
    poses = {topic for topic, info in bag.topics.items() if info.type in POSE_TYPES}
    if unused := sorted(poses - used, key=natural_order):
        notes.append(f"pose topics not used: {', '.join(unused)}")
    placed = {name for name, choice in choices.items() if choice.route is Route.FROM_START}
    if spare := sorted(starts.keys() - placed, key=natural_order):
        notes.append(f"start poses not used: {', '.join(spare)}")
    lag = max(abs(choice.source.lag) for choice in choices.values())
    if lag > _NOTABLE_LAG:
        notes.append(
            f"header stamps are up to {lag:.0f} s off the bag's clock: times of arrival are used"
        )
    if len(bag.files) > 1:
        notes.append(f"{len(bag.files)} files are read as one recording")
    return notes
