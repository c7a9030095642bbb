"""The cost model that counts metres."""

from collections.abc import Sequence

from mrta_interval.arrays import FloatArray
from mrta_interval.costs.cost_model import CostModel, CostRow
from mrta_interval.costs.distances import DistanceModel, EuclideanCosts
from mrta_interval.model import Pose, Task

DECIMALS = 4
"""A tenth of a millimetre is beyond any pose, and short numbers make short messages."""


class DistanceCosts(CostModel):
    """There is no row until the distance model has caught up, in slices of `preparing_seconds`."""

    def __init__(
        self, model: DistanceModel | None = None, *, preparing_seconds: float = float("inf")
    ) -> None:
        self._model = model or EuclideanCosts()
        self._preparing_seconds = preparing_seconds
        self._map_version = 0

    def change_map(self, model: DistanceModel) -> None:
        self._model = model
        self._map_version += 1

    def row(self, pose: Pose, tasks: Sequence[Task]) -> CostRow | None:
        targets = [task.point for task in tasks]
        if not self._model.prepare(targets, seconds=self._preparing_seconds):
            return None
        metres = self._model.rows([pose.point], targets)[0].round(DECIMALS)
        return CostRow(metres, distances=metres, map_version=self._map_version)

    def rows_near(self, points: FloatArray, tasks: Sequence[Task]) -> FloatArray:
        return self._model.rows(points, [task.point for task in tasks])
