"""From what a robot senses to the row that it shows the team."""

from collections.abc import Sequence

import numpy as np

from mrta_interval.common.arrays import FloatArray
from mrta_interval.costs.cost_model import CostModel, CostRow, RowBounds
from mrta_interval.costs.distance_costs import DECIMALS
from mrta_interval.costs.points import as_points, straight_distances
from mrta_interval.model import Point, Pose
from mrta_interval.model.reasons import Cause, Reason
from mrta_interval.protocol.market.task_table import TaskTable
from mrta_interval.protocol.messages import MAX_COST, Listing
from mrta_interval.protocol.settings import MonitorSettings


class Costing:
    """The cost model's latest row, checked, and kept in step with the table's columns."""

    def __init__(self, name: str, settings: MonitorSettings, model: CostModel) -> None:
        self.settings = settings
        self.model = model
        self.table = TaskTable()
        self.surcharge: FloatArray = np.zeros(0)
        """Each task's bias, or `inf` where this robot may not do it."""
        self.ranks: FloatArray = np.zeros(0)
        """By how many levels each task's priority exceeds the lowest."""
        self.row: CostRow | None = None
        """From where the robot is, in seconds if the model's is in metres."""
        self.pace = 1.0
        """Seconds for one unit of the model's costs."""
        self.defect: Reason | None = None
        """Why the model's row cannot be used."""
        self.has_bad_bounds = False
        self.readings = 0
        self._name = name
        self._pose: Pose | None = None
        self._listings: tuple[Listing, ...] | None = None
        self._checked: tuple[object, FloatArray] = (None, np.zeros(0))
        self._latest_way: tuple[Point, float] | None = None

    @property
    def reaches_nothing(self) -> bool:
        return self.row is not None and bool(np.isinf(self.row.costs).all())

    def read(self, pose: Pose | None) -> None:
        """Without a pose there is no row."""
        self._pose = pose
        self.readings += 1
        self.refresh()

    def refresh(self) -> None:
        """Read again from the same pose, as when the tasks have changed."""
        table = self.table
        if self._listings is not table.listings:
            self._listings = table.listings
            self.surcharge = np.array([self._surcharge(each) for each in table.listings])
            priorities = np.array([task.priority for task in table.tasks], dtype=float)
            self.ranks = priorities - priorities.min(initial=np.inf)
        self._latest_way = None
        self.row = None  # Not the old columns, should the model raise.
        self.defect = self.model.fault(table.frame)
        row = self.model.row(self._pose, table.tasks) if self._pose and not self.defect else None
        if isinstance(row, Reason):
            row, self.defect = None, row
        self.has_bad_bounds = bool(row and row.bounds and not _are_usable(row.bounds, row.costs))
        if row:
            self._take(row._replace(bounds=None) if self.has_bad_bounds else row)

    def row_from(self, pose: Pose) -> CostRow | None:
        """From somewhere else, if the model can tell."""
        if self.model.ways(pose.point, [pose.point]) is None:
            return None
        row = self.model.row(pose, self.table.tasks)
        if not isinstance(row, CostRow) or self._find_defect(row.costs):
            return None
        return row._replace(costs=_in_seconds(row.costs, self.pace), bounds=None)

    def ways(self, start: Point, ends: Sequence[Point]) -> FloatArray:
        ways = self.model.ways(start, ends) if ends else None
        return straight_distances(as_points([start]), as_points(ends))[0] if ways is None else ways

    def ways_from_here(self, ends: Sequence[Point]) -> FloatArray:
        if self._pose is None or not self._pose.is_usable:
            return np.zeros(len(ends))  # Without a pose, one place is as good as another.
        return self.ways(self._pose.point, ends)

    def way_to(self, goal: Point) -> float:
        if self._latest_way is None or self._latest_way[0] != goal:
            self._latest_way = goal, float(self.ways_from_here([goal])[0])
        return self._latest_way[1]

    def bounds(self) -> RowBounds | None:
        """The user's bounds, or else those of a robot that keeps to its `top_speed`."""
        row, reach = self.row, self.settings.reach
        if row and row.bounds:
            return _stretched(row.bounds, row.costs)
        if row and reach and row.distances is not None:
            gain = np.minimum(row.distances, reach) * self.pace
            return RowBounds(row.costs - gain, row.costs + reach * self.pace)
        return None

    def _take(self, row: CostRow) -> None:
        pace = 1.0 if row.distances is None else 1 / self.settings.speed
        # A robot that stands still has the same costs at every check.
        key = (row.costs.tobytes(), pace)
        if key != self._checked[0]:
            if defect := self._find_defect(row.costs):
                self.defect = defect
                return
            self._checked = key, _in_seconds(row.costs, pace)
        self.pace = pace
        bounds = row.bounds and RowBounds(*(pace * ends for ends in row.bounds))
        self.row = CostRow(self._checked[1], bounds, row.distances, row.map_version)

    def _surcharge(self, listing: Listing) -> float:
        is_able = listing.task.suits(self._name, self.settings.capabilities)
        return self.table.bias(listing) if is_able and self._name not in listing.barred else np.inf

    def _find_defect(self, costs: FloatArray) -> Reason | None:
        usable = (np.abs(costs) <= MAX_COST) | (costs == np.inf)
        if np.count_nonzero(usable) == len(costs):
            return None
        column = int(np.argmin(usable))
        value = "NaN" if np.isnan(costs[column]) else f"{costs[column]:g}"
        return Cause.INVALID_COST(f"task {self.table.tasks[column].id!r} is {value}")


def _in_seconds(costs: FloatArray, pace: float) -> FloatArray:
    return costs.copy() if pace == 1 else (pace * costs).round(DECIMALS)


def _are_usable(bounds: RowBounds, costs: FloatArray) -> bool:
    """Bounds with a NaN, or the wrong way round, would make the team's analysis a lie."""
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
