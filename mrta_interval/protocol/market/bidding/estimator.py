"""A robot's cost for each task: its driving, its waiting and the task's lateness."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mrta_interval.common.arrays import BoolArray, FloatArray
from mrta_interval.costs.cost_model import CostRow
from mrta_interval.costs.distance_costs import DECIMALS
from mrta_interval.model import Pose, Stop
from mrta_interval.model.reasons import Cause, Reason
from mrta_interval.protocol.market.bidding.costing import Costing
from mrta_interval.protocol.market.bidding.routes import Routes
from mrta_interval.protocol.market.bidding.timing import Timing
from mrta_interval.protocol.messages import Board, CostParts
from mrta_interval.work.charging import Charging
from mrta_interval.work.execution import Execution
from mrta_interval.work.jobs import Job
from mrta_interval.work.phases import Phase

HASTE = 4.0
"""For each level of priority, waiting for a busy robot counts this many times more.

Biases cancel out once every task has a robot, which would leave an urgent task to a busy one.
"""
WAITING_SHARE = 0.9
"""Waiting counts a little less than driving, so that of two robots in time the nearer one goes."""
CLAIM_ALLOWANCE = 0.02
"""Of the range, so that a battery's noise does not take a task from a robot on its way."""


class Remainder(NamedTuple):
    """What is left of the work that has begun, and the costs from its last stop."""

    seconds: float
    metres: float
    row: CostRow


