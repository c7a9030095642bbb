"""A pose source and a cost model that say whatever a simulation sets."""

from collections.abc import Callable, Sequence

from mrta_interval.costs.cost_model import CostModel, CostRow
from mrta_interval.model import Pose, Task
from mrta_interval.model.reasons import Reason
from mrta_interval.work.localisation import PoseReading, PoseSource


class GivenPose(PoseSource):
    def __init__(self) -> None:
        self.answer: PoseReading | Reason | None = None

    def read(self, frame: str, now: float) -> PoseReading | Reason | None:
        return self.answer


class GivenCosts(CostModel):
    def __init__(self, rows: Callable[[Sequence[Task]], CostRow | Reason | None]) -> None:
        self._rows = rows

    def row(self, pose: Pose, tasks: Sequence[Task]) -> CostRow | Reason | None:
        return self._rows(tasks)
