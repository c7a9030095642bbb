"""One robot's costs, as the latest tick of a replay has them."""

from collections.abc import Callable, Mapping, Sequence

from mrta_interval.common.arrays import FloatArray
from mrta_interval.costs.cost_model import CostModel, CostRow
from mrta_interval.costs.distance_costs import DistanceCosts
from mrta_interval.model import Point, Pose, Task
from mrta_interval.model.reasons import Cause, Reason
from mrta_interval.sim.replay.ticks import Tick

STALE = Cause.STALE_POSE("the recording has a gap")


class TickCosts(CostModel):
    """`columns` says where each task is in a tick's rows. Only a robot with a pose has ways."""

    def __init__(
        self, robot: str, columns: Mapping[str, int], latest: Callable[[], Tick], *, has_pose: bool
    ) -> None:
        self._robot = robot
        self._columns = columns
        self._latest = latest
        self._has_pose = has_pose
        self._distances = latest().distances
        self._map_version = 0

    def row(self, pose: Pose, tasks: Sequence[Task]) -> CostRow | Reason:
        tick = self._latest()
        if self._robot in tick.stale:
            return STALE
        self._map_version += tick.distances is not self._distances
        self._distances = tick.distances
        if self._has_pose and pose.point != tick.positions[self._robot]:
            costs = DistanceCosts(tick.distances).row(pose, tasks).costs
        else:
            costs = tick.rows[self._robot][[self._columns[task.id] for task in tasks]]
        return CostRow(costs, None, costs if self._has_pose else None, self._map_version)

    def ways(self, start: Point, ends: Sequence[Point]) -> FloatArray | None:
        return DistanceCosts(self._latest().distances).ways(start, ends) if self._has_pose else None
