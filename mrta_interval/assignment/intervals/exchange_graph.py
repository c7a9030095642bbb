"""The interval of every cost, from the shortest paths of one exchange graph.

The graph has a node for each matched pair. An edge from a to b says that a's robot takes b's
task, and weighs what that adds to the robot's cost. All idle robots share one more node, and all
waiting tasks another. Each cycle is then an exchange that keeps the number of pairs, and the
cheapest cycle that makes or breaks a pair tells how far that pair's cost can move.
"""

import numpy as np

from mrta_interval.arrays import FloatArray, IntArray
from mrta_interval.assignment.intervals.distances import all_distances
from mrta_interval.assignment.matching import IDLE

_IDLE_NODE = -2
_WAITING_NODE = -1


def intervals(costs: FloatArray, assignment: IntArray) -> tuple[FloatArray, FloatArray]:
    """The lower and upper ends for an optimal `assignment` of minimised `costs`."""
    robots = np.flatnonzero(assignment != IDLE)
    tasks = assignment[robots]
    held = costs[robots, tasks]
    weights = _exchange_graph(costs, robots, tasks)
    distances = all_distances(weights)

    # An unmatched pair wins once it is cheaper than the rest of the cycle that it would close.
    thresholds = np.append(held, [0.0, 0.0])[:, None] - distances.T
    if len(robots) < min(costs.shape):
        # A pair that joins an idle robot's chain to a waiting task's wins at any finite cost.
        augmenting = np.ix_(distances[_IDLE_NODE] < np.inf, distances[:, _WAITING_NODE] < np.inf)
        thresholds[augmenting] = np.inf
    robot_nodes = _nodes(robots, costs.shape[0], others=_IDLE_NODE)
    task_nodes = _nodes(tasks, costs.shape[1], others=_WAITING_NODE)
    lower = thresholds.take(robot_nodes, axis=0).take(task_nodes, axis=1)
    np.minimum(lower, costs, out=lower)  # Rounding must not put a tied cost outside its interval.
    lower[robots, tasks] = -np.inf

    # A matched pair loses once it has risen by the weight of the cheapest cycle through it.
    np.fill_diagonal(weights, np.inf)
    weights += distances.T
    upper = np.full(costs.shape, np.inf)
    upper[robots, tasks] = held + np.maximum(weights[:_IDLE_NODE].min(axis=1), 0.0)
    return lower, upper


def _exchange_graph(costs: FloatArray, robots: IntArray, tasks: IntArray) -> FloatArray:
    pairs = len(robots)
    weights = np.full((pairs + 2, pairs + 2), np.inf)
    columns = costs.take(tasks, axis=1)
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


def _nodes(matched: IntArray, count: int, *, others: int) -> IntArray:
    nodes = np.full(count, others, dtype=np.intp)
    nodes[matched] = np.arange(len(matched))
    return nodes
