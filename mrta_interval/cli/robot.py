"""``mrta-interval robot``: pause, resume, forget and unload the robots of a running team."""

import argparse

from mrta_interval.cli.output import add_json_flag, print_json
from mrta_interval.cli.team_options import add_connection_options, connected
from mrta_interval.model.names import check_robot_name

ACTIONS = {
    "pause": "give a robot no work until it is resumed",
    "resume": "let a paused robot work again",
    "forget": "free the places of a robot that is gone, once it no longer stands there",
    "unload": "say that the load of a cancelled delivery has been taken off a robot",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="op", required=True, metavar="ACTION")
    for name, summary in ACTIONS.items():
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
