"""Stream the chosen poses of a bag in the tasks' frame."""

import math
from collections.abc import Iterator, Mapping
from functools import partial

from mrta_interval.common.errors import InputError
from mrta_interval.files.bags.choice import PoseChoice, Route, choose_poses
from mrta_interval.files.bags.reader import TF, Bag, BagMessage
from mrta_interval.files.bags.recording import PoseSample, Recording, TfPlace, by_tick
from mrta_interval.files.bags.sources import placed
from mrta_interval.files.bags.tf import first_links, read_links, tf_topics
from mrta_interval.files.tf_messages import RawLink
from mrta_interval.model import DEFAULT_FRAME, Pose
from mrta_interval.model.frames import FrameTree, Transform

# Seconds. Searching all of tf takes longer than the replay itself, and is seldom needed.
_QUICK_SEARCH = 5.0
_NOWHERE = Pose(math.nan, math.nan)


def read_poses(
    bag: Bag, *, frame: str | None, robots: Mapping[str, str] | None, starts: Mapping[str, Pose]
) -> Recording:
    make_choice = partial(choose_poses, bag, frame=frame, robots=robots, starts=starts)
    tree = first_links(bag, within=_QUICK_SEARCH)
    try:
        choice = make_choice(tree)
    except InputError:
        choice = None
    if choice is None or not _is_settled(choice, frame):
        tree = first_links(bag)
        choice = make_choice(tree)
    elif not robots and "/tf" in bag.topics and bag.duration > _QUICK_SEARCH:
        choice.notes.append(
            f"only the first {_QUICK_SEARCH:g} s of /tf were searched for further robots"
        )
    sources = {name: choice.source for name, choice in choice.choices.items()}
    return Recording(
        {name: source.topic for name, source in sources.items()},
        frozenset(name for name, source in sources.items() if source.latched),
        choice.frame,
        bag.start,
        bag.duration,
        choice.notes,
        partial(_samples, bag, choice, tree, starts),
        bag.strings,
        dict(_tf_places(choice, tree)),
        bag.charges,
    )


def _tf_places(choice: PoseChoice, tree: FrameTree) -> Iterator[tuple[str, TfPlace]]:
    for name, (route, source) in choice.choices.items():
        if route is Route.THROUGH_TF or (route is Route.AS_IS and source.type == TF):
            path = tree.path(source.scope, source.body, choice.frame)
            links = [*path.up, *path.down] if path else []
            scopes = {link.scope for link in links}
            if len(scopes) == 1 and not all(link.static for link in links):
                yield name, TfPlace(f"/{scopes.pop()}", source.body)


def _is_settled(choice: PoseChoice, frame: str | None) -> bool:
    """Say whether every robot has a pose topic that reaches the frame that was asked for."""
    return choice.frame == (frame or DEFAULT_FRAME) and all(
        source.type != TF and route <= Route.THROUGH_TF for route, source in choice.choices.values()
    )


def _samples(
    bag: Bag, choice: PoseChoice, tree: FrameTree, starts: Mapping[str, Pose], period: float
) -> Iterator[PoseSample]:
    playback = _Playback(bag, choice, FrameTree(dict(tree.links)), starts)
    for messages in by_tick(bag.messages(playback.topics), bag.start, period):
        yield from sorted(playback.advance(messages))


class _Playback:
    """One pass over a bag. Like a live listener, it uses the latest transforms received."""

    def __init__(
        self, bag: Bag, choice: PoseChoice, tree: FrameTree, starts: Mapping[str, Pose]
    ) -> None:
        self._bag, self._choice, self._tree, self._starts = bag, choice, tree, starts
        self._on_topic: dict[str, list[str]] = {}
        self._on_link: dict[tuple[str, str], list[str]] = {}
        for name, (_, source) in choice.choices.items():
            if source.type == TF:
                chain = tree.ancestry(source.scope, source.body)
                link = next(link for link in chain if not link.static)
                self._on_link.setdefault((link.scope, link.child), []).append(name)
            else:
                self._on_topic.setdefault(source.topic, []).append(name)
        routes = {choice.route for choice in choice.choices.values()}
        needs_tf = self._on_link or Route.THROUGH_TF in routes
        self.topics = {*self._on_topic, *(tf_topics(bag) if needs_tf else ())}

    def advance(self, messages: list[BagMessage]) -> Iterator[PoseSample]:
        """Take in one tick's messages, and yield the last pose of each robot among them."""
        links: dict[tuple[str, str], tuple[float, RawLink]] = {}
        received: dict[str, list[BagMessage]] = {}
        for message in messages:
            if message.topic in self._on_topic:
                received.setdefault(message.topic, []).append(message)
            else:
                for raw in read_links(self._bag, message):
                    links[raw.scope, raw.child] = message.time, raw
        moved: dict[str, float] = {}
        for key, (time, raw) in links.items():
            if link := raw.checked():
                self._tree.update(link)
                moved.update(dict.fromkeys(self._on_link.get(key, ()), time))
        for name, time in moved.items():
            source = self._choice.choices[name].source
            local = self._tree.lookup(source.scope, source.body, source.frame)
            yield PoseSample(time, name, self._place(name, source.frame, local))
        for topic, batch in received.items():
            for name in self._on_topic[topic]:
                yield self._last_usable(name, batch)

    def _last_usable(self, name: str, batch: list[BagMessage]) -> PoseSample:
        for message in reversed(batch):
            pose = self._place(name, *placed(self._bag.decode(message)))
            if pose.is_usable:
                break
        return PoseSample(message.time, name, pose)

    def _place(self, name: str, frame: str, local: Transform | None) -> Pose:
        route, source = self._choice.choices[name]
        if local is None:
            return _NOWHERE
        if route is Route.FROM_START and frame == source.frame:
            return self._starts[name].compose(local.flatten())
        if frame == self._choice.frame:
            return local.flatten()
        # Without that route tf is not followed, so a source that changes its frame is lost.
        if route is not Route.THROUGH_TF:
            return _NOWHERE
        origin = self._tree.lookup(source.scope, frame, self._choice.frame)
        return _NOWHERE if origin is None else origin.compose(local).flatten()
