"""The part of `mrta-interval solve` that deals with random costs."""

import argparse
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mrta_interval.assignment.intervals.interrelated import Verdict, assess_interrelated
from mrta_interval.assignment.intervals.solve import Solution
from mrta_interval.assignment.uncertainty.noise import Noise, NoisyCosts, as_sigma
from mrta_interval.assignment.uncertainty.reliability import (
    Estimate,
    as_samples,
    reliability,
    sample_reliability,
)
from mrta_interval.cli.labels import Labels, interval
from mrta_interval.cli.matrix_options import load_matrix
from mrta_interval.cli.output import progress, table
from mrta_interval.common.arrays import FloatArray
from mrta_interval.common.errors import InputError
from mrta_interval.files.matrices import Matrix, align, read_trace
from mrta_interval.files.text import expand_home, located, quoted

_DEFAULTS = {"error": 0.01, "seed": 0, "gain": 0.5, "threshold": 0.8, "by": "robot"}
_SIGMA_ONLY = ("distribution", "error", "seed")
_MOST_LINES = 20


@dataclass(frozen=True, eq=False)
class ReliabilityReport:
    """The probability of optimality, and Algorithm V.1's verdict on each robot or each task."""

    estimate: Estimate
    verdicts: list[Verdict]
    by: str
    gain: float
    threshold: float

    def as_json(self) -> dict[str, object]:
        fields = ("lower", "upper", "probabilities", "reliable")
        lines = {name: [getattr(verdict, name) for verdict in self.verdicts] for name in fields}
        return {
            "reliability": self.estimate.probability,
            "reliability_error": self.estimate.error,
            "reliability_samples": self.estimate.samples,
            "interrelated": {"by": self.by, "gain": self.gain, "threshold": self.threshold} | lines,
        }

    def as_text(self, labels: Labels) -> str:
        error = math.ceil(self.estimate.error * 1e4) / 1e4
        return (
            f"Algorithm V.1, for one {self.by}'s costs at a time "
            f"(gain {self.gain:g}, threshold {self.threshold:g}): "
            f"{sum(verdict.reliable for verdict in self.verdicts)} of {len(self.verdicts)} reliable"
            f"\n{self._table(labels)}\n\n"
            f"Probability that the assignment is optimal: {self.estimate.probability:.4f} "
            f"+/- {error:.4f} ({self.estimate.samples:,} samples, 99.99% confidence)"
        )

    def _table(self, labels: Labels) -> str:
        """The weakest cost of each line, weakest first."""
        names, across, other = labels.robots, labels.tasks, "task"
        if self.by == "task":
            names, across, other = labels.tasks, labels.robots, "robot"
        lines = list(zip(names, self.verdicts, strict=True)) if across else []
        lines.sort(key=lambda line: line[1].probabilities.min())
        rows = []
        for name, verdict in lines[:_MOST_LINES]:
            weakest = verdict.probabilities.argmin()
            span = interval(verdict.lower[weakest], verdict.upper[weakest])
            chance = f"{verdict.probabilities[weakest]:.3f}"
            rows.append([name, "yes" if verdict.reliable else "no", across[weakest], span, chance])
        text = table([self.by, "reliable", f"weakest {other}", "must stay in", "probability"], rows)
        hidden = len(lines) - len(rows)
        return f"{text}\nand {hidden} more, none weaker; --json gives all" if hidden else text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("random costs", "How likely the assignment is to be optimal.")
    source = group.add_mutually_exclusive_group()
    source.add_argument(
        "--sigma", metavar="FILE", help="each cost's standard deviation, or one number for all"
    )
    source.add_argument("--samples", metavar="FILE", help="a .npy of draws x robots x tasks")
    group.add_argument(
        "--distribution",
        metavar="NAME",
        help="a scipy.stats shape for the noise, such as uniform or gamma:2 (default: norm)",
    )

    def add(name: str, meaning: str, **options: Any) -> None:
        group.add_argument(f"--{name}", help=f"{meaning} (default: {_DEFAULTS[name]})", **options)

    add("error", "sample until the probability is this exact", type=float, metavar="E")
    add("seed", "the seed for the random samples", type=int, metavar="N")
    add("gain", "Algorithm V.1: the assigned cost's share of the margin", type=float, metavar="K")
    add("threshold", "Algorithm V.1: the least reliable probability", type=float, metavar="P")
    add("by", "Algorithm V.1: whose costs move together", choices=["robot", "task"])


