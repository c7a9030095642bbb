"""All that can be seen of a team at one moment when its messages have settled."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from mrta_interval.common.strict_json import View
from mrta_interval.protocol.settings import AllocatorSettings
from mrta_interval.sim.stress.checker.orders import Order, OrderRecord
from mrta_interval.sim.stress.checker.work import Visit, WorkLog
from mrta_interval.sim.stress.world.body import Body


@dataclass(frozen=True)
class Snapshot:
    status: View
    forecast: View
    """As all robots were last sent it, with the `time` that they would be sent now."""
    record: OrderRecord
    bodies: Mapping[str, Body]
    work: WorkLog
    settings: AllocatorSettings
    time: float
    """By the clock that tasks follow."""
    is_date_true: bool
    """Nobody has set the allocator's clock."""

    @cached_property
    def tasks(self) -> dict[str, View]:
        return {task["id"]: task for task in self.status["tasks"]}

    @cached_property
    def robots(self) -> dict[str, View]:
        return {robot["name"]: robot for robot in self.status["robots"]}

    @cached_property
    def carriers(self) -> dict[str, str]:
        """The robot of each open delivery that the status shows as begun."""
        shown = (self.tasks[task] for task, each in self.record.open.items() if each.asked.carries)
        return {task["id"]: task["robot"] for task in shown if "stop" in task}

    def has_lost_place(self, order: Order) -> bool:
        return order.has_lost_place(self.record.places, self.tasks[order.id].get("stop", 0))

    def is_loaded(self, robot: str) -> bool:
        """Whether a load keeps a robot from taking another task."""
        is_held = self.settings.hold_loaded and robot in self.record.leftovers
        return is_held or robot in self.carriers.values()

    def visit_of(self, body: Body) -> Visit | None:
        return next((visit for visit in self.work.current.values() if visit.body is body), None)

    def is_in_order(self, body: Body) -> bool:
        """Work at a stop needs no navigation."""
        visit = self.visit_of(body)
        can_go_on = body.can_navigate or (visit is not None and visit.step["phase"] == "working")
        return bool(body.monitors) and can_go_on and not body.has_stale_pose

    def is_working(self, robot: str) -> bool:
        """A robot that is stopped keeps the task that it has begun."""
        task = self.robots[robot]["task"] if robot in self.robots else None
        return task is not None and self.tasks[task]["state"] == "working"

    def is_listed(self, order: Order) -> bool:
        """Whether its turn has come, as far as its time, its places and other orders go."""
        is_held_back = order.awaited or "starts_in" in self.tasks[order.id]
        return not (is_held_back or self.has_lost_place(order))

    def is_paused(self, robot: str) -> bool:
        return robot in self.robots and bool(self.robots[robot]["paused"])
