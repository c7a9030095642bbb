"""All-pairs shortest paths in a dense graph that has no negative cycle."""

import numpy as np

from mrta_interval.arrays import FloatArray


def all_distances(weights: FloatArray) -> FloatArray:
    """The length of the shortest path from each node to each node; `inf` where there is none."""
    potential = np.zeros(len(weights))
    for _ in weights:
        lowest = (weights + potential[:, None]).min(axis=0)
        if not (lowest < potential * (1 + 1e-15)).any():
            break
        potential = np.minimum(potential, lowest)
    shift = potential[:, None] - potential
    distances: FloatArray = np.maximum(weights + shift, 0)
    for pivot in range(len(weights)):
        np.minimum(distances, distances[:, pivot, None] + distances[pivot], out=distances)
    return distances - shift
