"""A run in one picture."""

import itertools
from bisect import bisect_left
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from mrta_interval.common.arrays import FloatArray
from mrta_interval.pictures import scene
from mrta_interval.pictures.run_animation import save_animation
from mrta_interval.pictures.run_map import (
    INK,
    MOST_NAMES,
    MUTED,
    WALL,
    as_array,
    colour,
    draw_floor,
    literal,
    trails,
)
from mrta_interval.pictures.saving import save_figure
from mrta_interval.protocol.market.activities import LEVELS
from mrta_interval.sim.run_log import RunLog

__all__ = ["save_animation", "save_picture"]

_LEGEND = {"frameon": False, "fontsize": 8, "handletextpad": 0.4, "columnspacing": 0.5}


def save_picture(path: Path, log: RunLog) -> None:
    """Save the picture as PNG, or in the format that the name ends in, such as .svg or .pdf."""
    save_figure(path, _draw_picture(log))


def _draw_picture(log: RunLog) -> Figure:
    """Draw trails, tasks and swaps on the map, beside escalations, regret and messages."""
    if not log.frames:
        raise ValueError("a picture needs a log with at least one frame")
    figure = Figure(figsize=(12, 6), constrained_layout=True)
    figure.suptitle(literal(log.title, 90), x=0.01, ha="left", weight="bold", size=14, color=INK)
    layout = figure.add_gridspec(3, 2, width_ratios=[2, 1])
    stage = figure.add_subplot(layout[:, 0])
    escalations = figure.add_subplot(layout[0, 1])
    regret, messages = (figure.add_subplot(layout[row, 1], sharex=escalations) for row in (1, 2))
    for axes in figure.axes:
        axes.tick_params(labelsize=8, colors=MUTED, length=2)
        for side, spine in axes.spines.items():
            spine.set(color=WALL, visible=side in ("left", "bottom"))

    times = np.array([frame.time for frame in log.frames]) - log.frames[0].time
    if scene.has_positions(log):
        _draw_map(stage, log)
    else:
        _draw_strip(stage, log, times)
    _draw_escalations(escalations, log)
    _draw_regret(regret, log, times)
    _draw_messages(messages, log, times)
    return figure


