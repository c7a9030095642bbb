"""``mrta-interval task``: change and list the tasks of a running team, or see their history."""

import argparse
import itertools
import re
import sys
from typing import Any

from mrta_interval.cli.output import add_json_flag, print_json, printable
from mrta_interval.cli.team_options import add_connection_options, connected
from mrta_interval.cli.team_tables import history_table, task_table
from mrta_interval.common.errors import InputError
from mrta_interval.files.history_csv import HEADER, csv_lines
from mrta_interval.files.orders import parse_stop, parse_time
from mrta_interval.model import Place
from mrta_interval.model.orders import StopOrder, TaskOrder
from mrta_interval.ros.answers import FINISHED

_ADD_NOTES = """\
A STOP is PLACE, X,Y or X,Y,YAW, and may go on with :ACTION and :SECONDS of work.
A TIME is seconds from now, or a date such as 2027-03-01T14:00, which is local without a zone.

  mrta-interval task add look 3.5 -2 --robot ada --not-before 30
  mrta-interval task add order17 --stop shelf4:pick:4 --stop -9,4:drop
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="op", required=True, metavar="ACTION")
    add = actions.add_parser(
        "add",
        help="add a task; adding it again has no effect",
        usage="%(prog)s ID (X Y | --stop STOP [--stop STOP ...]) [OPTION ...]",
        epilog=_ADD_NOTES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    move = actions.add_parser("move", help="move a task whose work has not begun")
    cancel = actions.add_parser("cancel", help="cancel a task")
    retry = actions.add_parser("retry", help="let robots try a task again that they failed at")
    listing = actions.add_parser("list", help="the open tasks and the latest finished ones")
    history = actions.add_parser("history", help="the finished tasks, with their times")
    history.add_argument("--csv", action="store_true", help="print all of them as CSV")
    for action in (add, move, cancel, retry):
        action.add_argument("id", metavar="ID", help="names the task for good")
    for action in (add, move):
        # Before Python 3.14, argparse takes -9,4 and -1e3 for options.
        action._negative_number_matcher = re.compile(r"-\.?\d")
        x = action.add_argument("x", type=float, metavar="X", help="metres, in the tasks' frame")
        y = action.add_argument("y", type=float, metavar="Y")
        # With nargs="?", no option could stand between the id and these.
        x.required = y.required = action is move
        action.add_argument("--yaw", type=float, help="heading at the task, in radians")
    _add_terms(add)
    for action in (add, move, cancel, retry, listing, history):
        add_connection_options(action)
        add_json_flag(action)


def run(args: argparse.Namespace) -> int:
    result: dict[str, Any]
    if args.op == "history":
        return _print_history(args)
    if args.op == "list":
        with connected(args) as client:
            result = {"tasks": client.status()["tasks"]}
        text = task_table(result["tasks"])
    else:
        fields = _fields(args)
        with connected(args) as client:
            result = client.ask(args.op, **fields)
        text = printable(f"{args.id}: {_outcome(args.op, result)}")
    if args.json:
        print_json(result)
    else:
        print(text)
    return 0


def _print_history(args: argparse.Namespace) -> int:
    if args.csv and args.json:
        raise InputError("give either --csv or --json")
    with connected(args) as client:
        pages = client.history()
        entries = [*itertools.islice(pages, 1)]
    entries += pages  # A long history may take longer than the limit on reaching the team.
    if args.json:
        print_json({"history": entries})
    elif args.csv:
        sys.stdout.flush()
        sys.stdout.buffer.write((HEADER + csv_lines(entries)).encode())
    else:
        print(history_table(entries))
    return 0


def _add_terms(add: argparse.ArgumentParser) -> None:
    add.add_argument(
        "--stop", action="append", dest="stops", metavar="STOP", help="one for each stop, in order"
    )
    add.add_argument("--priority", type=float, help="higher goes first (0)")
    add.add_argument("--requires", nargs="+", metavar="CAPABILITY", help="what the robot must have")
    add.add_argument("--duration", type=float, help="seconds of work at the spot (0)")
    add.add_argument("--robot", metavar="NAME", help="the only robot that may do it")
    add.add_argument("--not-before", type=parse_time, metavar="TIME", help="it waits until then")
    add.add_argument("--deadline", type=parse_time, metavar="TIME", help="it is late after that")
    add.add_argument("--every", type=float, metavar="SECONDS", help="repeat it until cancelled")
    add.add_argument("--retries", type=int, metavar="N", help="tries after all robots failed (0)")
    add.add_argument(
        "--carries",
        action=argparse.BooleanOptionalAction,
        help="whether a task with several stops has a load; --no-carries for a patrol",
    )


def _fields(args: argparse.Namespace) -> dict[str, Any]:
    given = vars(args)
    fields = {name: given[name] for name in TaskOrder._fields if given.get(name) is not None}
    if "requires" in fields:
        words = (word.strip() for word in ",".join(fields["requires"]).split(","))
        fields["requires"] = tuple(filter(None, words))
    if "stops" in fields:
        fields["stops"] = _stops(fields)
    elif args.op == "add" and "x" not in fields:
        raise InputError("task add needs X and Y, or --stop")
    # This checks the values without waiting for the network. Only the allocator knows the places.
    names = [stop.place for stop in fields.get("stops", ()) if stop.place is not None]
    order = TaskOrder(**fields) if args.op in ("add", "move") else TaskOrder(args.id, 0.0, 0.0)
    order.resolve({name: Place(name, 0.0, 0.0) for name in names})
    return fields


def _stops(fields: dict[str, Any]) -> tuple[StopOrder, ...]:
    """An only stop takes over --yaw and --duration."""
    if "x" in fields:
        raise InputError("give either X and Y, or --stop")
    stops = [parse_stop(text) for text in fields["stops"]]
    for name in ("yaw", "duration"):
        if name in fields and len(stops) == 1 and getattr(stops[0], name) is None:
            stops[0] = stops[0]._replace(**{name: fields.pop(name)})
    return tuple(stops)


def _outcome(op: str, reply: dict[str, Any]) -> str:
    state = str(reply["state"])
    if op == "add" and state in FINISHED:
        return f"{state} earlier; to run it again, add it under a new id"
    if op != "add":
        return f"{state}; {reply['reason']}" if op != "move" and "reason" in reply else state
    times = [
        f"{label} {time}" if isinstance(time, str) else f"{label} {time:g} s after it was added"
        for key, label in (("not_before", "not before"), ("deadline", "due"))
        if (time := reply.get(key)) is not None
    ]
    return "; ".join((state, *times))
