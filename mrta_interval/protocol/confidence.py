"""How likely a robot's task is the right one, given how unsure the robot is of where it stands."""

from typing import Literal, NamedTuple

import numpy as np

from mrta_interval.arrays import FloatArray
from mrta_interval.assignment.reliability import row_reliability
from mrta_interval.costs.models import CostModel
from mrta_interval.model import Point
from mrta_interval.protocol.monitor import Monitor

MAX_SAMPLES, MIN_SAMPLES, CELL_BUDGET = 4000, 200, 100_000


class Confidence(NamedTuple):
    """`margins`: exact, with the others' costs as at the last team solve. `prices`: at least."""

    probability: float
    error: float
    basis: Literal["margins", "prices"]


def confidence(
    monitor: Monitor, model: CostModel, point: Point, covariance: FloatArray
) -> Confidence | None:
    """Draw positions from the 2×2 covariance, and test the exact row condition on each."""
    escalation, ledger = monitor.escalation, monitor.ledger
    if escalation is None or monitor.duty.working or monitor.row() is None or not ledger.tasks:
        return None
    count = int(np.clip(CELL_BUDGET // len(ledger.tasks), MIN_SAMPLES, MAX_SAMPLES))
    spreads, axes = np.linalg.eigh(covariance)
    draws = np.random.default_rng(0).standard_normal((count, 2)) * np.sqrt(spreads.clip(0))
    distances = model.rows(point + draws @ axes.T, [task.point for task in ledger.tasks])
    # A sample inside a wall is not where the robot is.
    costs = monitor.as_shown(distances[np.isfinite(distances).any(axis=1)])
    if not len(costs):
        return None
    plan, totals = escalation.plan, ledger.market.totals(costs)
    basis: Literal["margins", "prices"] = "prices"
    if plan.stakes is not None and escalation.stamp == 0 and plan.board == ledger.version:
        with_idling = np.column_stack([costs, np.zeros(len(costs))])
        totals, basis = np.where(np.isinf(totals), np.inf, with_idling + plan.stakes), "margins"
    own, zeros = ledger.column(monitor.duty.task_id) % totals.shape[1], np.zeros(totals.shape[1])
    estimate = row_reliability(totals, zeros, zeros, own)
    return Confidence(estimate.probability, estimate.error, basis)
