"""How likely a robot's task is the right one, given how unsure the robot is of where it stands."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from mrta_interval.assignment.uncertainty.reliability import row_reliability
from mrta_interval.common.arrays import FloatArray
from mrta_interval.costs.cost_model import CostModel
from mrta_interval.model import Point, Task
from mrta_interval.protocol.market.task_table import TaskTable
from mrta_interval.protocol.messages import Plan
from mrta_interval.protocol.robot.monitor import Monitor

MAX_SAMPLES, MIN_SAMPLES, CELL_BUDGET = 4000, 200, 100_000
TIE = 1e-3
"""Rows are rounded, and two robots in one corridor are often exactly tied (m)."""
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


class Confidence(NamedTuple):
    """The probability that the assignment is optimal, but for gains that ε makes the team ignore.

    By `margins` it is exact, with the others' costs as at the last team solve. By `prices`, once
    a clique has outdated the margins, it is a lower bound.
    """

    probability: float
    error: float
    basis: Literal["margins", "prices"]


def confidence(monitor: Monitor) -> Confidence | None:
    """Test the exact row condition around the latest pose; None without a covariance or choice."""
    bidder, table, reading = monitor.bidder, monitor.table, monitor.perception.reading
    escalation, row = bidder.escalation, bidder.row()
    if escalation is None or monitor.execution.begun or row is None or np.isinf(row).all():
        return None
    if reading is None or reading.covariance is None:
        return None
    model, point = monitor.costing.model, reading.pose.point
    samples = cost_samples(model, point, reading.covariance, table.tasks)
    if samples is None:
        return None
    holders, column = escalation.plan.holders, table.column(bidder.claim.task_id)
    planned = holders.index(monitor.name) if monitor.name in holders else table.column(None)
    is_fresh = escalation.stamp == 0 and column == planned
    externalities = _current_externalities(escalation.plan, table) if is_fresh else None
    basis: Literal["margins", "prices"] = "prices" if externalities is None else "margins"
    costs = bidder.as_shown(samples * monitor.costing.pace)
    if not len(costs):
        return Confidence(0.0, 1.0, basis)  # The robot could be anywhere.
    totals = table.market.totals(costs)
    if externalities is not None:
        with_idling = np.column_stack([costs, np.zeros(len(costs))])
        totals = np.where(np.isinf(totals), np.inf, with_idling + externalities)
    own = column % totals.shape[1]
    totals[:, own] -= escalation.plan.rules.epsilon + TIE
    zeros = np.zeros(totals.shape[1])
    estimate = row_reliability(totals, zeros, zeros, own)
    return Confidence(estimate.probability, estimate.error, basis)


def cost_samples(
    model: CostModel, point: Point, covariance: FloatArray, tasks: Sequence[Task]
) -> FloatArray | None:
    """Samples × tasks, from a normal position with this 2×2 covariance, walls left out."""
    count = int(np.clip(CELL_BUDGET // len(tasks), MIN_SAMPLES, MAX_SAMPLES))
    variances, axes = np.linalg.eigh(covariance)
    offsets = _normal_spiral(count) * np.sqrt(variances.clip(0)) @ axes.T
    costs = model.rows_near(point + offsets, tasks)
    return None if costs is None else costs[np.isfinite(costs).any(axis=1)]


def _normal_spiral(count: int) -> FloatArray:
    """Standard normal points in the plane, spread far more evenly than random ones."""
    steps = np.arange(count)
    radii = np.sqrt(-2 * np.log1p(-(steps + 0.5) / count))
    angles = steps * _GOLDEN_ANGLE
    return np.column_stack([radii * np.cos(angles), radii * np.sin(angles)])


def _current_externalities(plan: Plan, table: TaskTable) -> FloatArray | None:
    """The plan's, unless the tasks have changed or a price shows that others' costs have."""
    if plan.board != table.version:
        return None
    prices = table.market.prices
    has_risen = np.isfinite(prices) & (prices > plan.prices)
    return None if has_risen.any() else plan.externalities
