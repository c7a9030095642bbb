"""``mrta-interval stress``: the real state machines under simulated faults."""

import argparse
import os
from collections import Counter, defaultdict
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from mrta_interval.cli.output import add_json_flag, print_json, printable, progress, say, table
from mrta_interval.common.errors import InputError
from mrta_interval.files.text import write_text
from mrta_interval.sim.stress.checker.promises import Breach, Promise, Verdict
from mrta_interval.sim.stress.coverage import count_pairs
from mrta_interval.sim.stress.draw import draw, draw_prices
from mrta_interval.sim.stress.features import FEATURES, label
from mrta_interval.sim.stress.run import play
from mrta_interval.sim.stress.scenario import Scenario
from mrta_interval.sim.stress.scenario_file import as_yaml, read_scenario
from mrta_interval.sim.stress.shrink import shrink
from mrta_interval.sim.stress.soak import Sample, SoakError, soak

SHOWN_SEEDS = 8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--seeds", type=int, default=10_000, metavar="N", help="run N seeds (10000)")
    mode.add_argument("--seed", type=int, metavar="S", help="replay one seed, and tell its story")
    mode.add_argument(
        "--replay", metavar="FILE", help="run the scenario in this file, and tell its story"
    )
    mode.add_argument(
        "--soak",
        type=int,
        metavar="TASKS",
        help="run this many tasks, and check that memory levels off",
    )
    parser.add_argument(
        "--shrink",
        metavar="FILE",
        help="with --seed or --replay: write a short scenario that breaks the same promise",
    )
    parser.add_argument(
        "--promise",
        choices=[*map(label, Promise)],
        metavar="NAME",
        help="judge only this promise, such as not_flat",
    )
    parser.add_argument(
        "--with",
        dest="always",
        nargs="+",
        choices=[*map(label, FEATURES)],
        metavar="FEATURE",
        help="switch these on in every seed, such as chargers kill_monitor",
    )
    parser.add_argument(
        "--pairs", action="store_true", help="list how often each two features occurred together"
    )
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
    if args.replay is not None:
        return _replay(args, read_scenario(args.replay))
    if args.seed is not None:
        return _replay(args, _drawer(args)(args.seed))
    if args.shrink is not None:
        raise InputError("--shrink needs the run to shrink: give --seed or --replay")
    return _soak(args) if args.soak else _run_seeds(args)


def _drawer(args: argparse.Namespace) -> Callable[[int], Scenario]:
    always = [each for each in FEATURES if label(each) in (args.always or ())]
    return partial(draw_prices if args.prices else draw, always=always)


def _play_seed(drawer: Callable[[int], Scenario], seed: int) -> Verdict:
    return play(drawer(seed))


def _run_seeds(args: argparse.Namespace) -> int:
    verdicts = {}
    with ProcessPoolExecutor(args.jobs) as pool, progress("seeds", args.seeds, "seed") as bar:
        played = pool.map(partial(_play_seed, _drawer(args)), range(args.seeds), chunksize=10)
        for seed, verdict in enumerate(played):
            verdicts[seed] = verdict
            bar.update()
    return _report(args, verdicts)


def _replay(args: argparse.Namespace, scenario: Scenario) -> int:
    if args.shrink is not None:
        breaches = _breaches(args, play(scenario))
        if not breaches:
            raise InputError(
                "there is nothing to shrink: this run breaks no promise that is judged"
            )
        args.promise = label(breaches[0].promise)
        with progress("shrinking", unit="run") as bar:
            scenario = shrink(scenario, breaches[0].promise, bar.update)
        write_text(args.shrink, f"# Breaks {args.promise}.\n{as_yaml(scenario)}")
    verdict = play(scenario, lambda line: say(printable(line)))
    return _report(args, {scenario.seed: verdict})


def _breaches(args: argparse.Namespace, verdict: Verdict) -> list[Breach]:
    found = verdict.breaches.values()
    return [each for each in found if args.promise in (None, label(each.promise))]


def _report(args: argparse.Namespace, verdicts: dict[int, Verdict]) -> int:
    failures = {seed: found for seed, each in verdicts.items() if (found := _breaches(args, each))}
    counts = sum((each.counts for each in verdicts.values()), Counter[str]())
    together = count_pairs(each.features for each in verdicts.values())
    pairs = sorted(((label(a), label(b), n) for (a, b), n in together.items()), key=lambda p: p[2])
    if args.json:
        failed = [
            {"seed": seed, "why": str(found[0]), "promises": [label(b.promise) for b in found]}
            for seed, found in failures.items()
        ]
        result = {"seeds": len(verdicts), "failures": failed, "counts": dict(counts)}
        print_json(result | ({"pairs": pairs} if args.pairs else {}))
        return 1 if failures else 0
    if args.pairs:
        print(table(["feature", "with", "seeds"], pairs), end="\n\n")
    if len(verdicts) > 1:
        print(table(["what happened", "times"], sorted(counts.items())), end="\n\n")
        met = sum(seeds > 0 for *_, seeds in pairs)
        print(f"{met} of {len(pairs)} pairs of features occurred together (see --pairs)\n")
    _print_failures(args, failures, is_replay=args.seed is not None or args.replay is not None)
    judged = f"the promise {args.promise}" if args.promise else "every promise"
    print(f"{len(verdicts) - len(failures)} of {len(verdicts)} runs kept {judged}")
    return 1 if failures else 0


def _print_failures(
    args: argparse.Namespace, failures: dict[int, list[Breach]], *, is_replay: bool
) -> None:
    by_promise: defaultdict[Promise, dict[int, Breach]] = defaultdict(dict)
    for seed, breaches in failures.items():
        for breach in breaches:
            by_promise[breach.promise][seed] = breach
    for promise, breaches_by_seed in by_promise.items():
        seeds = [*breaches_by_seed]
        print(f"broken: {promise.value} ({label(promise)})")
        print(f"    {printable(str(breaches_by_seed[seeds[0]]))}")
        if not is_replay:
            more = f" and {len(seeds) - SHOWN_SEEDS} more" if len(seeds) > SHOWN_SEEDS else ""
            print(f"    seeds: {', '.join(map(str, seeds[:SHOWN_SEEDS]))}{more}")
            flags = ["--prices"] * args.prices + (["--with", *args.always] if args.always else [])
            flags += ["--seed", seeds[0], "--promise", label(promise), "--shrink", "case.yaml"]
            print("    shrink it: mrta-interval stress", *flags)
        print()


def _soak(args: argparse.Namespace) -> int:
    try:
        with progress("tasks", args.soak, "task") as bar:
            samples = soak(args.soak, lambda done: bar.update(done - bar.n))
    except SoakError as error:
        say(f"mrta-interval: {error}")
        return 1
    if args.json:
        print_json({"samples": [sample._asdict() for sample in samples]})
    else:
        print(table([field.replace("_", " ") for field in Sample._fields], samples))
    return 0
