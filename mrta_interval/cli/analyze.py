"""`mrta-interval analyze`: what can happen to the assignment when costs are known by bounds."""

import argparse
import logging
from dataclasses import dataclass

import numpy as np

from mrta_interval.assignment.intervals.solve import Solution, solve
from mrta_interval.assignment.uncertainty.bounds import as_bounds
from mrta_interval.assignment.uncertainty.loss import max_loss, max_regret
from mrta_interval.assignment.uncertainty.theta import (
    MAX_COUNT,
    TIME_BUDGET,
    PossibleAssignments,
    find_theta,
)
from mrta_interval.cli.labels import (
    Labels,
    add_matrix_outputs,
    large_count,
    listing,
    number,
    refuse_shared_stdin,
)
from mrta_interval.cli.matrix_options import add_matrix_options, load_matrix
from mrta_interval.cli.output import add_json_flag, print_json, progress, table
from mrta_interval.common.arrays import FloatArray
from mrta_interval.files.matrices import Matrix, align
from mrta_interval.files.text import located

_MOST_LISTED_CELLS = 2_000_000  # A few megabytes of JSON.
_LISTED_OF_TOO_MANY = 1000
_MOST_SHOWN = 12
_BUDGET_OPTIONS = {"time": "--time-budget", "count": "--max-count"}

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class _Analysis:
    nominal: Solution
    possible: PossibleAssignments
    max_loss: float
    max_regret: float


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--lower", required=True, metavar="FILE", help="each cost's lower bound")
    parser.add_argument("--upper", required=True, metavar="FILE", help="each cost's upper bound")
    parser.add_argument("--costs", metavar="FILE", help="today's costs (default: the midpoint)")
    parser.add_argument(
        "--time-budget",
        type=float,
        default=TIME_BUDGET,
        metavar="SECONDS",
        help="stop the search after this long; inf never does (default: %(default)g)",
    )
    parser.add_argument(
        "--max-count",
        type=int,
        metavar="N",
        help=f"find at most N assignments per group (default: {MAX_COUNT}), and list at most N",
    )
    add_matrix_outputs(parser, plot="cliques.png", shows="the margins and the cliques")
    add_json_flag(parser)
    add_matrix_options(parser)


def run(args: argparse.Namespace) -> int:
    lower, upper, costs = _load(args)
    labels = Labels(lower)
    analysis = _analyze(lower.values, upper.values, costs, args)
    if args.plot:
        from mrta_interval.pictures.matrices import save_cliques

        names = {"robots": labels.robots, "tasks": labels.tasks}
        save_cliques(args.plot, analysis.nominal, analysis.possible, **names)
    if args.json:
        names_given = {"robots": lower.robots, "tasks": lower.tasks}
        print_json(_as_json(analysis, args.max_count) | names_given)
        return 0
    sections = [_robots(analysis, labels), _assignments(analysis, labels), _summary(analysis)]
    sections += [f"Wrote {args.plot}"] if args.plot else []
    print("\n\n".join(section for section in sections if section))
    return 0


def _load(args: argparse.Namespace) -> tuple[Matrix, Matrix, FloatArray]:
    """The bounds and the nominal costs in one order, with the names that any of the files has."""
    refuse_shared_stdin(args.lower, args.upper, args.costs)
    lower = load_matrix(args.lower, args)
    upper = align(load_matrix(args.upper, args), like=lower)
    costs = None if args.costs is None else align(load_matrix(args.costs, args), like=upper)
    lower = align(lower, like=costs or upper)
    labels = Labels(lower)
    _check_order(labels, lower, upper, blame=lower)
    with located(f"{lower.source} and {upper.source}"):
        midpoint = as_bounds(lower.values, upper.values, maximize=args.maximize).midpoint
    if costs is None:
        return lower, upper, -midpoint if args.maximize else midpoint
    _check_order(labels, lower, costs, blame=costs)
    _check_order(labels, costs, upper, blame=costs)
    return lower, upper, costs.values


