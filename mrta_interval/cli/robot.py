"""``mrta-interval robot``: pause, stop, resume, forget and unload the robots of a running team."""

import argparse
from typing import Any

from mrta_interval.cli.operations import add_actions, given_fields, send_and_print
from mrta_interval.common.errors import InputError
from mrta_interval.model.names import check_robot_name
from mrta_interval.protocol.ledger.operations import OPERATIONS

UNCONFIRMED = 3
"""The exit code of a stop that is stored, but that some robot has not confirmed."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for op, action in add_actions(parser, "robot")[1].items():
        if "all" in OPERATIONS[op].fields:
            action.usage = "%(prog)s (NAME | --all) [OPTION ...]"


def run(args: argparse.Namespace) -> int:
    fields = given_fields(args)
    if len(fields) != 1:
        raise InputError(f"robot {args.verb} needs either a robot's name or --all")
    if "robot" in fields:
        fields["robot"] = fields["robot"].strip("/")
        check_robot_name(fields["robot"])
    return UNCONFIRMED if send_and_print(args, fields, _outcome).get("unconfirmed") else 0


def _outcome(reply: dict[str, Any]) -> str:
    text = f"{reply.get('robot', 'the team')}: {reply['state']}"
    if unconfirmed := reply.get("unconfirmed"):
        text += f"\n! not confirmed by {', '.join(unconfirmed)}, which may still be moving"
    return text
