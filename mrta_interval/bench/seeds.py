"""Runs a benchmark's cases, each with the same seeds, in several processes."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

from mrta_interval.bench.tally import Figures

FIRST_SEED = 100
"""The protocol's constants were tuned on seeds 0 to 4."""


class Case(NamedTuple):
    labels: dict[str, object]
    run: Callable[[int], Figures]


def run_cases(
    cases: Sequence[Case], seeds: int, jobs: int, on_step: Callable[[str], None]
) -> Iterator[tuple[dict[str, object], list[Figures]]]:
    """Nothing is timed, so the figures are the same with any number of `jobs`."""
    pool = ProcessPoolExecutor(jobs)
    try:
        runs = [[pool.submit(case.run, FIRST_SEED + n) for n in range(seeds)] for case in cases]
        for case, futures in zip(cases, runs, strict=True):
            on_step(", ".join(f"{key} {value}" for key, value in case.labels.items()))
            yield case.labels, [future.result() for future in futures]
    finally:
        pool.shutdown(cancel_futures=True)
