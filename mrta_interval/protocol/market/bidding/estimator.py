"""A robot's cost for each task: its driving, its waiting and the task's lateness."""

import math

import numpy as np

from mrta_interval.common.arrays import BoolArray, FloatArray
from mrta_interval.costs.cost_model import CostRow
from mrta_interval.costs.distance_costs import DECIMALS
from mrta_interval.model.reasons import Cause, Reason
from mrta_interval.protocol.market.bidding.costing import Costing
from mrta_interval.protocol.market.bidding.look_ahead import LookAhead, Remainder
from mrta_interval.protocol.market.bidding.routes import Routes
from mrta_interval.protocol.market.bidding.timing import Timing
from mrta_interval.protocol.messages import Board, CostParts
from mrta_interval.work.charging import Charging
from mrta_interval.work.execution import Execution
from mrta_interval.work.jobs import Job

HASTE = 4.0
"""For each level of priority, waiting for a busy robot counts this many times more.

Biases cancel out once every task has a robot, which would leave an urgent task to a busy one.
"""
WAITING_SHARE = 0.9
"""Waiting counts a little less than driving, so that of two robots in time the nearer one goes."""
CLAIM_ALLOWANCE = 0.02
"""Of the range, so that a battery's noise does not take a task from a robot on its way."""


class Estimator:
    def __init__(self, costing: Costing, execution: Execution, charging: Charging) -> None:
        self.routes = Routes(costing)
        self._timing = Timing(costing, execution, self.routes)
        self._look_ahead = LookAhead(costing, execution, self.routes, self._timing)
        self._costing = costing
        self._execution = execution
        self._charging = charging

    @property
    def is_available(self) -> bool:
        """Whether the robot is free, or can tell when it will be."""
        return not self._execution.begun or self._look_ahead.remainder() is not None

    def note_board(self, board: Board, claim: Job | None) -> None:
        self._timing.set_clock(board.time)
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
        forecast, costs, begins = self._costing.table.forecast, arrivals, arrivals
        if forecast.queues:
            begins = np.maximum(arrivals, self._timing.ready())
            costs = WAITING_SHARE * begins + (1 - WAITING_SHARE) * arrivals
        if forecast.urgency:
            costs = costs + self._timing.lateness(begins)
        return (costs if costs is arrivals else costs.round(DECIMALS)) + self._costing.surcharge

    def parts(self, column: int) -> CostParts:
        """Of a cost that is finite."""
        start = self._costing.row and self._start(self._costing.row)
        assert start
        driving = start.row.costs
        begins = np.maximum(driving + start.seconds, self._timing.ready())
        lateness = self._timing.lateness(begins)[column]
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
            if self._timing.wait_at(stop.place, task.id) == math.inf:
                return Cause.PLACE_BLOCKED(stop.place)
        charge = f"{charging.charge:.0%}"
        if charging.is_due:
            return Cause.BATTERY_LOW(charge)
        if begun and not self.is_available:
            return Cause.BUSY(begun.id)
        return Cause.BEYOND_RANGE(charge) if charging.reach < math.inf else Cause.NO_WAY()

    def needs_more_charge(self, claim: str | None, *, detour: float) -> bool:
        """Whether a waiting task needs a fuller battery, and beats the claim by `detour` metres."""
        costing, table = self._costing, self._costing.table
        if costing.row is None or not (is_short := self._are_out_of_reach(costing.row)).any():
            return False
        costs, column = self.on_arrival(costing.row.costs), table.column(claim)
        to_beat = costs[column] - detour * costing.pace if column >= 0 else math.inf
        is_wanted = (costs < to_beat) & np.isfinite(table.market.prices) & table.waiting()
        return bool((is_wanted & is_short & ~self._are_too_long()).any())

    def _start(self, row: CostRow) -> Remainder | None:
        return self._look_ahead.remainder() if self._execution.begun else Remainder(0.0, 0.0, row)

    def _are_too_long(self) -> BoolArray:
        whole = self.routes.heads + self.routes.lengths
        return np.isinf(whole) | (whole > self._charging.best_reach)

    def _are_out_of_reach(self, row: CostRow) -> BoolArray:
        distances = 0.0 if row.distances is None else row.distances
        return distances + self.routes.lengths > self._charging.spare_reach
