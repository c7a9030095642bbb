"""``mrta-interval stress``: the real state machines under simulated faults."""

import argparse
import os
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from mrta_interval.cli.output import add_json_flag, print_json, progress, say, table
from mrta_interval.errors import InputError
from mrta_interval.sim.stress.market import stress_prices
from mrta_interval.sim.stress.referee import BrokenPromiseError
from mrta_interval.sim.stress.run import stress
from mrta_interval.sim.stress.soak import Sample, soak


def add_arguments(parser: argparse.ArgumentParser) -> None:
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--seeds", type=int, default=10_000, metavar="N", help="run N seeds (10000)")
    mode.add_argument("--seed", type=int, metavar="S", help="replay one seed, showing its faults")
    mode.add_argument("--soak", type=int, metavar="TASKS", help="watch memory over so many tasks")
    parser.add_argument(
        "--prices", action="store_true", help="short runs of the price protocol alone"
    )
    parser.add_argument(
        "--jobs", type=int, default=os.cpu_count() or 1, help="processes for --seeds (all cores)"
    )
    add_json_flag(parser)


def run(args: argparse.Namespace) -> int:
    for name in ("seeds", "soak", "jobs"):
        if getattr(args, name) is not None and getattr(args, name) < 1:
            raise InputError(f"--{name} must be at least 1, not {getattr(args, name)}")
    if args.soak:
        return _soak(args)
    if args.seed is not None:
        return _report(args, {args.seed: _attempt(args.prices, args.seed, is_loud=True)})
    outcomes = {}
    with ProcessPoolExecutor(args.jobs) as pool, progress("seeds", args.seeds, "seed") as bar:
        attempt = partial(_attempt, args.prices)
        for seed, outcome in enumerate(pool.map(attempt, range(args.seeds), chunksize=10)):
            outcomes[seed] = outcome
            bar.update()
    return _report(args, outcomes)


def _attempt(is_short: bool, seed: int, *, is_loud: bool = False) -> Counter[str] | str:
    """What happened under a seed, or else what went wrong."""
    run_seed = stress_prices if is_short else stress
    try:
        return run_seed(seed, say) if is_loud else run_seed(seed)
    except BrokenPromiseError as broken:
        return str(broken)
    except Exception as crash:
        if is_loud:
            raise
        return repr(crash)


def _report(args: argparse.Namespace, outcomes: dict[int, Counter[str] | str]) -> int:
    failures = {seed: why for seed, why in outcomes.items() if isinstance(why, str)}
    counts = sum((each for each in outcomes.values() if isinstance(each, Counter)), Counter[str]())
    if args.json:
        failed = [{"seed": seed, "why": why} for seed, why in failures.items()]
        print_json({"seeds": len(outcomes), "failures": failed, "counts": dict(counts)})
    else:
        print(table(["what happened", "times"], sorted(counts.items())), end="\n\n")
        command = "mrta-interval stress" + " --prices" * args.prices
        for seed, why in failures.items():
            print(f"{why}\n    replay it: {command} --seed {seed}")
        print(f"{len(outcomes) - len(failures)} of {len(outcomes)} seeds kept every guarantee")
    return 1 if failures else 0


def _soak(args: argparse.Namespace) -> int:
    try:
        with progress("tasks", args.soak, "task") as bar:
            samples = soak(args.soak, lambda done: bar.update(done - bar.n))
    except BrokenPromiseError as broken:
        say(f"mrta-interval: {broken}")
        return 1
    if args.json:
        print_json({"samples": [sample._asdict() for sample in samples]})
    else:
        print(table([field.replace("_", " ") for field in Sample._fields], samples))
    return 0
