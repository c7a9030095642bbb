"""The lengths of the tasks' own ways, by one robot's map."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from mrta_interval.common.arrays import FloatArray
from mrta_interval.model import PlaceKind, Point, Stop, Task
from mrta_interval.protocol.market.bidding.costing import Costing
from mrta_interval.work.jobs import Job

MEASURED_AT_A_TIME = 2
"""Each takes a search of the map, and a monitor must not block."""


class Route(NamedTuple):
    legs: tuple[float, ...] = ()
    """From each stop to the next."""
    length: float = 0.0
    """Of the legs, and on from the last stop to the nearest charger."""
    head: float = 0.0
    """From the nearest charger to the first stop."""
    map_version: int = 0
    stops: tuple[Stop, ...] = ()

    @property
    def span(self) -> float:
        """Its legs together. If there is no way, it is `length` that rules the task out."""
        return sum(self.legs) if self.length < math.inf else 0.0


class Routes:
    """A task that has yet to be measured counts as short. The nearest are measured first."""

    def __init__(self, costing: Costing) -> None:
        self.lengths: FloatArray = np.zeros(0)
        """For each column, from the first stop to the last and on to a charger."""
        self.heads: FloatArray = np.zeros(0)
        self.spans: FloatArray = np.zeros(0)
        """From the first stop to the last; by straight lines, until that is measured."""
        self._costing = costing
        self._routes: dict[tuple[str, int], Route] = {}
        """By id and revision, which spares making a job of every listing on every board."""
        self._tasks: tuple[Task, ...] | None = None
        self._chargers: list[Point] = []
        self._unmeasured: set[int] = set()
        self._map_version = 0

    def of(self, job: Job) -> Route:
        """As of the present map."""
        route = self._routes.get((job.id, job.revision))
        if route is None or (route.map_version, route.stops) != (self._map_version, job.task.stops):
            route = self._routes[job.id, job.revision] = self._measure(job.task)
        return route

    def update(self, claim: Job | None) -> None:
        costing, table = self._costing, self._costing.table
        places = table.places if costing.settings.battery_range else ()
        chargers = [place.point for place in places if place.kind is PlaceKind.CHARGER]
        if chargers != self._chargers:
            self._chargers, self._routes, self._tasks = chargers, {}, None
        if table.tasks is not self._tasks:
            self._relist()
        if costing.row is None:
            return
        if costing.row.map_version != self._map_version:
            # Other lengths may stand until they matter, but a new map may open a way.
            self._map_version = costing.row.map_version
            self._unmeasured.update(np.flatnonzero(np.isinf(self.lengths + self.heads)).tolist())
        claimed = table.column(claim.id) if claim and self.has_route(claim.task) else -1
        if claimed < 0 and not self._unmeasured:
            return
        nearest = sorted(self._unmeasured, key=costing.row.costs.__getitem__)[:MEASURED_AT_A_TIME]
        for column in {*nearest, claimed} - {-1}:
            route = self.of(table.listings[column].job)
            self.lengths[column], self.heads[column] = route.length, route.head
            self.spans[column] = route.span
            self._unmeasured.discard(column)

    def _relist(self) -> None:
        table, known, self._routes, self._unmeasured = self._costing.table, self._routes, {}, set()
        lengths, heads = [0.0] * len(table.tasks), [0.0] * len(table.tasks)
        spans = [task.straight_length for task in table.tasks]
        for column, listing in enumerate(table.listings):
            key = listing.task.id, listing.revision
            if route := known.get(key):
                self._routes[key], lengths[column], heads[column] = route, route.length, route.head
                spans[column] = route.span
                if route.length == math.inf and route.map_version != self._map_version:
                    self._unmeasured.add(column)
            elif self.has_route(listing.task):
                self._unmeasured.add(column)
        self._tasks, self.lengths, self.heads = table.tasks, np.array(lengths), np.array(heads)
        self.spans = np.array(spans, dtype=float)

    def has_route(self, task: Task) -> bool:
        """Whether there is more to measure than the way to its first stop."""
        return len(task.stops) > 1 or bool(self._chargers)

    def _measure(self, task: Task) -> Route:
        ways, points = self._costing.ways, [stop.point for stop in task.route]
        legs = tuple(float(ways(start, [end])[0]) for start, end in itertools.pairwise(points))
        head, tail = (
            float(ways(point, self._chargers).min()) if self._chargers else 0.0
            for point in (points[0], points[-1])
        )
        return Route(legs, sum(legs) + tail, head, self._map_version, task.stops)
