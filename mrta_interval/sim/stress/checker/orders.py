"""The checker's own record of what one allocator was asked for, and what it said became of it."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from mrta_interval.common.strict_json import View
from mrta_interval.model import Place, Pose
from mrta_interval.model.orders import StopOrder, TaskOrder


class Fate(Enum):
    OPEN = auto()
    DONE = auto()
    CANCELLED = auto()


class Target(NamedTuple):
    """Where a stop is, and for how long the robot is to work there."""

    pose: Pose
    duration: float
    place: str | None


@dataclass(eq=False)
class Order:
    asked: TaskOrder
    accepted_at: float
    age: tuple[float, float]
    """The least and the most that it can concede to older orders."""
    targets: list[Target] = field(default_factory=list)
    former_poses: set[Pose] = field(default_factory=set)
    """Where its stops were before the tasks file was edited."""
    fate: Fate = Fate.OPEN
    runs: int = 0
    """Those that are done."""
    published_runs: int = 0
    run_began_at: float = -math.inf
    failed: set[str] = field(default_factory=set)
    attempts: int = 0
    """The failures and the operator's retries in this run."""
    file_pose: Pose | None = None
    """Its first stop according to the tasks file, if it has ever been in that."""
    has_left_file: bool = False
    has_lost_place: bool = False

    @property
    def id(self) -> str:
        return self.asked.id

    @property
    def straight_length(self) -> float:
        points = (target.pose.point for target in self.targets)
        return sum(itertools.starmap(math.dist, itertools.pairwise(points)))

    def is_outdated(self, shown: View) -> bool:
        """Whether the status has its stops where they were before the tasks file was edited."""
        poses = [Pose(stop["x"], stop["y"], stop["yaw"]) for stop in shown.get("stops", [shown])]
        pairs = zip(poses, self.targets, strict=True)
        return any(pose != target.pose and pose in self.former_poses for pose, target in pairs)

    def earliest(self, run: int) -> float:
        return self.accepted_at + float(self.asked.not_before or 0.0) + run * self.asked.every


class OrderRecord:
    def __init__(self) -> None:
        self.orders: dict[str, Order] = {}
        self.open: dict[str, Order] = {}
        self.places: Mapping[str, Place] = {}
        self.age = 0.0
        """What an order that came now would concede to the first."""

    def add(self, asked: TaskOrder, now: float) -> Order:
        order = self.orders[asked.id] = self.open[asked.id] = Order(asked, now, (self.age,) * 2)
        order.targets = [*map(self._target, _stops(asked))]
        return order

    def move(self, order: Order, x: float, y: float) -> None:
        (target,) = order.targets
        order.targets = [Target(Pose(x, y, target.pose.yaw), target.duration, None)]
        order.former_poses |= {Pose(x, y, each.yaw) for each in order.former_poses}
        order.has_lost_place = False

    def end(self, order: Order, fate: Fate) -> None:
        order.fate = fate
        del self.open[order.id]

    def complete_run(self, order: Order, now: float, aging: float) -> None:
        self.age += aging
        order.runs, order.run_began_at, order.age = order.runs + 1, now, (self.age,) * 2
        order.failed, order.attempts = set(), 0
        if not order.asked.every:
            self.end(order, Fate.DONE)

    def read_file(
        self, places: Mapping[str, Place], tasks: Mapping[str, TaskOrder], now: float
    ) -> None:
        self.places = dict(places)
        for order in self.open.values():
            order.has_left_file = order.file_pose is not None and order.id not in tasks
            self._follow_edits(order, tasks.get(order.id))
        for task in tasks.values():
            order = self.orders.get(task.id) or self.add(task, now)
            order.file_pose = self._target(_stops(task)[0]).pose

    def _follow_edits(self, order: Order, edited: TaskOrder | None) -> None:
        before = order.targets
        if edited:
            targets = [*map(self._target, _stops(edited))]
            # A move stands until the file's own entry is edited.
            is_moved = len(before) == 1 and before[0].pose != order.file_pose == targets[0].pose
            order.targets = before if is_moved else targets
        else:
            order.targets = [
                each._replace(pose=place.pose)
                if (place := self.places.get(str(each.place)))
                else each
                for each in before
            ]
        order.has_lost_place = any(t.place not in (None, *self.places) for t in order.targets)
        order.former_poses |= {each.pose for each in before}

    def _target(self, stop: StopOrder) -> Target:
        pose = self.places[stop.place].pose if stop.place else Pose(stop.x or 0.0, stop.y or 0.0)
        heading = pose.yaw if stop.yaw is None else stop.yaw
        return Target(pose._replace(yaw=heading), stop.duration or 0.0, stop.place)


def _stops(task: TaskOrder) -> tuple[StopOrder, ...]:
    return task.stops or (StopOrder(*(getattr(task, name) for name in StopOrder._fields)),)