def _check_order(labels: Labels, low: Matrix, high: Matrix, *, blame: Matrix) -> None:
    other, side, bound = (high, "above", "upper") if blame is low else (low, "below", "lower")
    labels.refuse(
        low.values > high.values,
        blame.source,
        lambda *cell: (
            f"{blame.values[cell]} is {side} the {bound} bound {other.values[cell]} "
            f"in {other.source}"
        ),
    )


def _analyze(
    lower: FloatArray, upper: FloatArray, costs: FloatArray, args: argparse.Namespace
) -> _Analysis:
    nominal = solve(costs, maximize=args.maximize)
    with progress("searching", unit=" assignments") as bar:

        def show(found: int) -> None:
            bar.update(found - bar.n)

        possible = find_theta(
            lower,
            upper,
            maximize=args.maximize,
            time_budget=args.time_budget,
            max_count=MAX_COUNT if args.max_count is None else args.max_count,
            known=nominal.assignment,
            on_progress=show,
        )
    loss = max_loss(lower, upper, nominal.assignment, maximize=args.maximize)
    regret = max_regret(lower, upper, nominal.assignment, maximize=args.maximize)
    return _Analysis(nominal, possible, loss, regret)


def _as_json(analysis: _Analysis, max_count: int | None) -> dict[str, object]:
    possible = analysis.possible
    fits = possible.count * len(analysis.nominal.assignment) <= _MOST_LISTED_CELLS
    listed = possible.first(max_count or (possible.count if fits else _LISTED_OF_TOO_MANY))
    capped = len(listed) < possible.count
    if capped:
        logger.warning(
            '"assignments" lists %s of the %s found; "groups" holds them all, factored',
            large_count(len(listed)),
            large_count(possible.count),
        )
    return {
        "assignment": analysis.nominal.assignment,
        "cost": analysis.nominal.cost,
        "max_loss": analysis.max_loss,
        "max_regret": analysis.max_regret,
        "cliques": possible.cliques,
        "cliques_exact": possible.cliques_exact,
        "complete": possible.complete and not capped,
        "search_complete": possible.complete,
        "stopped_by": possible.stopped_by,
        "count": possible.count,
        "assignments_capped": capped,
        "assignments": listed,
        "groups": [
            {"robots": group.robots, "assignments": group.assignments, "complete": group.complete}
            for group in possible.groups
        ],
    }


def _robots(analysis: _Analysis, labels: Labels) -> str:
    """A line for each robot, clique by clique."""
    rows = []
    for clique, group in enumerate(analysis.possible.groups):
        for robot, tasks in zip(group.robots, group.assignments.T, strict=True):
            own = analysis.nominal.assignment[robot]
            others = listing(labels.task(task) for task in np.unique(tasks) if task != own)
            rows.append([clique, labels.robots[robot], labels.task(own), others])
    heading = "may also take" if analysis.possible.complete else "may also take, at least"
    return table(["clique", "robot", "task", heading], rows)


def _assignments(analysis: _Analysis, labels: Labels) -> str:
    """The assignments themselves, if they are few and short."""
    possible = analysis.possible
    if not 1 < possible.count <= _MOST_SHOWN or len(labels.robots) > _MOST_SHOWN:
        return ""
    rows = [[labels.task(task) for task in row] for row in possible.first(_MOST_SHOWN)]
    return f"Each is optimal somewhere within the bounds:\n{table(labels.robots, rows)}"


def _summary(analysis: _Analysis) -> str:
    possible = analysis.possible
    count = f"{large_count(possible.count)} (all of them)"
    if possible.stopped_by:
        option = _BUDGET_OPTIONS[possible.stopped_by]
        count = f"at least {large_count(possible.count)} ({option} stopped the search)"
    kind = "exact" if possible.cliques_exact else "safe: some may split further"
    largest = max(map(len, possible.cliques), default=0)
    return "\n".join(
        [
            f"Possibly optimal assignments: {count}",
            f"Cliques: {len(possible.cliques)}, the largest of {largest} ({kind})",
            f"Total of the assignment: {number(analysis.nominal.cost)}",
            f"Worst regret of keeping it: {number(analysis.max_regret)}",
            f"Max loss, as Nam and Shell bound it: {number(analysis.max_loss)}",
        ]
    )
