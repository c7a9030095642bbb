"""All-pairs shortest paths that spend time only on the edges that can matter.

In an exchange graph nearly every edge is no shorter than the detour through some central node, a
hub. Such an edge can be dropped, which typically leaves five to ten per node. Nodes are then taken
out one at a time, as in sparse Gaussian elimination, and put back in reverse order. The result is
exact for any graph; one in which little can be dropped takes O(n³), as Floyd–Warshall does.
"""

from typing import NamedTuple

import numpy as np

from mrta_interval.arrays import FloatArray, IntArray

_MAX_HUBS = 8
_FEW_EDGES_PER_NODE = 24


class _Edges(NamedTuple):
    """The edges on one side of a node: their other ends, and their weights as a column."""

    ends: IntArray
    weights: FloatArray


def distances_by_elimination(weights: FloatArray, *, first_hub: int) -> FloatArray:
    """The distances for non-negative `weights`, which are overwritten."""
    bounds = _bounds_through_hubs(weights, first_hub)
    order = np.argsort(bounds.diagonal())  # Remote nodes need few shortcuts: take them out first.
    _renumber(weights, order)
    _renumber(bounds, order)
    edges = [_take_out(node, weights, bounds) for node in reversed(range(len(order)))]

    # Columns are slow to gather, so the distances are also kept transposed.
    distances, transposed = bounds, weights
    np.fill_diagonal(distances, 0.0)
    transposed[:] = distances.T
    for node, (leaving, entering) in enumerate(reversed(edges)):
        _put_back(node, leaving, distances, transposed)
        _put_back(node, entering, transposed, distances)
    _renumber(distances, np.argsort(order))
    return distances


def _bounds_through_hubs(weights: FloatArray, hub: int) -> FloatArray:
    """Each pair's shortest path through a hub. Hubs are added while many edges beat that."""
    bounds = np.full(weights.shape, np.inf)
    for _ in range(_MAX_HUBS):
        through_hub = _dijkstra(weights.T, hub)[:, None] + _dijkstra(weights, hub)
        np.minimum(bounds, through_hub, out=bounds)
        useful = weights < bounds
        if np.count_nonzero(useful) <= _FEW_EDGES_PER_NODE * len(weights):
            break
        hub = int((useful.sum(axis=0) * useful.sum(axis=1)).argmax())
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


def _renumber(matrix: FloatArray, order: IntArray) -> None:
    matrix.take(order, axis=0).take(order, axis=1, out=matrix, mode="clip")  # "raise" would copy.


def _take_out(node: int, weights: FloatArray, bounds: FloatArray) -> tuple[_Edges, _Edges]:
    """Join the node's lower-numbered neighbours by shortcuts; return its edges to and from them."""
    leaving = _useful_edges(weights[node, :node], bounds[node, :node])
    entering = _useful_edges(weights[:node, node], bounds[:node, node])
    cells = (entering.ends * len(weights))[:, None] + leaving.ends
    weights.put(cells, np.minimum(weights.take(cells), entering.weights + leaving.weights.T))
    return leaving, entering


def _useful_edges(weights: FloatArray, bounds: FloatArray) -> _Edges:
    (ends,) = (weights < bounds).nonzero()
    return _Edges(ends, weights[ends][:, None])


def _put_back(node: int, edges: _Edges, distances: FloatArray, transposed: FloatArray) -> None:
    """Find the node's distances to the lower-numbered nodes, given those among them."""
    if len(edges.ends):
        paths = distances[edges.ends, :node]
        paths += edges.weights
        row = distances[node, :node]
        np.minimum(row, np.minimum.reduce(paths), out=row)
        transposed[:node, node] = row
