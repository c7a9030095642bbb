"""Commands for a running team, made from the table of operations."""

import argparse
import re
from collections.abc import Callable, Container
from typing import Any

from mrta_interval.cli.output import add_json_flag, print_json
from mrta_interval.cli.team_options import add_connection_options, connected
from mrta_interval.files.orders import parse_time
from mrta_interval.model import PlaceKind
from mrta_interval.protocol.ledger.operations import OPERATIONS, Operation, field_help
from mrta_interval.protocol.ledger.requests import TaskSort
from mrta_interval.ros.client import accepted

_NUMBER: dict[str, Any] = {"type": float}
_COUNT: dict[str, Any] = {"type": int, "metavar": "N"}
_TIME: dict[str, Any] = {"type": parse_time, "metavar": "TIME"}


def _x_of_a_task(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"must be a number, not {text!r}; to name a place, write --stop PLACE"
        ) from None


_ARGUMENTS: dict[str | tuple[str, str], dict[str, Any]] = {
    **dict.fromkeys(("x", "y", "yaw", "priority", "duration"), _NUMBER),
    **dict.fromkeys(("retries", "capacity", "limit", "run"), _COUNT),
    **dict.fromkeys(("not_before", "deadline"), _TIME),
    "every": {"type": float, "metavar": "SECONDS"},
    "robot": {"metavar": "NAME"},
    "requires": {"nargs": "+", "metavar": "CAPABILITY"},
    "after": {"nargs": "+", "metavar": "ID"},
    ("add", "x"): {"type": _x_of_a_task},
    ("list", "after"): {"metavar": "ID"},
    "daily_at": {"nargs": "+", "metavar": "HH:MM"},
    "days": {"nargs": "+", "metavar": "DAY"},
    "time_zone": {"metavar": "ZONE"},
    "note": {"metavar": "TEXT"},
    "search": {"metavar": "WORDS"},
    "carries": {"action": argparse.BooleanOptionalAction},
    "all": {"action": "store_const", "const": True},
    "kind": {"choices": [kind.value for kind in PlaceKind]},
    "sort": {"choices": [sort.value for sort in TaskSort]},
}
_DESTINATIONS = {"run": "run_number"}
"""`args.run` is the command itself."""
_COMMA_SEPARATED = ("requires", "daily_at", "days")


def add_actions(
    parser: argparse.ArgumentParser, command: str, *, by_hand: Container[str] = ()
) -> tuple[Any, dict[str, argparse.ArgumentParser]]:
    """Returns the subparsers, and each operation's. Fields `by_hand` are left to the caller."""
    actions, parsers = parser.add_subparsers(dest="verb", required=True, metavar="ACTION"), {}
    for op, operation in OPERATIONS.items():
        group, _, name = operation.command.partition(" ")
        if group == command:
            summary = operation.summary
            parsers[op] = action = actions.add_parser(name, help=summary, description=summary)
            action.set_defaults(op=op)
            # Before Python 3.14, argparse takes -9,4 and -1e3 for options.
            action._negative_number_matcher = re.compile(r"-\.?\d")
            for field in operation.fields:
                if field not in by_hand:
                    _add_field(action, operation, field)
            add_connection_options(action)
            add_json_flag(action)
    return actions, parsers


def given_fields(args: argparse.Namespace) -> dict[str, Any]:
    values = (
        (name, getattr(args, _DESTINATIONS.get(name, name), None))
        for name in OPERATIONS[args.op].fields
    )
    fields = {name: value for name, value in values if value is not None}
    for name in fields.keys() & _COMMA_SEPARATED:
        fields[name] = [*filter(None, map(str.strip, ",".join(fields[name]).split(",")))]
    return fields


def send_and_print(
    args: argparse.Namespace, fields: dict[str, Any], as_text: Callable[[dict[str, Any]], str]
) -> dict[str, Any]:
    """Send the request, and print its reply."""
    with connected(args) as client:
        reply = accepted(client.request({"op": args.op, **fields}))
    if args.json:
        print_json(reply)
    else:
        print(as_text(reply))
    return reply


def _add_field(action: argparse.ArgumentParser, operation: Operation, name: str) -> None:
    options = _ARGUMENTS.get((operation.op, name)) or _ARGUMENTS.get(name, {})
    options = {"help": field_help(operation.op, name), **options}
    if name in ("x", "y") or f"{{{name}}}" in operation.route or name == "id":
        argument = action.add_argument(name, **{"metavar": name.upper(), **options})
        # With nargs="?", no option could stand before it.
        argument.required = name not in operation.shape._field_defaults
    else:
        action.add_argument(
            "--" + name.replace("_", "-"), dest=_DESTINATIONS.get(name, name), **options
        )
