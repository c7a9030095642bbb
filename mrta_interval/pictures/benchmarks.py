"""Plots of the benchmark's rows."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mrta_interval.pictures.run_map import MUTED
from mrta_interval.pictures.saving import save_figure

Rows = Sequence[Mapping[str, Any]]

_POLICY_STYLES = {
    "joint 0": ("o", "#8dbcf5"),
    "joint 0.1": ("o", "#0b62d6"),
    "joint 0.5": ("o", "#06306b"),
    "interval": ("^", "#8e44ad"),
    "periodic": ("s", "#d9480f"),
    "polled": ("D", "#f5a65b"),
}
_PANELS_PER_LINE = 4
_LINEAR_BELOW = 0.1


def save_messages(path: Path, rows: Rows) -> None:
    """One panel per world: what each policy sends, against what it loses."""
    worlds = list(dict.fromkeys((row["world"], row["robots"]) for row in rows))
    lines = -(-len(worlds) // _PANELS_PER_LINE)
    figure = Figure(figsize=(11, 2.3 * lines + 0.8), constrained_layout=True)
    markers = {}
    for index, world in enumerate(worlds):
        axes = figure.add_subplot(lines, _PANELS_PER_LINE, index + 1)
        for row in rows:
            if (row["world"], row["robots"]) == world:
                shape, colour = _POLICY_STYLES[row["policy"]]
                point = (row["total_share"], row["worst_regret"])
                (markers[row["policy"]],) = axes.plot(*point, shape, color=colour, ms=7)
        axes.set_title("{}, {} robots".format(*world), fontsize=10)
        _scale_message_axes(axes)
    policies = [policy for policy in _POLICY_STYLES if policy in markers]
    figure.axes[0].legend([markers[each] for each in policies], policies, fontsize=8, ncol=2)
    figure.supxlabel("all traffic, compared with sending costs at 10 Hz")
    figure.supylabel("worst regret at any tick")
    save_figure(path, figure)


def _scale_message_axes(axes: Axes) -> None:
    axes.set(xlim=(0.04, 4), ylim=(-_LINEAR_BELOW / 2, 5000))
    axes.set_xscale("log")
    axes.set_yscale("symlog", linthresh=_LINEAR_BELOW, linscale=0.7)
    axes.set_xticks([0.05, 0.1, 0.3, 1, 3], ["0.05", "0.1", "0.3", "1", "3"])
    axes.set_yticks([0, 0.1, 1, 10, 100, 1000], ["0", "0.1", "1", "10", "100", "1000"])
    axes.minorticks_off()
    axes.grid(alpha=0.25)


def save_speed(path: Path, rows: Rows) -> None:
    figure = Figure(figsize=(8, 1.2 + 0.45 * len(rows)), constrained_layout=True)
    axes, places = figure.add_subplot(), np.arange(len(rows))
    for offset, name, colour in ((-0.2, "numpy", "#8dbcf5"), (0.2, "kernel", "#0b62d6")):
        ratios = [row[f"{name}_ratio"] or 0 for row in rows]
        axes.barh(places + offset, ratios, 0.4, color=colour, label=name)
    limits = [row["target_ratio"] or np.nan for row in rows]
    axes.plot(limits, places, "|", color="#d9480f", ms=24, mew=2, label="target")
    axes.set_yticks(places, [row["matrix"] for row in rows])
    axes.invert_yaxis()
    axes.set_xlabel("time of solve() with all intervals, in scipy assignments")
    axes.legend(frameon=False, markerscale=0.5, loc="upper left", bbox_to_anchor=(1, 1))
    save_figure(path, figure)


def save_scale(path: Path, rows: Rows) -> None:
    figure = Figure(figsize=(10, 3.6), constrained_layout=True)
    robots = [row["robots"] for row in rows]
    panels = {
        "bytes": {
            "total_bytes_per_s": "all deliveries, per second",
            "heartbeat_bytes_per_s": "heartbeats, per second",
            "team_solve_bytes": "one team solve",
        },
        "seconds of the allocator": {
            "allocator_s_per_s": "per second",
            "team_solve_allocator_s": "one team solve",
        },
    }
    for index, (unit, curves) in enumerate(panels.items()):
        axes = figure.add_subplot(1, 2, index + 1)
        for key, label in curves.items():
            axes.loglog(robots, [row[key] or np.nan for row in rows], "o-", label=label)
        axes.set(xlabel="robots", ylabel=unit)
        axes.minorticks_off()
        axes.set_xticks(robots, [str(count) for count in robots])
        axes.grid(color=MUTED, alpha=0.2)
        axes.legend(frameon=False)
    save_figure(path, figure)