def assess(
    args: argparse.Namespace, matrix: Matrix, solution: Solution
) -> tuple[Matrix, ReliabilityReport | None]:
    """The report that the options ask for, and the matrix with any names that sigma's file adds."""
    options = _options(args)
    if args.sigma is not None:
        matrix, sigma = _load_sigma(args, matrix)
        return matrix, _from_sigma(options, solution, sigma)
    return matrix, None if args.samples is None else _from_samples(options, solution)


def _options(args: argparse.Namespace) -> argparse.Namespace:
    """Fill in the defaults, and refuse an option that would be ignored."""
    given = {name: value for name, value in vars(args).items() if value is not None}
    for name in ("distribution", *_DEFAULTS):
        sources = ["sigma"] if name in _SIGMA_ONLY else ["sigma", "samples"]
        if name in given and not given.keys() & sources:
            raise InputError(f"--{name} needs --{' or --'.join(sources)}")
    return argparse.Namespace(**(vars(args) | _DEFAULTS | given))


def _from_sigma(
    options: argparse.Namespace, solution: Solution, sigma: FloatArray
) -> ReliabilityReport:
    with located("--distribution"):
        distribution = _distribution(options.distribution)
        noise = Noise(distribution)
    lines = zip(_lines(solution.costs, options.by), _lines(sigma, options.by), strict=True)
    verdicts = _verdicts(options, solution, [NoisyCosts(*line, noise) for line in lines])
    with _sampling_progress(None) as on_progress:
        estimate = reliability(
            solution,
            sigma,
            distribution=distribution,
            error=options.error,
            seed=options.seed,
            on_progress=on_progress,
        )
    return ReliabilityReport(estimate, verdicts, options.by, options.gain, options.threshold)


def _from_samples(options: argparse.Namespace, solution: Solution) -> ReliabilityReport:
    trace = read_trace(options.samples)
    with located(options.samples):
        samples = as_samples(trace, solution.costs.shape)
    lines = np.moveaxis(samples, 1 if options.by == "robot" else 2, 0)
    verdicts = _verdicts(options, solution, list(lines))
    with located(options.samples), _sampling_progress(len(samples)) as on_progress:
        estimate = sample_reliability(solution, samples, on_progress=on_progress)
    return ReliabilityReport(estimate, verdicts, options.by, options.gain, options.threshold)


def _verdicts(options: argparse.Namespace, solution: Solution, lines: list[Any]) -> list[Verdict]:
    settings = {"gain": options.gain, "threshold": options.threshold}
    return [
        assess_interrelated(solution, costs, **{options.by: index}, **settings)
        for index, costs in enumerate(lines)
    ]


def _lines(values: FloatArray, by: str) -> FloatArray:
    return values if by == "robot" else values.T


def _load_sigma(args: argparse.Namespace, matrix: Matrix) -> tuple[Matrix, FloatArray]:
    try:
        value = float(args.sigma)
    except ValueError:
        value = None
    if value is not None and not expand_home(args.sigma).is_file():
        with located("--sigma"):
            return matrix, as_sigma(value, matrix.values)
    sigma = align(load_matrix(args.sigma, args), like=matrix)
    Labels(sigma).refuse(
        np.isfinite(matrix.values) & ((sigma.values < 0) | np.isinf(sigma.values)),
        sigma.source,
        lambda *cell: f"sigma must be finite and 0 or more, not {sigma.values[cell]}",
    )
    with located(sigma.source):
        checked = as_sigma(sigma.values, matrix.values)
    return replace(matrix, robots=sigma.robots, tasks=sigma.tasks), checked


def _distribution(text: str | None) -> Any:
    """The frozen distribution that NAME or NAME:SHAPE,SHAPE names; None for the normal."""
    if text in (None, "norm", "normal"):
        return None
    from scipy import stats

    name, _, shapes = str(text).partition(":")
    family = getattr(stats, name, None)
    if not isinstance(family, stats.rv_continuous):
        raise InputError(f"{quoted(name)} is not a continuous distribution of scipy.stats")
    try:
        values = [float(shape) for shape in shapes.split(",") if shape]
    except ValueError:
        values = None
    if values is None or len(values) != family.numargs:
        form = f"{name}:{family.shapes.replace(' ', '').upper()}" if family.shapes else name
        raise InputError(f"write {form}, not {quoted(text)}")
    return family(*values)


@contextmanager
def _sampling_progress(total: int | None) -> Iterator[Callable[[Estimate], None]]:
    with progress("sampling", total, " samples") as bar:

        def show(estimate: Estimate) -> None:
            bar.set_postfix_str(f"{estimate.probability:.3f} +/- {estimate.error:.3f}", False)
            bar.update(estimate.samples - bar.n)

        yield show
