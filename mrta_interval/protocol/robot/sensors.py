"""The usual sources of a monitor's readings."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mrta_interval.costs.distances import DistanceModel
from mrta_interval.model import Point, Task
from mrta_interval.protocol.robot.costing import Reading

DECIMALS = 4
"""A tenth of a millimetre is beyond any pose, and short numbers make short messages."""


@dataclass(frozen=True)
class PositionSensor:
    """Costs from where the robot is. It is not ready until `model.prepare` has caught up."""

    model: DistanceModel
    point: Point
    preparing_seconds: float = np.inf

    def __call__(self, tasks: Sequence[Task]) -> Reading | None:
        targets = [task.point for task in tasks]
        if not self.model.prepare(targets, seconds=self.preparing_seconds):
            return None
        return Reading(self.model.rows([self.point], targets)[0].round(DECIMALS), is_distance=True)
