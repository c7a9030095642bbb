"""When and where a busy robot will be free."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from mrta_interval.costs.cost_model import CostRow
from mrta_interval.model import Pose, Stop
from mrta_interval.protocol.market.bidding.costing import Costing
from mrta_interval.protocol.market.bidding.routes import Routes
from mrta_interval.protocol.market.bidding.timing import Timing
from mrta_interval.work.execution import Execution
from mrta_interval.work.jobs import Job
from mrta_interval.work.phases import Phase


class Remainder(NamedTuple):
    """What is left of the work that has begun, and the costs from its last stop."""

    seconds: float
    metres: float
    row: CostRow


class LookAhead:
    def __init__(
        self, costing: Costing, execution: Execution, routes: Routes, timing: Timing
    ) -> None:
        self._costing = costing
        self._execution = execution
        self._routes = routes
        self._timing = timing
        self._ahead: tuple[tuple[object, ...], CostRow | None] = ((), None)

    def remainder(self) -> Remainder | None:
        """None unless the robot has begun a task, and can tell when it will be done."""
        costing, execution = self._costing, self._execution
        job, phase, settings = execution.begun, execution.phase, costing.settings
        can_tell = execution.finishes_by_itself and phase is not Phase.WAITING
        # Bounds are a promise about the costs from where the robot is.
        has_bounds = settings.reach or (costing.row and costing.row.bounds)
        if job is None or not (settings.look_ahead and can_tell) or has_bounds:
            return None
        stops = job.task.route[execution.stop_index :]
        row = self._row_from(stops[-1].pose)
        if row is None:
            return None
        first = 0.0 if phase is Phase.WORKING else costing.way_to(stops[0].point)
        legs = (first, *(self._routes.of(job).legs[execution.stop_index :] if stops[1:] else ()))
        seconds = self._seconds_through(job, stops, legs)
        return Remainder(seconds, sum(legs), row) if seconds < math.inf else None

    def _seconds_through(self, job: Job, stops: Sequence[Stop], legs: Sequence[float]) -> float:
        execution, granted = self._execution, self._execution.slots.granted
        seconds = 0.0
        if execution.phase is Phase.WORKING:
            seconds = -min(execution.seconds_in_phase, stops[0].duration)
        elif execution.phase is Phase.HELD:
            # The longer a wait has been, the longer it will be.
            seconds = execution.seconds_in_phase
        for stop, leg in zip(stops, legs, strict=True):
            seconds += leg / self._costing.settings.speed
            is_let_in = stop is stops[0] and granted and granted.name == stop.place
            if not is_let_in and (wait := self._timing.wait_at(stop.place, job.id)) > 0:
                seconds = max(seconds, wait)
            seconds += stop.duration
        return seconds

    def _row_from(self, pose: Pose) -> CostRow | None:
        costing = self._costing
        key = (pose, costing.table.tasks, costing.row and costing.row.map_version, costing.pace)
        if key != self._ahead[0] or self._ahead[1] is None:
            self._ahead = key, costing.row_from(pose) if costing.row else None
        return self._ahead[1]
