"""From what a robot senses to the row that it shows the team."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from mrta_interval.arrays import FloatArray
from mrta_interval.costs.cost_model import RowBounds
from mrta_interval.model import Task
from mrta_interval.protocol.messages import Listing
from mrta_interval.protocol.task_table import TaskTable

MAX_COST = 1e150
"""Sums of costs and prices must stay far from overflow."""


class Reading(NamedTuple):
    """A robot's cost for each task, and what else it knows about those costs."""

    costs: FloatArray
    bounds: RowBounds | None = None
    is_distance: bool = False
    """Whether the costs tell how near the robot is, and so show arrival and progress."""


Sensor = Callable[[Sequence[Task]], Reading | None]
"""Gives the reading for a list of tasks, or None while it is not ready for them."""


def no_reading(_tasks: Sequence[Task]) -> None:
    return None


class Costing:
    """The latest reading, kept in step with the board."""

    def __init__(self, name: str, capabilities: Sequence[str], table: TaskTable) -> None:
        self._name = name
        self._capabilities = frozenset(capabilities)
        self._table = table
        self._sensor: Sensor = no_reading
        self._listings: tuple[Listing, ...] | None = None
        self.surcharge: FloatArray = np.zeros(0)
        """Each task's bias, or `inf` where this robot may not do it."""
        self.reading: Reading | None = None
        self.defect = ""
        """Why the latest reading cannot be used."""
        self.bounds_defect = ""
        """Why its bounds cannot, although its costs can."""

    def refresh(self, sensor: Sensor | None = None) -> None:
        """Read again: from a new sensor, or from the last one after the board has changed."""
        self._sensor = sensor or self._sensor
        if self._listings is not self._table.listings:
            self._listings = self._table.listings
            self.surcharge = np.array([self._surcharge(each) for each in self._listings])
        reading = self._sensor(self._table.tasks)
        self.defect = "" if reading is None else self._find_defect(reading.costs)
        self.bounds_defect = ""
        if reading and reading.bounds and not _are_usable(reading.bounds, reading.costs):
            self.bounds_defect = "cost bounds are ignored: each must be finite, with lower <= upper"
            reading = reading._replace(bounds=None)
        self.reading = None if self.defect else reading

    def bounds(self, reach: float) -> RowBounds | None:
        """The user's bounds, or else those of a robot that moves at most `reach` metres."""
        if self.reading is None:
            return None
        costs, given, is_distance = self.reading
        if given:
            return _stretched(given, costs)
        if reach and is_distance:
            return RowBounds(np.maximum(costs - reach, 0.0), costs + reach)
        return None

    def unreachable(self) -> list[str]:
        """The waiting tasks to which this robot has no way."""
        if self.reading is None:
            return []
        columns = np.flatnonzero(np.isinf(self.reading.costs))
        return [self._table.tasks[c].id for c in columns if self._table.holders[c] is None]

    def _surcharge(self, listing: Listing) -> float:
        is_able = self._capabilities.issuperset(listing.task.requires)
        return listing.bias if is_able and self._name not in listing.barred else np.inf

    def _find_defect(self, costs: FloatArray) -> str:
        usable = (np.abs(costs) <= MAX_COST) | (costs == np.inf)
        if usable.all():
            return ""
        column = int(np.argmin(usable))
        value = "NaN" if np.isnan(costs[column]) else f"{costs[column]:g}"
        return f"its cost for task {self._table.tasks[column].id!r} is {value}"


def _are_usable(bounds: RowBounds, costs: FloatArray) -> bool:
    """RowBounds with a NaN, or the wrong way round, would make the team's analysis a lie."""
    lower, upper = np.array(bounds)[:, np.isfinite(costs)]
    return bool(((lower >= -MAX_COST) & (lower <= upper) & (upper <= MAX_COST)).all())


def _stretched(bounds: RowBounds, costs: FloatArray) -> RowBounds:
    """Reach as far past a cost as it is outside, or one that drifts on would leave every tick."""
    allowed = np.isfinite(costs)
    (lower, upper), cost = np.array(bounds)[:, allowed], costs[allowed]
    ends = np.full((2, len(costs)), np.inf)
    ends[0, allowed] = np.where(cost < lower, np.maximum(2 * cost - lower, -MAX_COST), lower)
    ends[1, allowed] = np.where(cost > upper, np.minimum(2 * cost - upper, MAX_COST), upper)
    return RowBounds(*ends)
