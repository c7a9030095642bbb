"""``mrta-interval task``: change and list the tasks of a running team, or see their history."""

import argparse
import itertools
import shlex
import sys
from typing import Any

from mrta_interval.cli.operations import add_actions, given_fields, send_and_print
from mrta_interval.cli.output import add_json_flag, print_json, printable
from mrta_interval.cli.team_options import add_connection_options, connected
from mrta_interval.cli.team_tables import history_table, task_table
from mrta_interval.common.errors import InputError
from mrta_interval.files.history_csv import HEADER, csv_lines
from mrta_interval.files.orders import parse_stop
from mrta_interval.model import Place
from mrta_interval.model.orders import StopOrder, TaskEdit, TaskOrder
from mrta_interval.ros.answers import FINISHED

_ADD_NOTES = """\
A STOP is PLACE, X,Y or X,Y,YAW, and may go on with :ACTION and :SECONDS of work.
A TIME is seconds from now, or a date such as 2027-03-01T14:00, which is local without a zone.

  mrta-interval task add look 3.5 -2 --robot ada --not-before 30
  mrta-interval task add order17 --stop shelf4:pick:4 --stop -9,4:drop
  mrta-interval task add label --stop packing --after order17 --note "customer 881"
  mrta-interval task add round --stop hall --daily-at 08:00 20:00 --days mon fri
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions, parsers = add_actions(parser, "task", by_hand=("place", "action", "stops"))
    add = parsers["add"]
    add.usage = "%(prog)s ID (X Y | --stop STOP [--stop STOP ...]) [OPTION ...]"
    add.epilog, add.formatter_class = _ADD_NOTES, argparse.RawDescriptionHelpFormatter
    add.add_argument(
        "--stop", action="append", dest="stops", metavar="STOP", help="one for each stop, in order"
    )
    parsers["edit"].add_argument(
        "--clear",
        nargs="+",
        default=(),
        type=lambda name: name.replace("_", "-"),
        choices=[name.replace("_", "-") for name in TaskEdit._fields],
        metavar="FIELD",
        help="take these away, as in --clear deadline robot",
    )
    history = actions.add_parser("history", help="the finished tasks, with their times")
    history.set_defaults(op="history")
    history.add_argument("--csv", action="store_true", help="print all of them as CSV")
    add_connection_options(history)
    add_json_flag(history)


def run(args: argparse.Namespace) -> int:
    if args.op == "history":
        return _print_history(args)
    if args.op == "list":
        send_and_print(args, given_fields(args), _as_table)
    else:
        send_and_print(
            args, _fields(args), lambda reply: printable(f"{args.id}: {_outcome(args.op, reply)}")
        )
    return 0


def _as_table(page: dict[str, Any]) -> str:
    more = f"\nthere are more: add --after {shlex.quote(page['next'])}" if page.get("next") else ""
    return task_table(page["tasks"]) + more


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


def _fields(args: argparse.Namespace) -> dict[str, Any]:
    fields = given_fields(args)
    if args.op == "edit":
        cleared = dict.fromkeys(name.replace("-", "_") for name in args.clear)
        for name in cleared.keys() & fields.keys():
            raise InputError(f"{name} cannot be both set and cleared")
        if len(fields | cleared) < 2:
            raise InputError("task edit needs something to change, such as --priority 1")
        return fields | cleared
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
    if "daily_at" in reply:
        return f"{state}; {reply.get('reason', 'it is due')}"
    times = [
        f"{label} {time}" if isinstance(time, str) else f"{label} {time:g} s after it was added"
        for key, label in (("not_before", "not before"), ("deadline", "due"))
        if (time := reply.get(key)) is not None
    ]
    is_held_up = state == "blocked" or reply.keys() >= {"after", "reason"}
    return "; ".join((state, *times, *([reply["reason"]] if is_held_up else [])))
