"""What the report page and the pictures of a run have in common."""

import numpy as np

from mrta_interval.model import Point
from mrta_interval.sim.run_log import Level, RunLog

ROBOT_COLOURS = (
    *("#2f6fde", "#e8710a", "#1a9e6c", "#d23f6c", "#8659d6"),
    *("#0f9fb5", "#b08900", "#8c5a3c", "#c94fc0", "#66802a"),
)
LEVEL_COLOURS: dict[Level, str] = {
    "prices": "#0f9fb5",
    "swap": "#e8710a",
    "repair": "#8659d6",
    "team": "#d23f4a",
}
LEVEL_NAMES: dict[Level, str] = {
    "prices": "Clique prices",
    "swap": "Clique swaps",
    "repair": "Local repairs",
    "team": "Team solves",
}


def has_positions(log: RunLog) -> bool:
    return any(frame.positions for frame in log.frames)


def view(log: RunLog) -> tuple[float, float, float, float]:
    """Return the least and greatest x, then y, that show the free space and all that happened."""
    points: set[Point] = set()
    for frame in log.frames:
        points.update(frame.positions.values(), frame.tasks.values())
    if log.grid is not None and log.grid.free.any():
        rows, columns = (np.flatnonzero(log.grid.free.any(axis=axis))[[0, -1]] for axis in (1, 0))
        points.update((x, y) for x, y in log.grid.centres(rows.repeat(2), np.tile(columns, 2)))
    finite = [point for point in points if np.isfinite(point).all()] or [(0.0, 0.0)]
    low, high = np.min(finite, axis=0), np.max(finite, axis=0)
    size = max(*(high - low), 1.0)
    # Robots in a row still get a picture with some height.
    half = np.maximum(high - low, size / 4) / 2 + size / 25
    (left, bottom), (right, top) = (low + high) / 2 - half, (low + high) / 2 + half
    return float(left), float(right), float(bottom), float(top)
