"""Path lengths by scipy's Dijkstra on every cell, with nothing of the product's search."""

from itertools import product

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra


def lengths_by_scipy(free, sources=None):
    """In cells, between the free cells, which are numbered as by `np.argwhere`."""
    padded = np.pad(free, 1)
    number = (padded.cumsum() - 1).reshape(padded.shape)
    rows, columns = np.nonzero(padded)
    edges = []
    for up, right in product((-1, 0, 1), repeat=2):
        ok = padded[rows + up, columns + right]
        ok &= padded[rows + up, columns] & padded[rows, columns + right]
        heads = number[rows + up, columns + right][ok]
        edges.append((np.full(heads.size, np.hypot(up, right)), np.flatnonzero(ok), heads))
    lengths, tails, heads = map(np.concatenate, zip(*edges, strict=True))
    graph = coo_matrix((lengths, (tails, heads)), shape=(rows.size, rows.size))
    return dijkstra(graph.tocsr(), indices=sources)


def cluttered(random, shape):
    """Boxes, discs and specks, from a nearly empty floor to one in many pieces."""
    free = random.random(shape) >= random.choice([0, 0.01, 0.1, 0.35])
    rows, columns = np.indices(shape)
    for _ in range(random.integers(8)):
        row, column = random.integers(shape)
        height, width = random.integers(1, 9, 2)
        if random.random() < 0.5:
            free[row : row + height, column : column + 2 * width] = False
        else:
            free &= np.hypot(rows - row, columns - column) > height / 2
    free[0, 0] = True
    return free
