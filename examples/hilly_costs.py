"""A cost model of one's own: a site that slopes up along x, where climbing is dear.

With this folder on PYTHONPATH:

    ros2 run mrta_interval monitor --ros-args -r __ns:=/ada \
        -p cost_model:=hilly_costs:HillyCosts -p slope:=0.1
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from mrta_interval.parts import CostModel, CostRow, Pose, Task

LEVEL_METRES_PER_METRE_CLIMBED = 30.0


class HillyCosts(CostModel):
    def __init__(self, node: Any) -> None:
        self._slope = float(node.declare_parameter("slope", 0.05).value)

    def row(self, pose: Pose, tasks: Sequence[Task]) -> CostRow:
        return CostRow(np.array([self._cost(pose, task) for task in tasks]))

    def _cost(self, pose: Pose, task: Task) -> float:
        climb = max(task.x - pose.x, 0.0) * self._slope
        return math.dist(pose.point, task.point) + LEVEL_METRES_PER_METRE_CLIMBED * climb
