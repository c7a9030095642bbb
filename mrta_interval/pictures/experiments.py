"""Pictures of the papers' experiments: the world on the left, the result on the right."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from mrta_interval.pictures.run_map import INK, MUTED, WALL, colour
from mrta_interval.pictures.saving import save_figure
from mrta_interval.sim.experiments.hazards import Debris, TrafficLights, World
from mrta_interval.sim.experiments.maze import LOST, ROBOTS, Maze, Stage
from mrta_interval.sim.experiments.persistence import Trial

_RED_LIGHT = "#d23f4a"


def save_maze(path: Path, maze: Maze, stages: Sequence[Stage], threshold: float) -> None:
    """Save the maze with the last stage's routes, beside the reliability at each stage."""
    figure, world, result = _two_panels()
    _draw_maze(world, maze, stages)
    _draw_reliability(result, stages, threshold)
    save_figure(path, figure)


def save_hazards(path: Path, world: World, trial: Trial, acceptable_loss: float) -> None:
    """Save the world with its cliques, beside the regret with and without an acceptable loss."""
    figure, floor, result = _two_panels()
    _draw_hazards(floor, world)
    _draw_cliques(floor, world, trial)
    _draw_regret(result, trial, acceptable_loss)
    save_figure(path, figure)


def _two_panels() -> tuple[Figure, Axes, Axes]:
    figure = Figure(figsize=(10.5, 4.8), constrained_layout=True)
    world, result = figure.add_subplot(1, 2, 1), figure.add_subplot(1, 2, 2)
    world.set(aspect="equal", xlabel="x (m)", ylabel="y (m)")
    return figure, world, result


def _draw_maze(axes: Axes, maze: Maze, stages: Sequence[Stage]) -> None:
    shades = ListedColormap([MUTED, "white"])
    axes.imshow(maze.grid.free, cmap=shades, origin="lower", extent=maze.grid.extent)
    axes.set_autoscale_on(False)
    axes.set_title(f"Where {LOST} believes it is: one sigma at each stage")
    tasks = {task.id: task.point for task in maze.tasks}
    for name, point in (tasks | maze.places).items():
        axes.annotate(name, point, xytext=(6, 6), textcoords="offset points", color=INK)
    for index, each in enumerate(stages[-1].assessments):
        place, goal = maze.places[each.robot], tasks[each.task]
        axes.plot(*np.transpose([place, *maze.model.path(place, goal)]), color=colour(index))
        axes.plot(*place, "o", *goal, "s", color=colour(index))
    lost = ROBOTS.index(LOST)
    for stage in stages:
        centre = stage.assessments[lost].estimate
        axes.add_patch(Circle(centre, stage.sigma, color=colour(lost), alpha=0.15))


def _draw_reliability(axes: Axes, stages: Sequence[Stage], threshold: float) -> None:
    sigmas = [f"{stage.sigma:g}" for stage in stages]
    steps = range(len(stages))
    for index, robot in enumerate(ROBOTS):
        history = [stage.assessments[index] for stage in stages]
        exact = [each.confidence.probability for each in history]
        # Nested sizes keep robots that are equally sure from hiding each other.
        axes.plot(steps, exact, "o-", color=colour(index), markersize=11 - 3 * index, label=robot)
        if robot == LOST:
            weakest = [each.verdict.probabilities.min() for each in history]
            axes.plot(steps, weakest, "x--", color=colour(index), label=f"{robot}, Algorithm V.1")
    axes.axhline(threshold, color=MUTED, linestyle=":", label="threshold")
    axes.set(xticks=steps, xticklabels=sigmas, xlabel=f"sigma of {LOST} (m)", ylim=(0, 1.05))
    axes.set_title("Probability that the robot's task is right")
    axes.legend(loc="lower right")


def _draw_hazards(axes: Axes, world: World) -> None:
    if isinstance(world, Debris):
        for x, y in world.hazards:
            axes.add_patch(Circle((x, y), world.RADIUS, color=WALL, alpha=0.5, linewidth=0))
        axes.plot([], [], "o", color=WALL, label="debris")
    elif isinstance(world, TrafficLights):
        xs, ys = world.streets
        axes.vlines(xs, ys[0], ys[-1], color=WALL, linewidth=0.6)
        axes.hlines(ys, xs[0], xs[-1], color=WALL, linewidth=0.6)
        axes.plot(*world.hazards.T, "+", color=_RED_LIGHT, label="light")


def _draw_cliques(axes: Axes, world: World, trial: Trial) -> None:
    shared = [clique for clique in trial.cliques if len(clique) > 1]
    colours = {robot: colour(index) for index, clique in enumerate(shared) for robot in clique}
    for robot, task in enumerate(trial.assignment):
        start, goal = world.robots[robot], world.tasks[task]
        ends = np.transpose([start, goal])
        axes.plot(*ends, "-", *start, "o", *goal, "s", color=colours.get(robot, MUTED))
    axes.plot([], [], "o", color=INK, label="robot")
    axes.plot([], [], "s", color=INK, label="task")
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.12), ncol=3, frameon=False)
    axes.set_title("A colour for each clique; grey robots are alone")


def _draw_regret(axes: Axes, trial: Trial, acceptable_loss: float) -> None:
    runs = ((acceptable_loss, trial.accepting, 3), (0, trial.watching, 1.2))
    for index, (loss, run, width) in enumerate(runs):
        label = f"acceptable_loss {loss:g}: {run.messages:,} messages"
        seconds = range(1, len(run.regrets) + 1)
        axes.plot(seconds, run.regrets, color=colour(index), linewidth=width, label=label)
    axes.axhline(acceptable_loss, color=MUTED, linestyle=":", label="acceptable loss")
    axes.axhline(trial.max_regret, color=INK, linestyle="--", label="worst regret in the bounds")
    top = max(acceptable_loss, trial.max_regret, *trial.watching.regrets, 1)
    axes.set(xlabel="time (s)", ylim=(-0.02 * top, 1.45 * top))
    axes.set_title("Travel time above the optimum (s)")
    axes.legend(loc="upper right")
