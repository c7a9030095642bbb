"""The textbook rival to `solve`: cost ranging on the linear program, by HiGHS.

Ranging tells where the simplex basis stays optimal. An assignment has many bases, so these ranges
are often narrower than the true intervals.
"""

import time
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np

from mrta_interval.assignment.intervals.exchange_graph import intervals
from mrta_interval.assignment.matching import IDLE
from mrta_interval.common.arrays import FloatArray


class Ranging(NamedTuple):
    """The time to solve and range, and the share of allowed pairs with both ends right."""

    seconds: float
    exact_share: float


def range_with_highs(costs: FloatArray) -> Ranging | None:
    """Minimise `costs`. None where highspy is missing or some robot cannot be matched."""
    if find_spec("highspy") is None:
        return None
    import highspy

    robots, tasks = np.nonzero(np.isfinite(costs))
    pairs, (robot_count, task_count) = len(robots), costs.shape
    program = highspy.HighsLp()
    program.num_col_, program.num_row_ = pairs, robot_count + task_count
    program.col_cost_ = costs[robots, tasks]
    program.col_lower_, program.col_upper_ = np.zeros(pairs), np.full(pairs, np.inf)
    program.row_lower_ = np.repeat([1.0, -np.inf], costs.shape)
    program.row_upper_ = np.ones(robot_count + task_count)
    program.a_matrix_.start_ = 2 * np.arange(pairs + 1)
    program.a_matrix_.index_ = np.column_stack([robots, robot_count + tasks]).ravel()
    program.a_matrix_.value_ = np.ones(2 * pairs)

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("presolve", "off")  # It finds nothing here, and only takes time.
    highs.passModel(program)
    start = time.thread_time()
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    _, ranges = highs.getRanging()
    seconds = time.thread_time() - start

    # Under ties HiGHS may pick another assignment than scipy, so judge it by its own.
    chosen = np.array(highs.getSolution().col_value) > 0.5
    assignment = np.full(robot_count, IDLE, dtype=np.intp)
    assignment[robots[chosen]] = tasks[chosen]
    lower, upper = intervals(costs, assignment)
    exact = np.isclose(ranges.col_cost_dn.value_[:pairs], lower[robots, tasks])
    exact &= np.isclose(ranges.col_cost_up.value_[:pairs], upper[robots, tasks])
    return Ranging(seconds, float(exact.mean()))
