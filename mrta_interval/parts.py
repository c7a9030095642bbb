"""All that is needed to write a monitor's pose source, navigator or cost model."""

from mrta_interval.costs.cost_model import CostModel, CostRow, RowBounds
from mrta_interval.model import Place, Pose, Task
from mrta_interval.model.reasons import Cause, Reason
from mrta_interval.work.localisation import PoseReading, PoseSource
from mrta_interval.work.navigation import NavigationState, NavigationStatus, Navigator, Situation

__all__ = [
    "Cause",
    "CostModel",
    "CostRow",
    "NavigationState",
    "NavigationStatus",
    "Navigator",
    "Place",
    "Pose",
    "PoseReading",
    "PoseSource",
    "Reason",
    "RowBounds",
    "Situation",
    "Task",
]
