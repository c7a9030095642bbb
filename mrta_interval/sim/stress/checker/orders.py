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
    awaited: set[str] = field(default_factory=set)
    """The orders that it comes after, and that have not been done."""
    skips: int = 0
    next_time: float = 0.0
    """Under `daily_at`, when its present run starts."""
    has_waited: bool = False
    """It has been kept off the market for a while, which resets its age."""
    new_start: tuple[float, int] | None = None
    """From an edit, with the run that it was for."""
    put_off_by: float = 0.0

    @property
    def id(self) -> str:
        return self.asked.id

    @property
    def straight_length(self) -> float:
        points = (target.pose.point for target in self.targets)
        return sum(itertools.starmap(math.dist, itertools.pairwise(points)))

    def has_lost_place(self, places: Container[str], from_stop: int = 0) -> bool:
        return any(t.place and t.place not in places for t in self.targets[from_stop:])

    @property
    def recurs(self) -> bool:
        return bool(self.asked.every or self.asked.daily_at)

    @property
    def first_start(self) -> float:
        """The earliest that it has ever been given."""
        ordered = self.accepted_at + float(self.asked.not_before or 0.0)
        return self.accepted_at if self.new_start else ordered

    @property
    def longest_delay(self) -> float:
        """The most seconds by which its start has been put off."""
        return max(float(self.asked.not_before or 0.0), self.put_off_by)

    def earliest(self, run: int) -> float:
        start, first_run = self.new_start or (self.first_start, 0)
        return start + (run - first_run) * self.asked.every

    def time_of_day_from(self, time: float) -> float:
        """Worlds begin at 09:00, and none lasts until another day's run."""
        minutes = ([*map(int, text.split(":")[1:]), 0] for text in self.asked.daily_at)
        times = (60 * parts[0] + parts[1] for parts in minutes)
        return min((each for each in times if each >= time), default=math.inf)


class OrderRecord:
    def __init__(self) -> None:
        self.orders: dict[str, Order] = {}
        self.open: dict[str, Order] = {}
        self.places: Mapping[str, Place] = {}
        self._places_in_file: Mapping[str, Place] = {}
        self._place_changes: dict[str, tuple[Place | None, Place | None]] = {}
        """What an operator made of each, and what the file had then."""
        self.age = 0.0
        """What an order that came now would concede to the first."""
        self.leftovers: dict[str, set[str]] = {}
        """The tasks whose loads each robot was said to have on board, until it is unloaded."""
        self.tolerated: list[str] | None = None
        """The tasks in the latest tolerances, if anybody subscribes."""

    def add(self, asked: TaskOrder, now: float) -> Order:
        order = self.orders[asked.id] = self.open[asked.id] = Order(asked, now, (self.age,) * 2)
        order.targets = [*map(self._target, asked.route)]
        order.awaited = {
            task
            for task in asked.after
            if task not in self.orders or self.orders[task].fate is not Fate.DONE
        }
        order.has_waited = bool(order.awaited or asked.not_before or asked.daily_at)
        order.next_time = order.time_of_day_from(now)
        return order

    def edit(self, order: Order, request: View, now: float) -> None:
        if "priority" in request:
            order.asked = order.asked._replace(priority=request["priority"] or 0.0)
        order.asked = order.asked._replace(
            **{n: request[n] for n in ("robot", "deadline") if n in request}
        )
        if "after" in request:
            order.awaited.clear()
        if "not_before" in request:
            start = now + (request["not_before"] or 0.0)
            # Clearing a start that it never had changes nothing.
            if (
                request["not_before"]
                or order.asked.not_before
                or order.new_start
                or order.asked.every
            ):
                order.next_time = order.time_of_day_from(start)
                order.new_start, order.has_waited = (start, order.runs), True
                order.put_off_by = start - now

    def set_place(self, name: str, place: Place | None) -> None:
        self._place_changes[name] = place, self._places_in_file.get(name)
        self._apply_place_changes()
        for order in self.open.values():
            self._follow_places(order)

    def cancelled_predecessors(self, order: Order) -> set[str]:
        return order.awaited - self.open.keys()

    def move(self, order: Order, x: float, y: float) -> None:
        (target,) = order.targets
        order.targets = [Target(Pose(x, y, target.pose.yaw), target.duration, None)]
        order.former_poses |= {Pose(x, y, each.yaw) for each in order.former_poses}
        order.is_moved = True

    def end(self, order: Order, fate: Fate) -> None:
        order.fate = fate
        del self.open[order.id]

    def complete_run(self, order: Order, now: float, time: float, aging: float) -> None:
        self.age += aging
        order.runs += 1
        for follower in self.open.values():
            follower.awaited.discard(order.id)
        if not order.recurs:
            self.end(order, Fate.DONE)
        self.end_run(order, now, time)

    def end_run(self, order: Order, now: float, time: float) -> None:
        """`now` is by the machines' clock, and `time` by the tasks'."""
        order.run_began_at, order.age = now, (self.age,) * 2
        order.failed, order.attempts, order.has_waited = set(), 0, True
        order.next_time = order.time_of_day_from(max(order.next_time, time) + 1e-3)
        self.start_over(order)

    def start_over(self, order: Order) -> None:
        """An edit of the tasks file that had to wait for the load counts now."""
        if order.in_file and not (order.has_left_file or order.is_moved):
            self._retarget(order, [*map(self._target, order.in_file.route)])

    def read_file(
        self, places: Mapping[str, Place], tasks: Mapping[str, TaskOrder], now: float, status: View
    ) -> None:
        self._places_in_file, self.tolerated = dict(places), None
        changes = self._place_changes.items()
        self._place_changes = {n: change for n, change in changes if change[1] == places.get(n)}
        self._apply_place_changes()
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

    def _apply_place_changes(self) -> None:
        places = {**self._places_in_file, **{n: c[0] for n, c in self._place_changes.items()}}
        self.places = {name: place for name, place in places.items() if place}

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
        known = {**self._places_in_file, **self.places}
        pose = known[stop.place].pose if stop.place else Pose(stop.x or 0.0, stop.y or 0.0)
        heading = pose.yaw if stop.yaw is None else stop.yaw
        return Target(pose._replace(yaw=heading), stop.duration or 0.0, stop.place)
