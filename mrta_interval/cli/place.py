"""``mrta-interval place``: add, change, remove and list the places of a running team."""

import argparse
from typing import Any

from mrta_interval.cli.operations import add_actions, given_fields, send_and_print
from mrta_interval.cli.output import printable
from mrta_interval.cli.team_tables import place_table
from mrta_interval.model import Place, PlaceKind


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_actions(parser, "place")


def run(args: argparse.Namespace) -> int:
    fields = given_fields(args)
    if args.op == "set_place":
        Place(
            **fields | {"kind": PlaceKind.STATION}
        )  # Checks the values without waiting for the network.
    send_and_print(args, fields, _outcome)
    return 0


def _outcome(reply: dict[str, Any]) -> str:
    if "places" in reply:
        return place_table(reply["places"]) or "no places"
    if reply["state"] == "removed":
        return printable(f"{reply['name']}: removed")
    room = {0: "any number of robots", 1: "one robot"}.get(
        reply["capacity"], f"{reply['capacity']} robots"
    )
    return printable(
        f"{reply['name']}: {reply['kind']} at {reply['x']:g}, {reply['y']:g}, for {room}"
    )
