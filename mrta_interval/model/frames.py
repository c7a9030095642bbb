"""Coordinate frames as tf describes them, for bags and live topics alike."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from mrta_interval.model import Pose


class Transform(NamedTuple):
    """A translation and a unit quaternion. In space, as a chain may pass through tilted frames."""

    x: float = 0.0
    y: float = 0.0
    z: float = 0.0
    qx: float = 0.0
    qy: float = 0.0
    qz: float = 0.0
    qw: float = 1.0

    def compose(self, local: "Transform") -> "Transform":
        """Return `local`, which is measured from this frame, in this frame's parent."""
        x, y, z, a, b, c, w = self
        u, v, t, d, e, f, s = local
        i, j, k = 2 * (b * t - c * v), 2 * (c * u - a * t), 2 * (a * v - b * u)
        return Transform(
            x + u + w * i + b * k - c * j,
            y + v + w * j + c * i - a * k,
            z + t + w * k + a * j - b * i,
            w * d + a * s + b * f - c * e,
            w * e + b * s + c * d - a * f,
            w * f + c * s + a * e - b * d,
            w * s - a * d - b * e - c * f,
        )

    def inverse(self) -> "Transform":
        turn_back = Transform(0.0, 0.0, 0.0, -self.qx, -self.qy, -self.qz, self.qw)
        return turn_back.compose(Transform(-self.x, -self.y, -self.z))

    def normalised(self) -> "Transform":
        x, y, z, a, b, c, w = self
        norm = math.hypot(a, b, c, w)
        if norm == 0:  # A publisher that knows no heading leaves the quaternion at zero.
            return Transform(x, y, z)
        return Transform(x, y, z, a / norm, b / norm, c / norm, w / norm)

    def flatten(self) -> Pose:
        x, y, _, a, b, c, w = self
        return Pose(x, y, math.atan2(2 * (w * c + a * b), 1 - 2 * (b * b + c * c)))


class Link(NamedTuple):
    """Where `child` is in `parent`. `scope` is the namespace of the tf topic that said so."""

    scope: str
    parent: str
    child: str
    transform: Transform
    static: bool


class Chain(NamedTuple):
    """The links up from a frame and from its target, to where they meet."""

    up: list[Link]
    down: list[Link]

    def transform(self) -> Transform:
        """Return where the frame is in the target."""
        result = Transform()
        for link in self.up:
            result = link.transform.compose(result)
        for link in reversed(self.down):
            result = link.transform.inverse().compose(result)
        return result


@dataclass
class FrameTree:
    """The latest links. Namespaced robots reuse frame names, so each sees its own scope first."""

    links: dict[tuple[str, str], Link] = field(default_factory=dict)

    def update(self, link: Link) -> None:
        self.links[link.scope, link.child] = link

    def ancestry(self, scope: str, frame: str) -> list[Link]:
        """Return the links from a frame up to the root of its tree."""
        chain: dict[str, Link] = {}
        while frame not in chain and (link := self._link_above(scope, frame)):
            chain[frame] = link
            frame = link.parent
        return list(chain.values())

    def lineage(self, scope: str, frame: str) -> list[str]:
        """Return a frame and those above it. In a loop, the last is a repeat."""
        return [frame, *(link.parent for link in self.ancestry(scope, frame))]

    def root(self, scope: str, frame: str) -> str:
        return self.lineage(scope, frame)[-1]

    def path(self, scope: str, frame: str, target: str) -> Chain | None:
        """Return None if no links join the two."""
        rising, falling = self.lineage(scope, frame), self.lineage(scope, target)
        common = set(rising) & set(falling)
        if not common:
            return None
        # Straight up if possible, so that a stray link above the target does no harm.
        meeting = target if target in common else next(name for name in rising if name in common)
        return Chain(
            self.ancestry(scope, frame)[: rising.index(meeting)],
            self.ancestry(scope, target)[: falling.index(meeting)],
        )

    def lookup(self, scope: str, frame: str, target: str) -> Transform | None:
        """Return where `frame` is in `target`; None if no links join them."""
        path = self.path(scope, frame, target)
        return None if path is None else path.transform()

    def _link_above(self, scope: str, frame: str) -> Link | None:
        while (scope, frame) not in self.links and scope:
            scope = scope.rpartition("/")[0]
        return self.links.get((scope, frame))


def tf_topic_names(prefix: str) -> tuple[str, str]:
    """Return the topics of the moving and of the static links in a namespace."""
    namespace = f"/{prefix.strip('/')}".rstrip("/")
    return f"{namespace}/tf", f"{namespace}/tf_static"


def frame_name(frame_id: str) -> str:
    """ROS 1 allowed a leading slash."""
    return frame_id.lstrip("/")
