"""``mrta-interval status``: robots, tasks, places and problems of a running team."""

import argparse
import time
from collections import Counter
from contextlib import suppress

from mrta_interval.cli.output import add_json_flag, print_json, printable, table
from mrta_interval.cli.team_options import add_connection_options, connected
from mrta_interval.cli.team_tables import place_table, robot_table, task_table
from mrta_interval.ros.answers import FINISHED, TeamStatus

OPEN_TASKS_SHOWN = 30
PLACES_SHOWN = 20
ESCALATIONS_SHOWN = 10
ROBOTS_NAMED = 4
JOINED = ("idle", "assigned", "working", "paused", "stopped")
JUST_STARTED_SECONDS = 15.0
SETTLING_SECONDS = 1.0
LEVELS = {
    "prices": "prices alone",
    "swap": "a swap",
    "repair": "the allocator",
    "team": "the whole team",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--wait-for",
        type=int,
        default=0,
        metavar="N",
        help="first wait, up to --timeout, until N robots have joined, and have a pose",
    )
    add_connection_options(parser)
    add_json_flag(parser)


def run(args: argparse.Namespace) -> int:
    give_up_at = time.monotonic() + args.timeout
    with connected(args) as client:
        status = client.status()
        while _joined(status) < args.wait_for and (left := give_up_at - time.monotonic()) > 0:
            with suppress(TimeoutError):
                status = client.status(left)
        if args.wait_for:
            # The last robot to join has its task only a moment later.
            with suppress(TimeoutError):
                status = client.status(SETTLING_SECONDS)
    if args.json:
        print_json(status)
    else:
        sections = (_summary, _robots, _tasks, _places, _escalations, _problems)
        print("\n\n".join(filter(None, (section(status) for section in sections))))
    if (joined := _joined(status)) < args.wait_for:
        raise TimeoutError(
            f"{joined} of {args.wait_for} robots have joined after {args.timeout:g} s"
        )
    return 0


def _joined(status: TeamStatus) -> int:
    return sum(robot["state"] in JOINED for robot in status["robots"])


def _summary(status: TeamStatus) -> str:
    solves = ", ".join(f"{count} by {LEVELS[level]}" for level, count in status["solves"].items())
    lines = [
        f"up {status['uptime']:.0f} s, policy {status['policy']}, epsilon {status['epsilon']:g}; "
        f"tasks done: {status['tasks_done']}, messages: {status['messages']}",
        f"decisions: {solves}",
    ]
    states = {robot["state"] for robot in status["robots"]}
    if status["uptime"] < JUST_STARTED_SECONDS and (not states or states & {"out", "unheard"}):
        lines.append("The team has only just started, and robots take some seconds to join.")
    return "\n".join(lines)


def _robots(status: TeamStatus) -> str:
    return robot_table(status["robots"])


def _tasks(status: TeamStatus) -> str:
    tasks = [task for task in status["tasks"] if task["state"] not in FINISHED]
    if not tasks:
        return "no open tasks"
    tasks.sort(key=lambda task: task["state"] == "waiting")
    rest = Counter(task["state"] for task in tasks[OPEN_TASKS_SHOWN:])
    more = [f"and {count} more {state}: see `task list`" for state, count in rest.items()]
    return "\n".join([task_table(tasks[:OPEN_TASKS_SHOWN]), *more])


def _places(status: TeamStatus) -> str:
    places = sorted(
        status.get("places", ()),
        key=lambda place: (not place["waiting"], not place["robots"], not place["capacity"]),
    )
    rest = len(places) - PLACES_SHOWN
    more = f"\nand {rest} more: see `status --json`" if rest > 0 else ""
    return place_table(places[:PLACES_SHOWN]) + more


def _escalations(status: TeamStatus) -> str:
    rows = []
    for event in status["escalations"][-ESCALATIONS_SHOWN:]:
        robots = event["robots"]
        names = ", ".join(robots[:ROBOTS_NAMED]) + (", ..." if len(robots) > ROBOTS_NAMED else "")
        age = f"{max(status['uptime'] - event['time'], 0):.0f} s ago"
        rows.append((age, LEVELS[event["level"]], names, event["reason"]))
    return table(("decision", "settled by", "robots", "reason"), rows) if rows else ""


def _problems(status: TeamStatus) -> str:
    return "\n".join(f"! {printable(problem)}" for problem in status["problems"])
