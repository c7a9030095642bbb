"""All-pairs shortest paths that spend time only on the edges that can matter.

In an exchange graph nearly every edge is no shorter than the detour through some central node, a
hub. Such an edge can be dropped, which typically leaves five to ten per node. Nodes are then taken
out one at a time, as in sparse Gaussian elimination, and put back in reverse order. The result is
exact for any graph; one in which little can be dropped takes O(n³), as Floyd–Warshall does.
"""

import numpy as np

from mrta_interval.assignment.intervals import kernel
from mrta_interval.common.arrays import FloatArray, IntArray

_MAX_HUBS = 8
_FEW_EDGES_PER_NODE = 24


def distances_by_elimination(weights: FloatArray, *, first_hub: int) -> FloatArray:
    """The distances for non-negative `weights`, which are overwritten."""
    bounds = _bounds_through_hubs(weights, first_hub)
    order = np.argsort(-bounds.diagonal())  # Remote nodes need few shortcuts: take them out first.
    if compiled := kernel.loaded():
        compiled.eliminate(weights, bounds, order)
    else:
        steps = [(node, order[rank + 1 :]) for rank, node in enumerate(order)]
        for node, remaining in steps:
            _take_out(node, remaining, weights, bounds)
        for node, remaining in reversed(steps):
            _put_back(node, remaining, weights, bounds)
    np.minimum(weights, bounds, out=weights)
    return weights


def _bounds_through_hubs(weights: FloatArray, first_hub: int) -> FloatArray:
    """Each pair's shortest path through a hub. Hubs are added while many edges beat that."""
    backward = weights.T.copy()  # Columns are slow to read.

    def through(hub: int) -> FloatArray:
        return _dijkstra(backward, hub)[:, None] + _dijkstra(weights, hub)

    bounds = through(first_hub)
    for _ in range(_MAX_HUBS - 1):
        useful = weights < bounds
        if np.count_nonzero(useful) <= _FEW_EDGES_PER_NODE * len(weights):
            break
        busiest = int((useful.sum(axis=0) * useful.sum(axis=1)).argmax())
        np.minimum(bounds, through(busiest), out=bounds)
    return bounds


def _dijkstra(weights: FloatArray, source: int) -> FloatArray:
    distances = np.full(len(weights), np.inf)
    tentative = weights[source].copy()
    barred = np.zeros(len(weights))
    for _ in range(len(weights)):
        node = tentative.argmin()
        if tentative[node] == np.inf:
            break
        distances[node], barred[node] = tentative[node], np.inf
        np.minimum(tentative, weights[node] + tentative[node], out=tentative)
        tentative += barred
    return distances


def _take_out(node: int, remaining: IntArray, paths: FloatArray, bounds: FloatArray) -> None:
    """Let the remaining nodes that lead to `node` go straight to wherever it leads."""
    starts = _useful(remaining, paths[:, node], bounds[:, node])
    if len(starts):
        rows = paths[starts]
        np.minimum(rows, rows[:, node, None] + paths[node], out=rows)
        paths[starts] = rows


def _put_back(node: int, remaining: IntArray, paths: FloatArray, bounds: FloatArray) -> None:
    """Complete the node's paths, given that those of the remaining nodes are complete."""
    row = paths[node]
    vias = _useful(remaining, row, bounds[node])
    if len(vias):
        detours = paths[vias]
        detours += row[vias, None]
        np.minimum(row, detours.min(axis=0), out=row)


def _useful(nodes: IntArray, lengths: FloatArray, bounds: FloatArray) -> IntArray:
    useful: IntArray = nodes[lengths[nodes] < bounds[nodes]]
    return useful
