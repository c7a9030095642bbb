"""The poses of a recorded team, whatever file they came from."""

import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, TypeVar

from mrta_interval.model import Pose

TEAM_FILE = "team.yaml"
"""A team file of this name in a bag's folder describes the run."""
NOTABLE_SILENCE = 1.0
# Seconds since 1970 carry about a quarter of a microsecond of rounding.
_TIME_TOLERANCE = 1e-6


class PoseSample(NamedTuple):
    time: float
    robot: str
    pose: Pose


class ChargeSample(NamedTuple):
    time: float
    robot: str
    percentage: float


class TfPlace(NamedTuple):
    """Where a live listener finds a robot: the namespace of its tf topics, and its frame."""

    prefix: str
    base_frame: str


class Timed(Protocol):
    @property
    def time(self) -> float: ...


Item = TypeVar("Item", bound=Timed)


@dataclass
class Recording:
    """Robots' poses in `frame`. Times are seconds on the recorder's clock.

    `robots` maps each name to its topic or file. Those in `latched` report only while they
    move, so their silence is no gap. `notes` says what was chosen and assumed; a complete pass
    over `samples()` adds the late starts, gaps and unusable poses that it met.
    """

    robots: dict[str, str]
    latched: frozenset[str]
    frame: str
    start: float
    duration: float
    notes: list[str]
    _read: Callable[[float], Iterable[PoseSample]] = field(repr=False)
    strings: Callable[[str], Iterable[tuple[float, str]]] = field(default=lambda _: (), repr=False)
    """Streams the times and texts of a std_msgs/String topic; none if there is no such topic."""
    in_tf: dict[str, TfPlace] = field(default_factory=dict)
    """The robots that need tf, where one pair of tf topics is enough to follow them."""
    charges: Callable[[Collection[str]], Iterable[ChargeSample]] = field(
        default=lambda _: (), repr=False
    )
    """Streams what these robots published on `battery_state`."""
    _surveyed: bool = field(default=False, init=False, repr=False)

    def samples(self, *, period: float = 0.0) -> Iterator[PoseSample]:
        """Stream the poses from the beginning, in time order.

        With a `period`, give only each robot's last pose up to each tick `start + k * period`,
        which saves decoding the others.
        """
        first: dict[str, float] = {}
        last: dict[str, float] = {}
        gaps = dict.fromkeys(self.robots, 0.0)
        unusable: Counter[str] = Counter()
        for sample in self._read(period):
            time, robot, pose = sample
            if not pose.is_usable:
                unusable[robot] += 1
                continue
            gaps[robot] = max(gaps[robot], time - last.get(robot, time) - period)
            first.setdefault(robot, time)
            last[robot] = time
            yield sample
        if not self._surveyed:
            self._surveyed = True
            for robot in self.robots:
                remarks = self._remarks(robot, first.get(robot), last.get(robot), gaps[robot])
                if unusable[robot]:
                    remarks.append(f"has poses that were skipped: {unusable[robot]} unusable")
                if remarks:
                    self.notes.append(f"{robot} {', and '.join(remarks)}")

    def _remarks(
        self, robot: str, first: float | None, last: float | None, gap: float
    ) -> list[str]:
        if first is None or last is None:
            return ["never appears"]
        remarks = []
        if first - self.start > NOTABLE_SILENCE:
            remarks.append(f"appears after {first - self.start:.1f} s")
        if robot not in self.latched:
            if gap > NOTABLE_SILENCE:
                remarks.append(f"has gaps of up to {gap:.1f} s")
            if self.start + self.duration - last > NOTABLE_SILENCE:
                remarks.append(f"falls silent after {last - self.start:.1f} s")
        return remarks


def tick_number(time: float, start: float, period: float) -> int:
    """The first tick `start + k * period` at or after a time."""
    return math.ceil((time - start - _TIME_TOLERANCE) / period)


def by_tick(items: Iterable[Item], start: float, period: float) -> Iterator[list[Item]]:
    """Group items by the first tick at or after their time; with no period, each is alone."""
    group: list[Item] = []
    tick = -math.inf
    for item in items:
        if item.time > tick:
            if group:
                yield group
                group = []
            if period:
                tick = start + tick_number(item.time, start, period) * period + _TIME_TOLERANCE
        group.append(item)
    if group:
        yield group


def natural_order(name: str) -> list[str | int]:
    """A sort key that puts robot2 before robot10."""
    return [int(part) if odd % 2 else part for odd, part in enumerate(re.split(r"([0-9]+)", name))]
