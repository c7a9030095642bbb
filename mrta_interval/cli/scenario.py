"""`mrta-interval scenario`: the papers' experiments, on the real allocator and monitors."""

import argparse
import math
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeVar

from mrta_interval.cli.output import add_json_flag, print_json, progress, table
from mrta_interval.protocol.settings import MonitorSettings
from mrta_interval.sim.experiments.hazards import Debris, TrafficLights
from mrta_interval.sim.experiments.maze import LOST, Assessment, Maze, Stage
from mrta_interval.sim.experiments.persistence import (
    TICKS_PER_SECOND,
    Run,
    Totals,
    Trial,
    run_trial,
    total,
)

Number = TypeVar("Number", int, float)

_SUMMARIES = {
    "maze": "three robots in a maze, one badly localised (Liu and Shell)",
    "debris": "debris slows robots by an amount known only by bounds (Nam and Shell)",
    "traffic-light": "red lights delay robots by a time known only by bounds (Nam and Shell)",
}
_VERDICTS = {True: "reliable", False: "unreliable"}
_WORLDS = {"debris": Debris, "traffic-light": TrafficLights}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    scenarios = parser.add_subparsers(dest="scenario", required=True, metavar="SCENARIO")
    for name, summary in _SUMMARIES.items():
        scenario = scenarios.add_parser(name, help=summary, description=summary)
        _add_number(scenario, "--seed", 0, "the seed from which the world is drawn", least=0)
        if name == "maze":
            threshold = MonitorSettings.reliability_threshold
            _add_number(scenario, "--gain", 0.5, "Algorithm V.1's k", least=0, most=1)
            _add_number(
                scenario,
                "--threshold",
                threshold,
                "the least probability that counts as reliable",
                least=0,
                most=1,
            )
            _add_number(
                scenario,
                "--epsilon",
                0.0,
                "ignore a change that saves fewer metres than this",
                least=0,
                most=100,
            )
        else:
            _add_number(scenario, "--seeds", 5, "how many worlds, from --seed on", least=1)
            _add_number(
                scenario, "--robots", 12, "how many robots, and as many tasks", least=1, most=200
            )
            _add_number(
                scenario, "--seconds", 120, "simulated seconds; costs change once in each", least=1
            )
            _add_number(
                scenario,
                "--acceptable-loss",
                25.0,
                "keep the assignment if it cannot lose more seconds than this",
                least=0,
            )
        scenario.add_argument(
            "--plot",
            type=Path,
            nargs="?",
            const=f"{name}.png",
            metavar="FILE",
            help=f"draw the world and the result to a .png, .svg or .pdf (default: {name}.png)",
        )
        add_json_flag(scenario)


def run(args: argparse.Namespace) -> int:
    result, sections = _maze(args) if args.scenario == "maze" else _hazards(args)
    if args.json:
        print_json({"scenario": args.scenario, "seed": args.seed, **result})
    else:
        print("\n\n".join([*sections, f"Wrote {args.plot}"] if args.plot else sections))
    return 0


def _add_number(
    parser: argparse.ArgumentParser,
    option: str,
    default: Number,
    meaning: str,
    *,
    least: float,
    most: float = math.inf,
) -> None:
    kind: Callable[[str], Number] = type(default)

    def number(text: str) -> Number:
        value = kind(text)
        if not least <= value <= most or value == math.inf:
            limits = f"from {least} to {most}" if most < math.inf else f"finite, {least} or more"
            raise argparse.ArgumentTypeError(f"must be {limits}, not {text}")
        return value

    parser.add_argument(
        option, type=number, default=default, metavar="N", help=f"{meaning} (default: {default:g})"
    )


def _maze(args: argparse.Namespace) -> tuple[dict[str, Any], list[str]]:
    maze = Maze(args.seed)
    stages = maze.stages(gain=args.gain, threshold=args.threshold, epsilon=args.epsilon)
    if args.plot:
        from mrta_interval.pictures.experiments import save_maze

        save_maze(args.plot, maze, stages, args.threshold)
    result = {
        "gain": args.gain,
        "threshold": args.threshold,
        "epsilon": args.epsilon,
        "lost": LOST,
        "stages": [
            {"sigma": s.sigma, "regret": s.regret, "robots": [*map(_robot_json, s.assessments)]}
            for s in stages
        ],
    }
    header = ["robot", "sigma", "task", "probability", "Algorithm V.1", "true loss"]
    error = max(each.confidence.error for stage in stages for each in stage.assessments)
    return result, [
        f"Three robots in a maze. The position of {LOST} is uncertain, by less at each stage.",
        table(header, [row for stage in stages for row in _stage_rows(stage)]),
        f"probability: that the robot's task is the right one, within {error:.2f}; "
        f"LOW is below {args.threshold:g}\n"
        f"Algorithm V.1: its verdict at gain {args.gain:g}, and the least likely of its intervals\n"
        "true loss: the metres that the assignment wastes from where the robots really are",
    ]


