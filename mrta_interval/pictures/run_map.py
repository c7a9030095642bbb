"""The parts of a run's map that the picture and the animation share."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.transforms import Affine2D

from mrta_interval.common.arrays import FloatArray
from mrta_interval.model import Point
from mrta_interval.pictures import scene
from mrta_interval.sim.run_log import RunLog

MOST_NAMES = 20
INK, MUTED, WALL = "#1c2430", "#5d6878", "#b4bcc8"
NOWHERE = (np.nan, np.nan)


def draw_floor(axes: Axes, log: RunLog) -> None:
    if (grid := log.grid) is not None:
        rows, columns = grid.free.shape
        placement = Affine2D().rotate(grid.origin.yaw).translate(*grid.origin.point)
        axes.imshow(
            grid.free,
            cmap=ListedColormap([WALL, "white"]),
            vmin=0,
            vmax=1,
            origin="lower",
            extent=(0, columns * grid.resolution, 0, rows * grid.resolution),
            transform=placement + axes.transData,
        )
    left, right, bottom, top = scene.view(log)
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    for place in log.places:
        tint = scene.PLACE_COLOURS[place.kind]
        axes.plot(*place.point, "s", markersize=19, color=tint, markerfacecolor=f"{tint}33")
        if len(log.places) <= MOST_NAMES:
            name = literal(place.name, 16)
            label = axes.annotate(name, place.point, (0, -21), textcoords="offset points")
            label.set(color=tint, fontsize=9, weight="bold", ha="center", in_layout=False)


def trails(log: RunLog) -> FloatArray:
    """Return robots × frames × (x, y), with NaN while a robot is absent."""
    return np.array(
        [[frame.positions.get(robot, NOWHERE) for frame in log.frames] for robot in log.robots],
        dtype=float,
    )


def as_array(points: Iterable[Point]) -> FloatArray:
    return np.array(list(points), dtype=float).reshape(-1, 2)


def colour(number: int) -> str:
    return scene.ROBOT_COLOURS[number % len(scene.ROBOT_COLOURS)]


def literal(text: str, length: int) -> str:
    """Shorten a user's text, and keep matplotlib from reading it as a formula."""
    short = text if len(text) <= length else f"{text[: length - 1]}…"
    return short.encode(errors="replace").decode().replace("$", r"\$")
