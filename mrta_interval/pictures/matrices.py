"""Pictures of a cost matrix: which pairs are fragile, and which robots form cliques."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import Rectangle
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, PercentFormatter

from mrta_interval.assignment.intervals.solve import Solution
from mrta_interval.assignment.matching import IDLE
from mrta_interval.assignment.uncertainty.theta import PossibleAssignments
from mrta_interval.common.arrays import FloatArray, IntArray
from mrta_interval.pictures.run_map import INK, MUTED, literal
from mrta_interval.pictures.saving import save_figure

_MOST_NUMBERS = 14  # Rows or columns up to which each cell shows its value.
_MOST_NAMES = 40
_MOST_CELLS = 200  # Rows or columns beyond which cells are pooled, so that none goes unseen.
_SHADED_PER_LINE = 5  # Larger margins are left pale, so that the fragile ones stand out.
_UNUSED = "#eceff1"
_ASSIGNED = "#0b62d6"


def save_margins(
    path: Path, solution: Solution, *, robots: Sequence[str], tasks: Sequence[str]
) -> None:
    """Save a heat map of the margins, in which the fragile pairs are dark."""
    figure = Figure(figsize=(7.5, 6), constrained_layout=True)
    _draw_margins(figure.add_subplot(), solution, robots, tasks)
    save_figure(path, figure)


def save_cliques(
    path: Path,
    solution: Solution,
    possible: PossibleAssignments,
    *,
    robots: Sequence[str],
    tasks: Sequence[str],
) -> None:
    """Save the margins beside the sum of the possible assignments, ordered into blocks."""
    figure = Figure(figsize=(14, 6), constrained_layout=True)
    _draw_margins(figure.add_subplot(1, 2, 1), solution, robots, tasks)
    _draw_cliques(figure.add_subplot(1, 2, 2), solution, possible, robots, tasks)
    save_figure(path, figure)


def _draw_margins(
    axes: Axes, solution: Solution, robots: Sequence[str], tasks: Sequence[str]
) -> None:
    title = "Margins: how far one cost can move; blue marks the assignment"
    rows, columns = list(range(len(robots))), list(range(len(tasks)))
    if max(len(robots), len(tasks)) > _MOST_NAMES:
        title = "Margins, most fragile robots first; blue marks the assignment"
        rows = np.argsort(solution.margins.min(axis=1, initial=np.inf), kind="stable").tolist()
        columns = _in_order([*solution.assignment[rows], *columns])
    _frame(axes, title, [robots[row] for row in rows], [tasks[column] for column in columns])
    cells = np.ix_(rows, columns)
    margins, forbidden = solution.margins[cells], np.isinf(solution.costs[cells])
    if not margins.size:
        return
    bottom, top = _shade_range(margins)
    scale = LogNorm(bottom, top)
    shades = np.where(np.isfinite(margins), margins.clip(bottom, top), np.nan)
    image = _show(axes, _pool(shades, np.fmin), margins.shape, "OrRd_r", scale)
    bar = axes.figure.colorbar(
        image, ax=axes, label="margin: dark is fragile", shrink=0.8, extend="both"
    )
    bar.ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if top < 100 * bottom else (1,)))
    bar.ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    bar.ax.yaxis.set_minor_formatter(NullFormatter())
    if max(margins.shape) <= _MOST_NUMBERS:
        for (robot, task), margin in np.ndenumerate(margins):
            text = "–" if forbidden[robot, task] else f"{margin:.3g}"
            dark = np.isfinite(margin) and scale(shades[robot, task]) < 0.4
            _write(axes, robot, task, text.replace("inf", "∞"), on_dark=bool(dark))
    assigned_rows, assigned_columns = np.nonzero(solution.assignment[rows, None] == columns)
    _mark(axes, assigned_rows, assigned_columns, max(margins.shape))


def _shade_range(margins: FloatArray) -> tuple[float, float]:
    """The ends of the colour scale, at most three decades apart. Ties take the darkest shade."""
    positive = margins[np.isfinite(margins) & (margins > 0)]
    if not positive.size:
        return 1.0, 10.0
    shaded = min(0.9, _SHADED_PER_LINE * min(margins.shape) / positive.size)
    top = min(float(np.quantile(positive, shaded)), 1e300)
    bottom = min(positive.min(), top / 2) / (2 if (margins == 0).any() else 1)
    return max(bottom, top / 1000), top


def _draw_cliques(
    axes: Axes,
    solution: Solution,
    possible: PossibleAssignments,
    robots: Sequence[str],
    tasks: Sequence[str],
) -> None:
    shares = np.zeros((len(robots), len(tasks) + 1))
    rows: list[int] = []
    columns: list[int] = []
    for group in possible.groups:
        for robot, chosen in zip(group.robots, group.assignments.T, strict=True):
            shares[robot] = np.bincount(chosen % shares.shape[1], minlength=shares.shape[1])
            shares[robot] /= len(chosen)
        wanted = [
            *solution.assignment[group.robots],
            *np.flatnonzero(shares[group.robots, :-1].any(0)),
        ]
        block = _in_order(wanted)
        corner = len(columns) - 0.5, len(rows) - 0.5
        axes.add_patch(
            Rectangle(corner, len(block), len(group.robots), fill=False, ec=INK, zorder=3)
        )
        rows += group.robots.tolist()
        columns += block
    columns = _in_order([*columns, *range(len(tasks))])

    kind = "exact" if possible.cliques_exact else "safe, may split further"
    title = f"Cliques: {len(possible.groups)} ({kind})"
    _frame(axes, title, [robots[row] for row in rows], [tasks[column] for column in columns])
    if not solution.costs.size:
        return
    ordered = shares[np.ix_(rows, columns)]
    ordered[ordered == 0] = np.nan
    # The scale starts below 0 so that a rare pair still stands out from an impossible one.
    image = _show(axes, _pool(ordered, np.fmax), ordered.shape, "Greens", Normalize(-0.5, 1))
    found = "possibly optimal assignments" if possible.complete else "assignments found"
    bar = axes.figure.colorbar(image, ax=axes, label=f"share of the {found}", shrink=0.8)
    bar.ax.set_ylim(0, 1)
    bar.ax.yaxis.set_major_formatter(PercentFormatter(1))
    if max(ordered.shape) <= _MOST_NUMBERS:
        for row, column in np.argwhere(ordered > 0):
            share = ordered[row, column]
            _write(
                axes, row, column, f"{share:.0%}" if share >= 0.01 else "<1%", on_dark=share > 0.4
            )


def _in_order(tasks: Iterable[int]) -> list[int]:
    """Each task once, where it first appears."""
    return [task for task in dict.fromkeys(tasks) if task != IDLE]


def _show(
    axes: Axes, values: FloatArray, shape: tuple[int, ...], colours: str, scale: Normalize
) -> AxesImage:
    axes.set_facecolor(_UNUSED)
    extent = (-0.5, shape[1] - 0.5, shape[0] - 0.5, -0.5)
    return axes.imshow(
        values, colormaps[colours], scale, aspect="auto", interpolation="nearest", extent=extent
    )


def _pool(values: FloatArray, keep: np.ufunc) -> FloatArray:
    """Shrink a large matrix, keeping the most telling value of each patch."""
    for axis, length in enumerate(values.shape):
        if length > _MOST_CELLS:
            values = keep.reduceat(values, np.arange(_MOST_CELLS) * length // _MOST_CELLS, axis)
    return values


def _mark(axes: Axes, robots: IntArray, tasks: IntArray, side: int) -> None:
    if side > _MOST_NAMES:
        axes.scatter(tasks, robots, np.clip(500 / side, 1, 8), _ASSIGNED, linewidths=0)
        return
    for robot, task in zip(robots, tasks, strict=True):
        for colour, width in (("white", 5), (_ASSIGNED, 3)):
            outline = Rectangle((task - 0.44, robot - 0.44), 0.88, 0.88, fill=False, ec=colour)
            axes.add_patch(outline).set_linewidth(width * min(1, 10 / side))


def _write(axes: Axes, row: int, column: int, text: str, *, on_dark: bool) -> None:
    size = 11 if axes.get_xlim()[1] < 8 else 7
    axes.text(column, row, text, ha="center", va="center", size=size, c="white" if on_dark else INK)


def _frame(axes: Axes, title: str, robots: Sequence[str], tasks: Sequence[str]) -> None:
    axes.set_title(title, loc="left", size=11, color=INK)
    axes.set_xlabel("task", color=MUTED)
    axes.set_ylabel("robot", color=MUTED)
    for axis, names in ((axes.xaxis, tasks), (axes.yaxis, robots)):
        step = 1 if len(names) <= _MOST_NAMES else -(-len(names) // 20)
        axis.set_ticks(range(0, len(names), step), [literal(name, 18) for name in names[::step]])
    crowded = min(len(tasks), _MOST_NAMES) * max(map(len, tasks), default=0) > 50
    axes.tick_params(length=0, labelsize=8 if max(len(robots), len(tasks)) > _MOST_NUMBERS else 10)
    axes.tick_params("x", labelrotation=90 if crowded else 0)
    for spine in axes.spines.values():
        spine.set_visible(False)
