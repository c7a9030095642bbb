"""Values at many points in the plane, estimated from those at a few of them."""

import numpy as np

from mrta_interval.common.arrays import FloatArray, IntArray
from mrta_interval.costs.points import straight_distances


def spread_out(points: FloatArray, count: int) -> IntArray:
    """Pick the most central point, and then always the one farthest from all picked so far."""
    gaps = np.full(len(points), np.inf)
    picked = [int(straight_distances(points, points.mean(axis=0, keepdims=True)).argmin())]
    while len(picked) < count:
        gaps = np.minimum(gaps, straight_distances(points, points[picked[-1:]])[:, 0])
        picked.append(int(gaps.argmax()))
    return np.array(picked)


def plane_weights(points: FloatArray, anchors: FloatArray, trust: FloatArray) -> FloatArray:
    """Return weights (points, anchors) that fit a plane to the anchors nearest to each point.

    This is moving least squares. Each point must have some `trust` (points, anchors) in an anchor.
    """
    offsets = anchors - points[:, None]
    squares = (offsets**2).sum(axis=2) + 1e-9
    nearness = trust / squares**3
    nearness /= nearness.sum(axis=1, keepdims=True)
    mean = np.einsum("pa,pai->pi", nearness, offsets)
    centred = offsets - mean[:, None]
    spread = (centred * nearness[..., None]).transpose(0, 2, 1) @ centred
    # Where the anchors are too few or in a line to tell a slope, this levels the plane.
    spread += 1e-3 * (nearness * squares).sum(axis=1)[:, None, None] * np.eye(2)
    return np.asarray(nearness * (1 - centred @ np.linalg.solve(spread, mean[..., None]))[..., 0])