class Estimator:
    def __init__(self, costing: Costing, execution: Execution, charging: Charging) -> None:
        self.routes = Routes(costing)
        self._timing = Timing(costing, self.routes)
        self._costing = costing
        self._execution = execution
        self._charging = charging
        self._ahead: tuple[tuple[object, ...], CostRow | None] = ((), None)

    @property
    def is_available(self) -> bool:
        """Whether the robot is free, or can tell when it will be."""
        return not self._execution.begun or self._remainder() is not None

    def note_board(self, board: Board, claim: Job | None) -> None:
        self._timing.set_clock(board.time, self._now)
        self.routes.update(claim)

    def costs(self, row: CostRow, claimed: int) -> FloatArray:
        """`row` is from where the robot is, and `claimed` the column of its claim."""
        start = self._start(row)
        if start is None:
            return np.full(len(row.costs), np.inf)
        if self._execution.begun:
            haste = start.seconds * HASTE * self._costing.ranks
            costs = self.on_arrival((start.row.costs + start.seconds).round(DECIMALS))
            costs += haste.round(DECIMALS)
        else:
            costs = self.on_arrival(row.costs)
        charging, distances = self._charging, start.row.distances
        if charging.reach == math.inf or distances is None:
            return np.where(np.isinf(self.routes.lengths), np.inf, costs)
        need = start.metres + distances + self.routes.lengths
        if claimed >= 0:
            need[claimed] -= CLAIM_ALLOWANCE * charging.best_reach
        return np.where(need > charging.spare_reach, np.inf, costs)

    def on_arrival(self, arrivals: FloatArray) -> FloatArray:
        """The costs, if the robot got to the tasks in so many seconds. Later is never cheaper."""
        costs, forecast = arrivals, self._costing.table.forecast
        begins = arrivals
        if forecast.queues:
            begins = np.maximum(arrivals, self._ready())
            costs = WAITING_SHARE * begins + (1 - WAITING_SHARE) * arrivals
        if forecast.urgency:
            costs = costs + self._timing.lateness(begins, self._now)
        return (costs if costs is arrivals else costs.round(DECIMALS)) + self._costing.surcharge

    def parts(self, column: int) -> CostParts:
        """Of a cost that is finite."""
        start = self._costing.row and self._start(self._costing.row)
        assert start
        driving = start.row.costs
        begins = np.maximum(driving + start.seconds, self._ready())
        lateness = self._timing.lateness(begins, self._now)[column]
        parts = driving[column], begins[column] - driving[column], lateness
        return CostParts(*map(float, parts))

    def unreachable(self) -> tuple[str, ...]:
        """The tasks to whose stops this robot has no way, or not on a full battery."""
        row, charging, tasks = self._costing.row, self._charging, self._costing.table.tasks
        if row is None:
            return ()
        is_hopeless = np.isinf(row.costs + self.routes.heads + self.routes.lengths)
        if charging.reach < math.inf:
            is_hopeless |= self._are_too_long()
            if charging.is_topped_up and not self._execution.begun:
                is_hopeless |= self._are_out_of_reach(row)
        return tuple([tasks[column].id for column in is_hopeless.nonzero()[0]])

    def obstacle(self, column: int) -> Reason:
        """Why a task that the robot is allowed to do is not open to it."""
        row, begun, charging = self._costing.row, self._execution.begun, self._charging
        if row is None or math.isinf(row.costs[column] + self.routes.lengths[column]):
            return Cause.NO_WAY()
        task = self._costing.table.tasks[column]
        for stop in task.stops:
            if self._timing.wait_at(stop.place, task.id, self._now) == math.inf:
                return Cause.PLACE_BLOCKED(stop.place)
        if charging.is_due:
            return Cause.BATTERY_LOW()
        if begun and not self.is_available:
            return Cause.BUSY(begun.id)
        return Cause.BEYOND_RANGE() if charging.reach < math.inf else Cause.NO_WAY()

    def needs_more_charge(self, claim: str | None, *, detour: float) -> bool:
        """Whether a waiting task needs a fuller battery, and beats the claim by `detour` metres."""
        costing, table = self._costing, self._costing.table
        if costing.row is None or not (is_short := self._are_out_of_reach(costing.row)).any():
            return False
        costs, column = self.on_arrival(costing.row.costs), table.column(claim)
        to_beat = costs[column] - detour * costing.pace if column >= 0 else math.inf
        is_wanted = (costs < to_beat) & np.isfinite(table.market.prices) & table.waiting()
        return bool((is_wanted & is_short & ~self._are_too_long()).any())

    @property
    def _now(self) -> float:
        return self._execution.driver.seen.now

    def _ready(self) -> FloatArray:
        """A robot that has begun its work at a place has to ask again for its next task there."""
        slot = None if self._execution.begun else self._execution.slots.granted
        return self._timing.ready(self._now, slot.name if slot else None)

    def _start(self, row: CostRow) -> Remainder | None:
        return self._remainder() if self._execution.begun else Remainder(0.0, 0.0, row)

    def _are_too_long(self) -> BoolArray:
        whole = self.routes.heads + self.routes.lengths
        return np.isinf(whole) | (whole > self._charging.best_reach)

    def _are_out_of_reach(self, row: CostRow) -> BoolArray:
        distances = 0.0 if row.distances is None else row.distances
        return distances + self.routes.lengths > self._charging.spare_reach

    def _remainder(self) -> Remainder | None:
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
        legs = (first, *(self.routes.of(job).legs[execution.stop_index :] if stops[1:] else ()))
        seconds = self._seconds_through(job, stops, legs)
        return Remainder(seconds, sum(legs), row) if seconds < math.inf else None

    def _seconds_through(self, job: Job, stops: Sequence[Stop], legs: Sequence[float]) -> float:
        execution, granted = self._execution, self._execution.slots.granted
        seconds = 0.0
        if execution.phase is Phase.WORKING:
            seconds = -min(execution.seconds_in_phase, stops[0].duration)
        elif execution.phase is Phase.HELD:
            seconds = (
                execution.seconds_in_phase
            )  # The longer a wait has been, the longer it will be.
        for stop, leg in zip(stops, legs, strict=True):
            seconds += leg / self._costing.settings.speed
            is_let_in = stop is stops[0] and granted and granted.name == stop.place
            if not is_let_in and (wait := self._timing.wait_at(stop.place, job.id, self._now)) > 0:
                seconds = max(seconds, wait)
            seconds += stop.duration
        return seconds

    def _row_from(self, pose: Pose) -> CostRow | None:
        costing = self._costing
        key = (pose, costing.table.tasks, costing.row and costing.row.map_version, costing.pace)
        if key != self._ahead[0] or self._ahead[1] is None:
            self._ahead = key, costing.row_from(pose) if costing.row else None
        return self._ahead[1]