def _robot_json(assessment: Assessment) -> dict[str, Any]:
    return {
        "robot": assessment.robot,
        "sigma": assessment.sigma,
        "estimate": assessment.estimate,
        "task": assessment.task,
        "reliability": assessment.confidence.probability,
        "reliability_error": assessment.confidence.error,
        "reliable": assessment.is_reliable,
        "interrelated": asdict(assessment.verdict),
    }


def _stage_rows(stage: Stage) -> list[list[str]]:
    rows = [
        [
            each.robot,
            f"{each.sigma:g} m",
            each.task,
            f"{each.confidence.probability:.2f}{'' if each.is_reliable else ' LOW'}",
            f"{each.verdict.probabilities.min():.2f} {_VERDICTS[each.verdict.reliable]}",
            f"{stage.regret:.1f} m" if each.robot == LOST else "",
        ]
        for each in stage.assessments
    ]
    return [[""] * len(rows[0]), *rows]


def _hazards(args: argparse.Namespace) -> tuple[dict[str, Any], list[str]]:
    trials: dict[int, Trial] = {}
    with progress(args.scenario, args.seeds, "seed") as bar:
        for seed in range(args.seed, args.seed + args.seeds):
            world = _WORLDS[args.scenario](args.robots, seed)
            trial = run_trial(world, seconds=args.seconds, acceptable_loss=args.acceptable_loss)
            if args.plot and not trials:
                from mrta_interval.pictures.experiments import save_hazards

                save_hazards(args.plot, world, trial, args.acceptable_loss)
            trials[seed] = trial
            bar.update()
    watching = total([trial.watching for trial in trials.values()])
    accepting = total([trial.accepting for trial in trials.values()])
    streaming = args.seeds * args.robots * args.seconds
    result = {
        "robots": args.robots,
        "seconds": args.seconds,
        "acceptable_loss": args.acceptable_loss,
        "streaming_messages": streaming,
        "trials": [{"seed": seed, **asdict(trial)} for seed, trial in trials.items()],
        "watching": _totals_json(watching, streaming),
        "accepting": _totals_json(accepting, streaming),
    }
    return result, [
        f"{args.robots} robots for {args.seconds} s; costs are seconds of travel. "
        "From the bounds, the allocator publishes:\n"
        + table(
            ["seed", "max loss", "worst regret", "clique sizes"],
            [_analysis_row(seed, trial) for seed, trial in trials.items()],
        ),
        _runs_text(0, {seed: t.watching for seed, t in trials.items()}, watching, streaming),
        _runs_text(
            args.acceptable_loss, {s: t.accepting for s, t in trials.items()}, accepting, streaming
        ),
    ]


def _totals_json(totals: Totals, streaming: int) -> dict[str, Any]:
    return {**asdict(totals), "total_share_of_streaming": _total_share(totals, streaming)}


def _total_share(totals: Totals, streaming: int) -> float:
    return (totals.messages + totals.heartbeats) / (TICKS_PER_SECOND * streaming)


def _analysis_row(seed: int, trial: Trial) -> list[object]:
    sizes = " ".join(map(str, sorted(map(len, trial.cliques), reverse=True)))
    return [seed, f"{trial.max_loss:.1f}", f"{trial.max_regret:.1f}", sizes]


def _runs_text(loss: float, runs: dict[int, Run], totals: Totals, streaming: int) -> str:
    header = [
        "seed",
        "persists",
        "by clique",
        "by team",
        "messages",
        "greatest regret",
        "at any tick",
    ]
    rows = [
        [
            seed,
            "yes" if run.persists else "no",
            run.by_clique,
            run.by_team,
            run.messages,
            f"{max(run.regrets):.1f}",
            f"{run.peak_regret:.1f}",
        ]
        for seed, run in runs.items()
    ]
    settled = "No violations"
    if totals.clique_share is not None:
        settled = (
            f"Of {totals.by_clique + totals.by_team:,} violations, cliques settled "
            f"{totals.clique_share:.1%} and the team {totals.team_share:.1%}"
        )
    return (
        f"With acceptable_loss {loss:g}:\n{table(header, rows)}\n"
        f"{settled}\n"
        f"{totals.messages:,} messages, {totals.messages / streaming:.1%} of a row a second; "
        f"with heartbeats, {_total_share(totals, streaming):.1%} of streaming at 10 Hz"
    )
