"""The cost model that counts metres."""

from collections.abc import Sequence

from mrta_interval.common.arrays import FloatArray
from mrta_interval.costs.cost_model import CostModel, CostRow
from mrta_interval.costs.distances import DistanceModel, EuclideanCosts
from mrta_interval.costs.points import as_points
from mrta_interval.model import Point, Pose, Task

DECIMALS = 4
"""A tenth of a millimetre is beyond any pose, and short numbers make short messages."""


class DistanceCosts(CostModel):
    def __init__(self, model: DistanceModel | None = None) -> None:
        self._model = model or EuclideanCosts()
        self._listed: tuple[Sequence[Task], FloatArray] = ((), as_points([]))

    def row(self, pose: Pose, tasks: Sequence[Task]) -> CostRow:
        metres = self._model.rows([pose.point], self._points(tasks))[0].round(DECIMALS)
        return CostRow(metres, distances=metres)

    def ways(self, start: Point, ends: Sequence[Point]) -> FloatArray:
        metres: FloatArray = self._model.rows([start], ends)[0].round(DECIMALS)
        return metres

    def rows_near(self, points: FloatArray, tasks: Sequence[Task]) -> FloatArray:
        return self._model.rows(points, self._points(tasks))

    def _points(self, tasks: Sequence[Task]) -> FloatArray:
        """A monitor asks many times about one tuple of tasks."""
        if tasks is not self._listed[0] or not isinstance(tasks, tuple):
            self._listed = tasks, as_points([(task.x, task.y) for task in tasks])
        return self._listed[1]
