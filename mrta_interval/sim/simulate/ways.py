"""Path lengths for a whole simulated team, so that no robot repeats another's search."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from mrta_interval.common.arrays import FloatArray, IntArray
from mrta_interval.costs.cost_model import CostModel, CostRow
from mrta_interval.costs.distance_costs import DECIMALS
from mrta_interval.costs.distances import DistanceModel
from mrta_interval.costs.points import as_points
from mrta_interval.model import Point, Pose, Task
from mrta_interval.sim.simulate.scenario import Floor

KEPT_BYTES = 128 * 2**20


class WayTable:
    """Metres to the spots, which are all stops and places, with the values of the floor's model.

    Those from a spot are kept. Those from the robots are worked out together, once a step.
    """

    def __init__(self, floor: Floor, spots: Sequence[Point]) -> None:
        self._from_robots, self._from_spots, self._from_elsewhere = floor(), floor(), floor()
        self._spots = as_points(spots)
        self._numbers = {spot: number for number, spot in enumerate(spots)}
        self._robots: dict[Point, int] = {}
        self._metres = np.zeros((0, len(spots)))
        self._is_known, self._is_asked, self._was_asked = np.zeros((3, len(spots)), dtype=bool)
        self._spot_row = lru_cache(KEPT_BYTES // (8 * len(spots) + 1))(self._search)

    def numbers(self, spots: Iterable[Point]) -> IntArray:
        return np.array([self._numbers[spot] for spot in spots], dtype=np.intp)

    def place_robots(self, points: Iterable[Point]) -> None:
        away = dict.fromkeys(point for point in points if point not in self._numbers)
        self._robots = {point: row for row, point in enumerate(away)}
        self._metres = np.empty((len(away), len(self._spots)))
        self._was_asked = self._is_asked
        self._is_known, self._is_asked = np.zeros((2, len(self._spots)), dtype=bool)

    def to_spots(self, start: Point, numbers: IntArray) -> FloatArray:
        if start in self._numbers:
            return self._spot_row(start)[numbers]
        if start not in self._robots:
            return _row(self._from_elsewhere, start, self._spots[numbers])
        self._is_asked[numbers] = True
        if not self._is_known[numbers].all():
            # What was asked for in the last step will be asked for again.
            wanted = self._is_known = self._is_asked | self._was_asked
            metres = self._from_robots.rows(list(self._robots), self._spots[wanted])
            self._metres[:, wanted] = metres.round(DECIMALS)
        found: FloatArray = self._metres[self._robots[start]][numbers]
        return found

    def ways(self, start: Point, ends: Sequence[Point]) -> FloatArray:
        if all(end in self._numbers for end in ends):
            return self.to_spots(start, self.numbers(ends))
        return _row(self._from_elsewhere, start, as_points(ends))

    def way(self, start: Point, end: Point) -> float:
        if start in self._numbers and end in self._numbers:
            return float(self._spot_row(start)[self._numbers[end]])
        return float(self.ways(start, [end])[0])

    def _search(self, spot: Point) -> FloatArray:
        return _row(self._from_spots, spot, self._spots)


def _row(model: DistanceModel, start: Point, ends: FloatArray) -> FloatArray:
    metres: FloatArray = model.rows([start], ends)[0].round(DECIMALS)
    return metres


class TableCosts(CostModel):
    """One monitor's view of the table."""

    def __init__(self, table: WayTable) -> None:
        self._table = table
        self._tasks: Sequence[Task] = ()
        self._numbers = table.numbers(())

    def row(self, pose: Pose, tasks: Sequence[Task]) -> CostRow:
        if tasks is not self._tasks:
            self._tasks, self._numbers = tasks, self._table.numbers(task.point for task in tasks)
        metres = self._table.to_spots(pose.point, self._numbers)
        return CostRow(metres, distances=metres)

    def ways(self, start: Point, ends: Sequence[Point]) -> FloatArray:
        return self._table.ways(start, ends)
