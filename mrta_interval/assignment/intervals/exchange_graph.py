"""The interval of every cost, from the shortest paths of one exchange graph.

The graph has a node for each matched pair. An edge from a to b says that a's robot takes b's
task, and weighs what that adds to the robot's cost. All idle robots share one more node, and all
waiting tasks another. Each cycle is then an exchange that keeps the number of pairs, and the
cheapest cycle that makes or breaks a pair tells how far that pair's cost can move.
"""

import numpy as np

from mrta_interval.assignment.intervals.distances import all_distances
from mrta_interval.assignment.matching import IDLE
from mrta_interval.common.arrays import FloatArray, IntArray

_IDLE_NODE = -2
_WAITING_NODE = -1


def intervals(costs: FloatArray, assignment: IntArray) -> tuple[FloatArray, FloatArray]:
    """The lower and upper ends for an optimal `assignment` of minimised `costs`."""
    robots = np.flatnonzero(assignment != IDLE)
    tasks = assignment[robots]
    held = costs[robots, tasks]
    weights = _exchange_graph(costs, robots, tasks)
    returns = all_distances(weights).T.copy()  # At [a, b], the way from b back to a.

    # A matched pair loses once it has risen by the weight of the cheapest cycle through it.
    np.fill_diagonal(weights, np.inf)
    weights += returns
    rises = np.maximum(weights[:_IDLE_NODE].min(axis=1), 0.0)

    # An unmatched pair wins once it is cheaper than the rest of the cycle that it would close.
    thresholds = np.subtract(np.append(held, [0.0, 0.0])[:, None], returns, out=weights)
    if len(robots) < min(costs.shape):
        # A pair that joins an idle robot's chain to a waiting task's wins at any finite cost.
        augmenting = np.ix_(returns[:, _IDLE_NODE] < np.inf, returns[_WAITING_NODE] < np.inf)
        thresholds[augmenting] = np.inf
    robot_nodes = _nodes(robots, costs.shape[0], others=_IDLE_NODE)
    task_nodes = _nodes(tasks, costs.shape[1], others=_WAITING_NODE)
    lower = _columns(thresholds[robot_nodes], task_nodes)
    np.minimum(lower, costs, out=lower)  # Rounding must not put a tied cost outside its interval.
    lower[robots, tasks] = -np.inf

    upper = np.full(costs.shape, np.inf)
    upper[robots, tasks] = held + rises
    return lower, upper


def _exchange_graph(costs: FloatArray, robots: IntArray, tasks: IntArray) -> FloatArray:
    pairs = len(robots)
    weights = np.full((pairs + 2, pairs + 2), np.inf)
    columns = _columns(costs, tasks)
    weights[:pairs, :pairs] = columns[robots]
    if pairs < costs.shape[0]:
        columns[robots] = np.inf
        weights[_IDLE_NODE, :pairs] = columns.min(axis=0)
        weights[:pairs, _IDLE_NODE] = 0.0
    if pairs < costs.shape[1]:
        rows = costs[robots]
        rows[:, tasks] = np.inf
        weights[:pairs, _WAITING_NODE] = rows.min(axis=1)
        weights[_WAITING_NODE, :pairs] = 0.0
    weights[:pairs] -= costs[robots, tasks][:, None]
    np.fill_diagonal(weights, 0.0)
    return weights


def _columns(matrix: FloatArray, indices: IntArray) -> FloatArray:
    return matrix.take(indices, axis=1, mode="wrap")  # Checking the indices doubles the time.


def _nodes(matched: IntArray, count: int, *, others: int) -> IntArray:
    nodes = np.full(count, others, dtype=np.intp)
    nodes[matched] = np.arange(len(matched))
    return nodes
