"""The checker's own record of what one allocator was asked for, and what it said became of it."""

import itertools
import math
from collections.abc import Container, Mapping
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
    in_file: TaskOrder | None = None
    """As the tasks file last had it, if it ever has."""
    has_left_file: bool = False
    is_moved: bool = False

    @property
    def id(self) -> str:
        return self.asked.id

    @property
    def straight_length(self) -> float:
        points = (target.pose.point for target in self.targets)
        return sum(itertools.starmap(math.dist, itertools.pairwise(points)))

    def has_lost_place(self, places: Container[str], from_stop: int = 0) -> bool:
        return any(t.place and t.place not in places for t in self.targets[from_stop:])

    def earliest(self, run: int) -> float:
        return self.accepted_at + float(self.asked.not_before or 0.0) + run * self.asked.every


class OrderRecord:
    def __init__(self) -> None:
        self.orders: dict[str, Order] = {}
        self.open: dict[str, Order] = {}
        self.places: Mapping[str, Place] = {}
        self.age = 0.0
        """What an order that came now would concede to the first."""
        self.leftovers: dict[str, set[str]] = {}
        """The tasks whose loads each robot was said to have on board, until it is unloaded."""
        self.tolerated: list[str] | None = None
        """The tasks in the latest tolerances, if anybody subscribes."""

    def add(self, asked: TaskOrder, now: float) -> Order:
        order = self.orders[asked.id] = self.open[asked.id] = Order(asked, now, (self.age,) * 2)
        order.targets = [*map(self._target, asked.route)]
        return order

    def move(self, order: Order, x: float, y: float) -> None:
        (target,) = order.targets
        order.targets = [Target(Pose(x, y, target.pose.yaw), target.duration, None)]
        order.former_poses |= {Pose(x, y, each.yaw) for each in order.former_poses}
        order.is_moved = True

    def end(self, order: Order, fate: Fate) -> None:
        order.fate = fate
        del self.open[order.id]

    def complete_run(self, order: Order, now: float, aging: float) -> None:
        self.age += aging
        order.runs, order.run_began_at, order.age = order.runs + 1, now, (self.age,) * 2
        order.failed, order.attempts = set(), 0
        if not order.asked.every:
            self.end(order, Fate.DONE)
        self.start_over(order)

    def start_over(self, order: Order) -> None:
        """An edit of the tasks file that had to wait for the load counts now."""
        if order.in_file and not (order.has_left_file or order.is_moved):
            self._retarget(order, [*map(self._target, order.in_file.route)])

    def read_file(
        self, places: Mapping[str, Place], tasks: Mapping[str, TaskOrder], now: float, status: View
    ) -> None:
        self.places, self.tolerated = dict(places), None
        shown = {task["id"]: task for task in status["tasks"]}
        for order in self.open.values():
            edited, before = tasks.get(order.id), order.in_file
            order.has_left_file = before is not None and edited is None
            # A move stands until the file's own entry is edited.
            order.is_moved &= edited in (None, before)
            order.in_file = edited or before
            self._follow_places(order)
            if not self._is_on_its_way(order, shown.get(order.id, {})):
                self.start_over(order)
        for task in tasks.values():
            if task.id not in self.orders:
                self.add(task, now).in_file = task

    def _is_on_its_way(self, order: Order, shown: View) -> bool:
        if "stop" not in shown or not order.asked.carries:
            return False
        # The status has no failures left once an edit has counted.
        is_edited = shown["stops"][0]["place"] != (order.targets[0].place or "") or (
            (shown["x"], shown["y"]) != order.targets[0].pose.point
        )
        has_failed = is_edited and shown["robot"] in order.failed
        return not (has_failed or order.has_lost_place(self.places, shown["stop"]))

    def _follow_places(self, order: Order) -> None:
        followed = [
            each._replace(pose=self.places[each.place].pose)
            if each.place and each.place in self.places
            else each
            for each in order.targets
        ]
        self._retarget(order, followed)

    def _retarget(self, order: Order, targets: list[Target]) -> None:
        order.former_poses |= {each.pose for each in order.targets}
        order.targets = targets

    def _target(self, stop: StopOrder) -> Target:
        pose = self.places[stop.place].pose if stop.place else Pose(stop.x or 0.0, stop.y or 0.0)
        heading = pose.yaw if stop.yaw is None else stop.yaw
        return Target(pose._replace(yaw=heading), stop.duration or 0.0, stop.place)
