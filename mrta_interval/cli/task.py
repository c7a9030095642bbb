"""``mrta-interval task``: add, move, cancel and list the tasks of a running team."""

import argparse
from collections.abc import Sequence
from typing import Any

from mrta_interval.cli.output import add_json_flag, print_json, printable, table
from mrta_interval.cli.team_options import add_connection_options, connected
from mrta_interval.model import Task
from mrta_interval.ros.answers import FINISHED, TaskStatus


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="op", required=True, metavar="ACTION")
    add = actions.add_parser("add", help="add a task; adding it again has no effect")
    move = actions.add_parser("move", help="move a task whose work has not begun")
    cancel = actions.add_parser("cancel", help="cancel a task")
    listing = actions.add_parser("list", help="the open tasks and the latest finished ones")
    for action in (add, move, cancel):
        action.add_argument("id", metavar="ID", help="names the task for good")
    for action in (add, move):
        action.add_argument("x", type=float, metavar="X", help="metres, in the tasks' frame")
        action.add_argument("y", type=float, metavar="Y")
        action.add_argument("--yaw", type=float, help="heading at the task, in radians")
    add.add_argument("--priority", type=float, help="higher goes first (0)")
    add.add_argument("--requires", nargs="+", metavar="CAPABILITY", help="what the robot must have")
    add.add_argument("--duration", type=float, help="seconds of work at the spot (0)")
    for action in (add, move, cancel, listing):
        add_connection_options(action)
        add_json_flag(action)


def run(args: argparse.Namespace) -> int:
    result: dict[str, Any]
    if args.op == "list":
        with connected(args) as client:
            result = {"tasks": client.status()["tasks"]}
        text = task_table(result["tasks"])
    else:
        fields = _fields(args)
        with connected(args) as client:
            result = client.ask(args.op, **fields)
        text = printable(f"{args.id}: {result['state']}")
        if args.op == "add" and result["state"] in FINISHED:
            text += " earlier; to run it again, add it under a new id"
    if args.json:
        print_json(result)
    else:
        print(text)
    return 0


def task_table(tasks: Sequence[TaskStatus]) -> str:
    header = ("task", "state", "robot", "x", "y", "priority", "reason")
    rows = [
        (
            *(task["id"], task["state"], task["robot"] or "-"),
            *(f"{number:g}" for number in (task["x"], task["y"], task["priority"])),
            task["reason"],
        )
        for task in tasks
    ]
    return table(header, rows) if rows else "no tasks"


def _fields(args: argparse.Namespace) -> dict[str, Any]:
    names = ("id", "x", "y", "yaw", "priority", "requires", "duration")
    fields = {name: vars(args)[name] for name in names if vars(args).get(name) is not None}
    if "requires" in fields:
        words = (word.strip() for word in ",".join(fields["requires"]).split(","))
        fields["requires"] = tuple(filter(None, words))
    # Building a task checks the values here, without waiting for the network.
    Task(**{"x": 0.0, "y": 0.0, **fields})
    return fields
