"""`mrta-interval simulate`: how many robots the work needs, and which rule does it best."""

import argparse
import time
from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path

from mrta_interval.cli.output import add_json_flag, print_json, printable, progress, table
from mrta_interval.cli.team_options import check_folders
from mrta_interval.common.errors import InputError
from mrta_interval.common.settings import settings_from
from mrta_interval.files.text import check_keys, expand_home, quoted
from mrta_interval.model import MAX_ROBOTS
from mrta_interval.model.times import as_time, timestamp
from mrta_interval.sim.run_log import RunLog
from mrta_interval.sim.simulate.rules import BASELINES
from mrta_interval.sim.simulate.scenario import Conditions, Scenario, read_scenario
from mrta_interval.sim.simulate.simulation import RULES, Simulation
from mrta_interval.sim.simulate.summary import Summary, summarise

MOST_TASKS_NAMED = 10
CAVEAT = "Simulated robots pass through each other, so a crowded floor will be slower."
_ROWS = {
    "tasks_done": ("Tasks done", "{:,}"),
    "tasks_left": ("Tasks left", "{:,}"),
    "duration": ("Duration (s)", "{:,.1f}"),
    "throughput": ("Throughput (tasks/h)", "{:,.1f}"),
    "mean_service_time": ("Mean service time (s)", "{:,.1f}"),
    "p95_service_time": ("95th percentile (s)", "{:,.1f}"),
    "worst_service_time": ("Worst service time (s)", "{:,.1f}"),
    "tasks_late": ("Tasks late", "{:,}"),
    "worst_lateness": ("Worst lateness (s)", "{:,.1f}"),
    "distance": ("Distance (m)", "{:,.0f}"),
    "utilisation": ("Utilisation", "{:.0%}"),
    "messages": ("Messages", "{:,}"),
    "heartbeats": ("Heartbeats", "{:,}"),
    "total_share_of_streaming": ("All traffic, against costs at 10 Hz", "{:.1%}"),
}
_OF_THE_PROTOCOL = ("messages", "heartbeats", "total_share_of_streaming")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = CAVEAT
    parser.add_argument(
        "team", type=expand_home, metavar="TEAM_FILE", help="the robots, with their map and tasks"
    )
    parser.add_argument(
        "--rule",
        action="append",
        metavar="R[,R...]",
        help=f"the dispatch rules to compare, of {','.join(RULES)} (default: the team "
        "file's policy, or joint)",
    )
    parser.add_argument(
        "--robots",
        action="append",
        metavar="N[,N...]",
        help="the team sizes to compare (default: the team file's)",
    )
    parser.add_argument(
        "--tasks", type=expand_home, metavar="FILE", help="a tasks file (default: the team file's)"
    )
    parser.add_argument(
        "--start",
        metavar="DATE",
        help="the date at which the run starts, in ISO 8601 (default: now)",
    )
    for field in fields(Conditions):
        parser.add_argument(
            f"--{field.name.replace('_', '-')}",
            type=type(field.default),
            default=field.default,
            metavar="N" if field.type is int else "X",
            help=f"{field.metadata['description']} (default: %(default)g)",
        )
    parser.add_argument(
        "--report",
        type=expand_home,
        metavar="FILE.html",
        help="write a web page that plays the run back",
    )
    add_json_flag(parser)


def run(args: argparse.Namespace) -> int:
    check_folders(args.report)
    conditions = settings_from(Conditions, vars(args))
    rules, sizes = _listed(args.rule), [_team_size(text) for text in _listed(args.robots)]
    check_keys(rules, RULES, what="rule")
    date = time.time() if args.start is None else timestamp(as_time(args.start, "--start"), 0.0)
    scenario = read_scenario(args.team, date=date, seed=conditions.seed, tasks_file=args.tasks)
    summaries, logs = [], []
    sizes = sizes or [len(scenario.robots)]
    conditions = replace(conditions, step=conditions.step_for(max(sizes)))
    for size in sizes:
        for rule in rules or [scenario.allocator.policy]:
            team = scenario.with_team_size(size)
            simulation = Simulation(team, rule, conditions, with_frames=bool(args.report))
            summaries.append(summarise(_with_progress(simulation)))
            logs.append(simulation.log)
    notes = _notes(scenario, conditions)
    if args.json:
        runs = [summary | {"notes": notes + summary["notes"]} for summary in summaries]
        print_json(runs[0] | ({"runs": runs} if runs[1:] else {}))
    else:
        _print_text(summaries, logs, notes)
    if args.report:
        _write_report(args.report, summaries, logs, notes)
    return 0


def _listed(texts: Sequence[str] | None) -> list[str]:
    return list(dict.fromkeys(item.strip() for text in texts or () for item in text.split(",")))


def _team_size(text: str) -> int:
    if not (text.isdecimal() and len(text) < 6 and 1 <= int(text) <= MAX_ROBOTS):
        raise InputError(f"--robots takes team sizes from 1 to {MAX_ROBOTS}, not {quoted(text)}")
    return int(text)


def _with_progress(simulation: Simulation) -> Simulation:
    tasks, book = simulation.scenario.tasks, simulation.dispatcher.book
    total = None if any(task.recurs for task in tasks) else len(tasks)
    with progress(simulation.log.title, total, " tasks") as bar:
        bar.miniters = 0

        def show(_: Simulation) -> None:
            bar.set_postfix_str(f"at {simulation.now:,.0f} s", refresh=False)
            bar.update(book.done_count - bar.n)

        return simulation.run(show)


def _notes(scenario: Scenario, conditions: Conditions) -> list[str]:
    notes = [CAVEAT]
    if scenario.ignored:
        notes.append(f"These parameters are not simulated: {', '.join(scenario.ignored)}.")
    has_batteries = any(robot.settings.battery_range for robot in scenario.robots)
    if conditions.start_charge < 1 and not has_batteries:
        notes.append("No robot has a battery, since the team file gives no battery_range.")
    return notes


def _figures(summary: Summary) -> dict[str, str]:
    unknown = _OF_THE_PROTOCOL if summary["rule"] in BASELINES else ()
    return {
        label: "–" if summary[key] is None or key in unknown else form.format(summary[key])
        for key, (label, form) in _ROWS.items()
    }


def _remarks(summary: Summary) -> list[str]:
    left = [task for task in summary["tasks"] if task["done"] is None]
    named = [f"task {t['id']} is {t['state']}: {t['reason']}" for t in left[:MOST_TASKS_NAMED]]
    more = [f"and {len(left) - len(named):,} more; --json lists them"] if left[len(named) :] else []
    return [*summary["notes"], *named, *more]


def _print_text(summaries: Sequence[Summary], logs: Sequence[RunLog], notes: list[str]) -> None:
    columns = [{"Robots": str(each["team_size"]), **_figures(each)} for each in summaries]
    rows = [[label, *(column[label] for column in columns)] for label in columns[0]]
    parts = [table(["Rule", *(each["rule"] for each in summaries)], rows)]
    for summary, log in zip(summaries, logs, strict=True):
        if remarks := _remarks(summary):
            parts.append("\n  ".join([f"{log.title}:", *map(printable, remarks)]))
    print(*parts, "\n".join(map(printable, notes)), sep="\n\n")


def _write_report(
    path: Path, summaries: Sequence[Summary], logs: Sequence[RunLog], notes: list[str]
) -> None:
    from mrta_interval.pictures.report import write_report

    for summary, log in zip(summaries, logs, strict=True):
        log.figures, log.notes = _figures(summary), [*notes, *_remarks(summary)]
    write_report(path, logs)
