"""`mrta-interval solve`: the optimal assignment, and how far each cost may move."""

import argparse
import shutil

import numpy as np

from mrta_interval.assignment.intervals.solve import Solution, solve
from mrta_interval.assignment.matching import IDLE
from mrta_interval.assignment.optimality import pairs_of
from mrta_interval.cli import uncertainty
from mrta_interval.cli.labels import (
    Labels,
    add_matrix_outputs,
    interval,
    listing,
    number,
    refuse_shared_stdin,
)
from mrta_interval.cli.matrix_options import add_matrix_options, load_matrix
from mrta_interval.cli.output import add_json_flag, print_json, table
from mrta_interval.files.text import located

_LARGEST_GRID = (30, 12)
_LEAST_WIDTH = 120
_MOST_FRAGILE = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="the costs, with a row for each robot and a column for each task; - reads "
        "standard input",
    )
    add_matrix_outputs(parser, plot="margins.png", shows="a heat map of the margins")
    add_json_flag(parser)
    uncertainty.add_arguments(parser)
    add_matrix_options(parser)


def run(args: argparse.Namespace) -> int:
    refuse_shared_stdin(args.file, args.sigma)
    matrix = load_matrix(args.file, args)
    with located(matrix.source):
        solution = solve(matrix.values, maximize=args.maximize)
    matrix, report = uncertainty.assess(args, matrix, solution)
    labels = Labels(matrix)
    if args.plot:
        from mrta_interval.pictures.matrices import save_margins

        save_margins(args.plot, solution, robots=labels.robots, tasks=labels.tasks)
    if args.json:
        result = {
            "assignment": solution.assignment,
            "cost": solution.cost,
            "lower": solution.lower,
            "upper": solution.upper,
            "robots": matrix.robots,
            "tasks": matrix.tasks,
        }
        print_json(result | (report.as_json() if report else {}))
        return 0
    sections = [_pairs(solution, labels), _grid(solution, labels), _summary(solution, labels)]
    sections += [report.as_text(labels)] if report else []
    sections += [f"Wrote {args.plot}"] if args.plot else []
    print("\n\n".join(section for section in sections if section))
    return 0


def _pairs(solution: Solution, labels: Labels) -> str:
    rows = []
    for robot, task in enumerate(solution.assignment):
        others = np.where(np.arange(len(labels.tasks)) == task, np.inf, solution.margins[robot])
        rival = labels.tasks[others.argmin()] if np.isfinite(others).any() else ""
        figures = ["", "", ""]
        if task != IDLE:
            figures = [
                number(solution.costs[robot, task]),
                interval(solution.lower[robot, task], solution.upper[robot, task]),
                _margin(solution, robot, task),
            ]
        rows.append([labels.robots[robot], labels.task(task), *figures, rival])
    value = "utility" if solution.maximize else "cost"
    return table(["robot", "task", value, "optimal within", "margin", "next best task"], rows)


def _grid(solution: Solution, labels: Labels) -> str:
    """Every interval, if that fits on the screen."""
    if not solution.costs.size:
        return ""
    if np.less_equal(solution.costs.shape, _LARGEST_GRID).all():
        rows = [
            [name, *map(interval, lower, upper)]
            for name, lower, upper in zip(
                labels.robots, solution.lower, solution.upper, strict=True
            )
        ]
        for robot, task in zip(*pairs_of(solution.assignment), strict=True):
            rows[robot][task + 1] += "*"
        grid = table(["", *labels.tasks], rows)
        if max(map(len, grid.splitlines())) <= max(shutil.get_terminal_size()[0], _LEAST_WIDTH):
            return f"Each entry may move, alone, within its interval (* is assigned):\n{grid}"
    return f"--json gives all {solution.costs.size:,} intervals, and --plot draws their margins."


def _summary(solution: Solution, labels: Labels) -> str:
    robots, tasks = pairs_of(solution.assignment)
    lines = [
        f"Total {'utility' if solution.maximize else 'cost'}: {number(solution.cost)}, "
        f"with {len(robots)} of {len(labels.robots)} robots assigned"
    ]
    waiting = np.setdiff1d(np.arange(len(labels.tasks)), tasks)
    if len(waiting):
        lines.append(f"Waiting tasks: {listing(labels.tasks[task] for task in waiting)}")
    if len(robots) > 2 * _MOST_FRAGILE:
        fragile = np.argsort(solution.margins[robots, tasks], kind="stable")[:_MOST_FRAGILE]
        margins = (
            f"{labels.robots[robot]} ({_margin(solution, robot, task)})"
            for robot, task in zip(robots[fragile], tasks[fragile], strict=True)
        )
        lines.append(f"Robots with the least margin: {listing(margins)}")
    return "\n".join(lines)


def _margin(solution: Solution, robot: int, task: int) -> str:
    margin = solution.margins[robot, task]
    is_rounding = margin < 1e-14 * abs(solution.costs[robot, task])
    return number(0.0 if is_rounding else margin)
