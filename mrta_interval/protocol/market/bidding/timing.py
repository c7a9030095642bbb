"""What a robot's time of arrival means for each task: how long it waits, and how late it is."""

import itertools
import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from mrta_interval.common.arrays import BoolArray, FloatArray, IntArray
from mrta_interval.model import Task
from mrta_interval.protocol.forecast import Queue
from mrta_interval.protocol.market.bidding.costing import Costing
from mrta_interval.protocol.market.bidding.routes import Routes
from mrta_interval.protocol.messages import Listing
from mrta_interval.work.execution import Execution


class _Visits(NamedTuple):
    """The stops that the listed tasks have at one place."""

    queue: Queue
    columns: IntArray
    turns: FloatArray
    """Less the work at the task's earlier stops."""
    shares: FloatArray
    """Of the task's whole way, which lie before the stop."""
    are_first: BoolArray


class Timing:
    """Arrays have a value for each column, and times are seconds from now."""

    def __init__(self, costing: Costing, execution: Execution, routes: Routes) -> None:
        self._execution = execution
        self._costing = costing
        self._table = costing.table
        self._routes = routes
        self._offset = 0.0
        self._listings: tuple[Listing, ...] = ()
        self._visits: list[_Visits] = []
        self._latest_starts: FloatArray = np.zeros(0)
        """Each deadline, less the work at the task's stops."""

    @property
    def _now(self) -> float:
        """By the tasks' clock: the latest board's time, counted on by the robot's own."""
        return self._execution.driver.seen.now + self._offset

    def set_clock(self, now: float) -> None:
        self._offset = now - self._execution.driver.seen.now

    def ready(self) -> FloatArray:
        """When the robot would have to begin each task, so as to wait at none of its stops.

        One that has been let into a place, and has not begun yet, may begin any task there.
        """
        self._follow_board()
        ready = np.full(len(self._listings), -np.inf)
        slot = None if self._execution.begun else self._execution.slots.presence.granted
        for queue, columns, turns, shares, are_first in self._visits:
            driving = shares * self._routes.spans[columns] / self._costing.settings.speed
            waits = max(queue.free_at - self._now, 0.0) + turns - driving
            must_wait = (waits > 0) & ~(are_first & (queue.place == slot))
            np.maximum.at(ready, columns[must_wait], waits[must_wait])
        return ready

    def wait_at(self, place: str, task: str) -> float:
        queues = (queue for queue in self._table.forecast.queues if queue.place == place)
        return max((queue.wait(task, self._now) for queue in queues), default=0.0)

    def lateness(self, begins: FloatArray) -> FloatArray:
        """What being late would cost, less what it would if the task were left for later.

        So a task that is still in time gains from being done now, and the more so by a quick robot.
        """
        self._follow_board()
        urgency, metres = self._table.forecast.urgency, self._routes.spans
        if urgency is None:
            return np.zeros_like(begins)
        behind = self._now - self._latest_starts
        own = np.minimum(begins, urgency.horizon) + metres / self._costing.settings.speed
        later = urgency.horizon + metres / urgency.speed
        return urgency.cost(behind + own) - urgency.cost(behind + later)

    def _follow_board(self) -> None:
        table = self._table
        if self._listings is table.listings:
            return
        self._listings = listings = table.listings
        if table.forecast.urgency:
            self._latest_starts = np.array([each.due - each.task.work for each in listings])
        queues = {queue.place: queue for queue in table.forecast.queues}
        visits: defaultdict[str, list[tuple[int, float, float, bool]]] = defaultdict(list)
        for column, task in enumerate(table.tasks if queues else ()):
            for index, stop in enumerate(task.stops):
                if queue := queues.get(stop.place):
                    work, share = before_stop(task, index)
                    turn = queue.turns.get(task.id, queue.next_turn)
                    visits[stop.place].append((column, turn - work, share, index == 0))
        self._visits = [
            _Visits(queues[place], *map(np.array, zip(*stops, strict=True)))
            for place, stops in visits.items()
        ]


def before_stop(task: Task, stop: int) -> tuple[float, float]:
    """The seconds of work before a stop, and the share of the way."""
    stops = task.stops[: stop + 1]
    metres = sum(math.dist(a.point, b.point) for a, b in itertools.pairwise(stops))
    return sum(each.duration for each in stops[:-1]), metres and metres / task.straight_length
