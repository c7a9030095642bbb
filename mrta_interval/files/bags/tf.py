"""Read the links in a bag's tf messages."""

import math
from collections.abc import Iterator
from itertools import chain

from mrta_interval.files.bags.reader import TF, Bag, BagMessage
from mrta_interval.files.bags.storage import unpack_message
from mrta_interval.files.tf_messages import RawLink, unpack_links
from mrta_interval.model.frames import FrameTree


def tf_topics(bag: Bag) -> list[str]:
    named = (topic for topic in bag.topics if topic.endswith(("/tf", "/tf_static")))
    return [topic for topic in named if bag.topics[topic].type == TF]


def first_links(bag: Bag, *, within: float | None = None) -> FrameTree:
    """Return every link as it first was, so that early poses can be placed too.

    `within` limits the search to that many seconds from the start of each topic that moves.
    """
    topics = tf_topics(bag)
    if within is None:
        messages = bag.messages(topics)
    else:
        messages = chain.from_iterable(_opening(bag, topic, within) for topic in topics)
    tree = FrameTree()
    for message in messages:
        for raw in read_links(bag, message):
            if (raw.scope, raw.child) not in tree.links and (link := raw.checked()):
                tree.update(link)
    return tree


def read_links(bag: Bag, message: BagMessage) -> list[RawLink]:
    scope, _, leaf = message.topic[1:].rpartition("/")
    try:
        data = message.data if bag.is_ros1 else unpack_message(message.data)
        return unpack_links(data, scope, static=leaf == "tf_static", is_ros1=bag.is_ros1)
    except Exception:
        raise bag.damaged(message) from None


def _opening(bag: Bag, topic: str, seconds: float) -> Iterator[BagMessage]:
    end = math.inf
    for message in bag.messages([topic]):
        if message.time > end:
            return
        if not topic.endswith("tf_static"):
            end = min(end, message.time + seconds)
        yield message
