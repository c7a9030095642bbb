"""A run as a small looping GIF."""

from pathlib import Path
from typing import Any, cast

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from PIL import Image, ImageColor

from mrta_interval.files.text import located
from mrta_interval.pictures import scene
from mrta_interval.pictures.run_map import (
    INK,
    MOST_NAMES,
    MUTED,
    NOWHERE,
    WALL,
    as_array,
    colour,
    draw_floor,
    trails,
)
from mrta_interval.sim.run_log import RunLog

_MOST_IMAGES = 120
_IMAGE_MS, _LAST_IMAGE_MS = 100, 2000
_TRAIL_IMAGES, _RING_IMAGES = 20, 6
_COLOURS = 128
# Pillow 9.0 has no enums for these yet.
_MAX_COVERAGE = 1
_NO_DITHER: Any = 0
# Pixels.
_WIDTH, _MOST_HEIGHT, _CAPTION, _DPI = 720, 460, 34, 100


def save_animation(path: Path, log: RunLog) -> None:
    """Show the whole run in at most 12 s: robots, tasks and loads, and a ring at each swap."""
    if not scene.has_positions(log):
        raise ValueError("an animation needs a log with robots' positions")
    count = min(len(log.frames), _MOST_IMAGES)
    indices = np.linspace(0, len(log.frames) - 1, count).round().astype(int).tolist()
    stage = _Stage(log)
    images = [
        stage.render(index, indices[max(0, i - _TRAIL_IMAGES)], indices[max(0, i - _RING_IMAGES)])
        for i, index in enumerate(indices)
    ]
    first, *rest = _with_one_palette(images)
    durations = [_IMAGE_MS] * len(rest) + [_LAST_IMAGE_MS]
    with located(path):
        first.save(
            path,
            format="GIF",
            save_all=True,
            append_images=rest,
            duration=durations if rest else _LAST_IMAGE_MS,
            loop=0,
        )


class _Stage:
    """The map, drawn once, and what moves over it."""

    def __init__(self, log: RunLog) -> None:
        self._log, self._robots, self._trails = log, log.robots, trails(log)
        left, right, bottom, top = scene.view(log)
        height = min(round(_WIDTH * (top - bottom) / (right - left)), _MOST_HEIGHT) + _CAPTION
        figure = Figure(figsize=(_WIDTH / _DPI, height / _DPI), dpi=_DPI)
        self._canvas = cast(Any, FigureCanvasAgg(figure))  # Its methods are not annotated.
        self._axes = axes = figure.add_axes((0, 0, 1, 1 - _CAPTION / height))
        draw_floor(axes, log)
        axes.set_axis_off()
        self._canvas.draw()
        self._floor = self._canvas.copy_from_bbox(figure.bbox)

        colours = [colour(number) for number in range(len(self._robots))]
        self._tails = LineCollection([], colors=colours, linewidths=2, alpha=0.5)
        self._headings = LineCollection([], colors=colours, linewidths=1, linestyles="dashed")
        self._barriers = LineCollection([], colors=scene.BARRIER_COLOUR, linewidths=6)
        for lines in (self._barriers, self._tails, self._headings):
            axes.add_collection(lines, autolim=False)
        self._done = axes.scatter([], [], 10, marker="D", color=MUTED)
        self._open = axes.scatter([], [], 30, marker="D", facecolor="white", edgecolor=INK)
        swap = scene.LEVEL_COLOURS["swap"]
        self._rings = axes.scatter([], [], 330, facecolor="none", edgecolor=swap, linewidth=2)
        self._dots = axes.scatter([], [], 100, edgecolor="white")
        self._dots.set(facecolor=colours)
        self._loads = axes.scatter([], [], 18, marker="s", color="white", linewidth=0)
        backing = {"facecolor": "white", "linewidth": 0, "pad": 1}
        self._remarks = {
            robot: axes.annotate("", (0, 0), (8, 7), textcoords="offset points", bbox=backing)
            for robot in (self._robots if len(self._robots) <= MOST_NAMES else ())
        }
        for label, tint in zip(self._remarks.values(), colours, strict=False):
            label.set(color=tint, fontsize=9, weight="bold")
        self._caption = figure.text(0.02, 1 - _CAPTION / 2 / height, "", va="center", color=INK)

    def render(self, index: int, trails_from: int, rings_from: int) -> Image.Image:
        log, frame = self._log, self._log.frames[index]
        positions = self._trails[:, index]
        goals = [frame.tasks.get(frame.assignment.get(r) or "", NOWHERE) for r in self._robots]
        swapping = {
            robot
            for swap in log.escalations("swap")
            if log.frames[rings_from].time < swap.time <= frame.time
            for robot in swap.robots
        }
        self._barriers.set_segments([each for time, each in log.barriers if time <= frame.time])
        self._tails.set_segments(list(self._trails[:, trails_from : index + 1]))
        self._headings.set_segments(list(np.stack([positions, as_array(goals)], axis=1)))
        self._done.set_offsets(as_array(c.point for c in log.completions if c.time <= frame.time))
        self._open.set_offsets(as_array(frame.tasks.values()))
        self._rings.set_offsets(positions[[robot in swapping for robot in self._robots]])
        self._dots.set_offsets(positions)
        self._loads.set_offsets(positions[[robot in frame.loaded for robot in self._robots]])
        remarks = scene.remarks(frame)
        for robot, label in self._remarks.items():
            label.set(text=remarks.get(robot, ""), visible=robot in remarks)
            label.xy = frame.positions.get(robot, NOWHERE)
        self._caption.set_text(
            f"{frame.time - log.frames[0].time:.0f} s   ·   tasks done: {frame.done}   ·   "
            f"messages: {frame.messages:,}, or {frame.streaming:,} if streaming"
            f"{'   ·   swap' if swapping else ''}"
        )
        self._canvas.restore_region(self._floor)
        for artist in (*self._remarks.values(), *self._axes.collections, self._caption):
            self._axes.draw_artist(artist)
        return Image.fromarray(np.array(self._canvas.buffer_rgba())[..., :3])


def _with_one_palette(images: list[Image.Image]) -> list[Image.Image]:
    """Without dithering too, so that only what moved differs from one image to the next."""
    sample = np.vstack([np.asarray(image) for image in images[:: max(1, len(images) // 6)]])
    palette = Image.fromarray(sample).quantize(_COLOURS, method=_MAX_COVERAGE)
    # Large areas would show the slight tint of a colour that is merely near.
    exact = [*ImageColor.getrgb(WALL), *ImageColor.getrgb("white")]
    palette.putpalette([*exact, *(palette.getpalette() or [])[: 3 * _COLOURS]])
    return [image.quantize(palette=palette, dither=_NO_DITHER) for image in images]
