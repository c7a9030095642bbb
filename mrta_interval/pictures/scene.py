"""What the report page and the pictures of a run have in common."""

import numpy as np

from mrta_interval.model import PlaceKind, Point
from mrta_interval.protocol.market.activities import Level
from mrta_interval.sim.run_log import Frame, RunLog
from mrta_interval.work.errands import Errand
from mrta_interval.work.steps import StepPhase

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
BARRIER_COLOUR = "#d23f4a"
PLACE_COLOURS = {
    PlaceKind.STATION: "#b08900",
    PlaceKind.CHARGER: "#1a9e6c",
    PlaceKind.PARKING: "#5d6878",
}
_LEAST_SURROUNDINGS = 3.0  # metres


def has_positions(log: RunLog) -> bool:
    return any(frame.positions for frame in log.frames)


def remarks(frame: Frame) -> dict[str, str]:
    """A word on each robot that waits for a place or needs a charger."""
    found = {}
    for robot, step in frame.steps.items():
        if step.errand is Errand.CHARGE:
            level = f" {frame.charges[robot]:.0%}" if robot in frame.charges else ""
            found[robot] = f"{'charges' if step.arrived else 'battery'}{level}"
        elif step.phase is StepPhase.WAITING and step.place:
            found[robot] = "waits"
    return found


def view(log: RunLog) -> tuple[float, float, float, float]:
    """Return the least and greatest x, then y, that show all that happened and the map near it."""
    points: set[Point] = {place.point for place in log.places}
    for frame in log.frames:
        points.update(frame.positions.values(), frame.tasks.values())
    finite = [point for point in points if np.isfinite(point).all()] or [(0.0, 0.0)]
    low, high = np.min(finite, axis=0), np.max(finite, axis=0)
    if log.grid is not None and log.grid.free.any():
        rows, columns = (np.flatnonzero(log.grid.free.any(axis=axis))[[0, -1]] for axis in (1, 0))
        reach = max(*(high - low) / 2, _LEAST_SURROUNDINGS)
        corners = log.grid.centres(rows.repeat(2), np.tile(columns, 2))
        shown = [low, high, *corners.clip(low - reach, high + reach)]
        low, high = np.min(shown, axis=0), np.max(shown, axis=0)
    size = max(*(high - low), 1.0)
    # No narrower than a square, and with some height even if all robots stand in a row.
    half = np.maximum(high - low, (size, size / 4)) / 2 + size / 25
    (left, bottom), (right, top) = (low + high) / 2 - half, (low + high) / 2 + half
    return float(left), float(right), float(bottom), float(top)
