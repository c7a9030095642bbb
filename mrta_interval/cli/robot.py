"""``mrta-interval robot``: pause, resume, forget and unload the robots of a running team."""

import argparse

from mrta_interval.cli.output import add_json_flag, print_json
from mrta_interval.cli.team_options import add_connection_options, connected
from mrta_interval.model.names import check_robot_name
from mrta_interval.protocol.ledger.requests import ROBOT_COMMANDS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="op", required=True, metavar="ACTION")
    for name, summary in ROBOT_COMMANDS.items():
        action = actions.add_parser(name, help=summary, description=summary)
        action.add_argument("robot", metavar="NAME", help="the robot's namespace")
        add_connection_options(action)
        add_json_flag(action)


def run(args: argparse.Namespace) -> int:
    robot = args.robot.strip("/")
    check_robot_name(robot)
    with connected(args) as client:
        reply = client.ask(args.op, robot=robot)
    if args.json:
        print_json(reply)
    else:
        print(f"{robot}: {reply['state']}")
    return 0