def _draw_map(axes: Axes, log: RunLog) -> None:
    draw_floor(axes, log)
    robots, last = log.robots, log.frames[-1]
    for number, (name, trail) in enumerate(zip(robots, trails(log), strict=True)):
        axes.plot(*trail.T, color=colour(number), linewidth=1.5, alpha=0.8)
        seen = trail[np.isfinite(trail).all(axis=1)]
        axes.plot(*seen[:1].T, "o", color=colour(number), markerfacecolor="white", markersize=5)
        axes.plot(*seen[-1:].T, "o", color=colour(number), markersize=9, zorder=3)
        if len(seen) and len(robots) <= MOST_NAMES:
            label = axes.annotate(literal(name, 16), seen[-1], (7, 6), textcoords="offset points")
            label.set(color=colour(number), fontsize=8, weight="bold", in_layout=False, zorder=5)
            label.set_bbox({"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 1})
    marks = [
        ("picked up", _pickups(log), "s", "white", INK),
        ("task done", as_array(done.point for done in log.completions), "D", INK, INK),
        ("task open", as_array(last.tasks.values()), "D", "white", INK),
        ("robot in a swap", _swap_places(log), "X", scene.LEVEL_COLOURS["swap"], INK),
    ]
    for what, points, marker, face, edge in marks:
        if len(points):
            size = 60 if marker == "X" and len(points) <= MOST_NAMES else 18
            style = {"facecolor": face, "edgecolor": edge, "linewidth": 0.7, "zorder": 4}
            axes.scatter(points[:, 0], points[:, 1], size, marker=marker, label=what).set(**style)
    for _, barrier in log.barriers:
        style = {"color": scene.BARRIER_COLOUR, "linewidth": 4, "solid_capstyle": "butt"}
        axes.plot(*np.transpose(barrier))[0].set(label="blocked aisle", **style)
    if axes.collections:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncol=5, **_LEGEND)
    _title(axes, f"Robots: {len(robots)}. Tasks done: {last.done}")
    axes.set_xlabel("metres", size=8, color=MUTED)


def _pickups(log: RunLog) -> FloatArray:
    """Where each load was seen to go on from."""
    return as_array(
        before.tasks[task]
        for before, after in itertools.pairwise(log.frames)
        for robot in after.loaded
        if robot not in before.loaded and (task := after.steps[robot].task or "") in before.tasks
    )


def _swap_places(log: RunLog) -> FloatArray:
    times = [frame.time for frame in log.frames]
    places = []
    for swap in log.escalations("swap"):
        positions = log.frames[min(bisect_left(times, swap.time), len(times) - 1)].positions
        places += [positions[robot] for robot in swap.robots if robot in positions]
    return as_array(places)


def _draw_strip(axes: Axes, log: RunLog, times: FloatArray) -> None:
    robots, palette = log.robots, scene.ROBOT_COLOURS
    numbers: dict[str, int] = {}
    held = np.full((len(robots), len(times)), np.nan)
    for column, frame in enumerate(log.frames):
        for row, robot in enumerate(robots):
            if (task := frame.assignment.get(robot)) is not None:
                held[row, column] = numbers.setdefault(task, len(numbers)) % len(palette)
    if numbers:
        edges = np.append(times, times[-1] + (times[-1] / len(times) or 1))
        rows = np.arange(len(robots) + 1) - 0.5
        axes.pcolormesh(edges, rows, held, cmap=ListedColormap(palette), vmin=0, vmax=len(palette))
    if len(robots) <= MOST_NAMES:
        axes.set_yticks(range(len(robots)), [literal(name, 16) for name in robots])
        for row in range(1, len(robots)):
            axes.axhline(row - 0.5, color="white", linewidth=3)
    axes.invert_yaxis()
    _title(axes, "Who held which task: a colour for each task")
    axes.set_xlabel("seconds", size=8, color=MUTED)


def _draw_escalations(axes: Axes, log: RunLog) -> None:
    for lane, level in enumerate(LEVELS):
        times = [event.time - log.frames[0].time for event in log.escalations(level)]
        axes.vlines(times, lane - 0.35, lane + 0.35, color=scene.LEVEL_COLOURS[level])
    names = [f"{scene.LEVEL_NAMES[level]}: {log.totals[level]:,}" for level in LEVELS]
    axes.set_yticks(range(len(LEVELS)), names)
    axes.set_ylim(len(LEVELS) - 0.5, -0.5)
    _title(axes, "Escalations by level")


def _draw_regret(axes: Axes, log: RunLog, times: FloatArray) -> None:
    regret, bound = np.array([(frame.regret, frame.bound) for frame in log.frames], dtype=float).T
    _draw_against(axes, times, regret, bound)
    worst = "unknown" if log.max_regret is None else f"≤ {round(log.max_regret, 3):.3g}"
    _title(axes, f"Regret {worst}; dashed: settled bound")


def _draw_messages(axes: Axes, log: RunLog, times: FloatArray) -> None:
    sent, streaming = np.array([(f.messages, f.streaming) for f in log.frames], dtype=float).T
    _draw_against(axes, times, sent, streaming)
    axes.yaxis.set_major_formatter(EngFormatter(sep=""))
    share = f" ({sent[-1] / streaming[-1]:.1%} of streaming)" if streaming[-1] else ""
    _title(axes, f"{log.frames[-1].messages:,} messages{share}")
    axes.set_xlabel("seconds", size=8, color=MUTED)


def _draw_against(axes: Axes, times: FloatArray, value: FloatArray, reference: FloatArray) -> None:
    axes.plot(times, reference, "--", color=MUTED, linewidth=1)
    axes.plot(times, value, color=colour(0), linewidth=1.5)


def _title(axes: Axes, text: str) -> None:
    axes.set_title(text, loc="left", size=10, color=INK)
