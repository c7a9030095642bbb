"""`mrta-interval replay`: what the allocator would have done on a bag or a cost trace."""

import argparse
import shutil
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

from mrta_interval.assignment.matching import IDLE
from mrta_interval.cli.output import add_json_flag, printable, progress, table
from mrta_interval.cli.replay_input import Subject, add_input_options, open_subject
from mrta_interval.cli.team_options import add_policy_options, check_folders, policy_settings
from mrta_interval.common import strict_json
from mrta_interval.files.text import expand_home
from mrta_interval.protocol.settings import POLICIES
from mrta_interval.sim.replay.agreement import ReplayAgreement
from mrta_interval.sim.replay.replay import Replay
from mrta_interval.sim.run_log import RunLog

_ROWS = {
    "messages": ("messages", "{:,}"),
    "heartbeats": ("heartbeats", "{:,}"),
    "total_share_of_streaming": ("all traffic, against costs at 10 Hz", "{:.1%}"),
    "clique_solves": ("clique solves", "{:,}"),
    "repairs": ("local repairs", "{:,}"),
    "global_solves": ("team solves", "{:,}"),
    "reassignments": ("reassignments", "{:,}"),
    "tasks_done": ("tasks done", "{:,}"),
    "mean_regret": ("mean regret", "{:.3g}"),
    "max_regret": ("worst regret", "{:.3g}"),
    "regret_bound": ("guaranteed limit on regret", "{:.3g}"),
    "longest_settling": ("longest time to settle", "{:.2f} s"),
}
_AGREEMENT = (
    "Against the recorded team: {same_robot} of its {tasks_done} tasks were done by the same "
    "robot,\nand the assignment was the same in {same_assignment:,} of {ticks:,} ticks."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input_options(parser)
    add_policy_options(parser)
    parser.add_argument(
        "--keep-tasks",
        action="store_true",
        help="keep every task open, even when a robot reaches it",
    )
    parser.add_argument("--compare", action="store_true", help="run all policies side by side")
    parser.add_argument(
        "--report",
        type=expand_home,
        metavar="FILE.html",
        help="write a web page that plays the run back",
    )
    add_json_flag(parser)


def run(args: argparse.Namespace) -> int:
    check_folders(args.report)
    # The assignments wait on disk, so that memory stays flat and an error leaves no half JSON.
    with open_subject(args) as subject, tempfile.TemporaryFile("w+") as assignments:
        replays = _replays(args, subject)
        recording = subject.recording
        agreement = ReplayAgreement(recording, replays[0], 1 / args.rate) if recording else None
        _play(subject, replays, agreement, assignments if args.json else None)
        result = _result(subject, replays, agreement)
        if args.report:
            _write_report(args.report, replays)
        if args.json:
            _print_json(result, assignments)
        else:
            _print_text(result, replays[0].assignment)
    return 0


def _replays(args: argparse.Namespace, subject: Subject) -> list[Replay]:
    """The chosen policy first."""
    chosen = policy_settings(args, subject.allocator)
    others = [policy for policy in POLICIES if args.compare and policy != chosen.policy]
    return [
        Replay(
            subject.robots,
            subject.tasks,
            replace(chosen, policy=policy),
            keep_tasks=args.keep_tasks,
            places=subject.places,
            date=subject.recording.start if subject.recording else 0.0,
            monitors=subject.monitors,
            log=RunLog(f"{args.input.absolute().name}, {policy}", subject.grid, subject.places),
        )
        for policy in (chosen.policy, *others)
    ]


def _play(
    subject: Subject,
    replays: Sequence[Replay],
    agreement: ReplayAgreement | None,
    assignments: IO[str] | None,
) -> None:
    with progress("replay", round(subject.seconds), "s") as bar:
        for number, tick in enumerate(subject.ticks):
            for replay in replays:
                replay.step(tick)
            if agreement:
                agreement.note(tick.time)
            if assignments:
                assignments.write("," * bool(number) + strict_json.dumps(replays[0].assignment))
            bar.update(int(tick.time) - bar.n)


def _write_report(path: Path, replays: Sequence[Replay]) -> None:
    from mrta_interval.pictures.report import write_report

    write_report(path, [replay.log for replay in replays])


def _totals(replay: Replay) -> dict[str, Any]:
    team, solves = replay.team, replay.log.totals
    epsilon = team.settings.rules.epsilon
    return {
        "policy": team.settings.policy,
        "epsilon": epsilon,
        "messages": team.network.messages,
        "heartbeats": team.network.heartbeats,
        "streaming_messages": replay.streaming,
        "share_of_streaming": team.network.messages / max(replay.streaming, 1),
        "total_share_of_streaming": team.network.by_type.total() / max(replay.streaming, 1),
        "clique_solves": solves["prices"] + solves["swap"],
        "clique_swaps": solves["swap"],
        "repairs": solves["repair"],
        "global_solves": solves["team"],
        "reassignments": replay.reassignments,
        "tasks_done": team.allocator.book.done_count,
        "mean_regret": replay.mean_regret,
        "max_regret": replay.max_regret,
        "longest_settling": replay.longest_settling,
        # Intervals of single costs promise nothing once several costs move.
        "regret_bound": None
        if team.settings.policy == "interval"
        else len(team.monitors) * epsilon,
    }


def _result(
    subject: Subject, replays: Sequence[Replay], agreement: ReplayAgreement | None
) -> dict[str, Any]:
    chosen, totals = replays[0], [_totals(replay) for replay in replays]
    dropouts = (
        f"{robot} first dropped out of the team at {time:.1f} s: {reason}"
        for robot, (time, reason) in chosen.troubles.items()
    )
    return {
        "robots": subject.robots,
        "topics": subject.recording.robots if subject.recording else {},
        "tasks": [task.id for task in subject.tasks],
        "ticks": chosen.ticks,
        "seconds": round(subject.seconds, 3),
        **totals[0],
        "policies": {each["policy"]: each for each in totals},
        "recorded": agreement and agreement.totals(),
        "notes": [*subject.notes, *dropouts],
    }


def _print_json(result: dict[str, Any], assignments: IO[str]) -> None:
    sys.stdout.write(strict_json.dumps(result).removesuffix("}") + ',"assignments":[')
    assignments.seek(0)
    shutil.copyfileobj(assignments, sys.stdout)
    print("]}")


def _print_text(result: dict[str, Any], assignment: Sequence[int]) -> None:
    robots, tasks, policies = result["robots"], result["tasks"], result["policies"]
    heading = (
        f"{len(robots)} robots, {len(tasks)} tasks, "
        f"{result['ticks']:,} ticks over {result['seconds']:.1f} s"
    )
    rows = [
        [label, *("none" if t[key] is None else form.format(t[key]) for t in policies.values())]
        for key, (label, form) in _ROWS.items()
    ]
    held = [
        [robot, "idle" if column == IDLE else tasks[column]]
        for robot, column in zip(robots, assignment, strict=True)
    ]
    parts = [
        "\n  ".join([heading, *map(printable, result["notes"])]),
        table(["policy", *policies], rows),
        table(["robot", "task at the end"], held),
    ]
    if result["recorded"]:
        parts.append(_AGREEMENT.format(**result["recorded"]))
    print(*parts, sep="\n\n")
