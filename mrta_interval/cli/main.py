"""Dispatch to a subcommand, and turn bad input into one message and exit code 2."""

import argparse
import gc
import importlib
import io
import logging
import os
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from types import ModuleType

from mrta_interval import __version__
from mrta_interval.cli.examples import EXAMPLES
from mrta_interval.common.errors import InputError
from mrta_interval.common.extras import pip_command
from mrta_interval.ros.support.endings import exit_within

# Each is a module here with add_arguments(parser) and run(args), imported only when chosen.
COMMANDS = {
    "demo": "run a simulated team over real ROS 2 on this machine",
    "solve": "find the best assignment for a cost matrix, and how far each cost may move",
    "analyze": "see which assignments can be the best if costs are known only by bounds",
    "costs": "work out a cost matrix from positions, in straight lines or on a map",
    "simulate": "compare team sizes and dispatch rules on your work, without ROS",
    "replay": "see what the allocator would have done on a bag or on recorded costs",
    "scenario": "run an experiment on uncertain costs",
    "task": "add, change, cancel or list the tasks of a running team, or see their history",
    "place": "add, change, remove or list the places of a running team",
    "explain": "say who has a task or why it waits, and by how much each robot missed it",
    "serve": "start the HTTP API and the live page for a running team",
    "robot": "pause, stop, resume, forget or unload the robots of a running team",
    "status": "show the robots, tasks, places and problems of a running team",
    "backup": "copy an allocator's state file, also while the team runs",
    "world": "write a Gazebo world and its bridge settings",
    "bench": "measure messages, speed and scale",
    "stress": "check the protocol under simulated faults",
}
NODES = {
    "allocator": "ROS node that keeps the tasks; a team needs one",
    "monitor": "ROS node that watches one robot's costs and sends it its goals",
    "monitors": "the monitors of many robots, in one process",
    "simulator": "ROS node that simulates robots as points that drive to their goals",
    "driver": "ROS node that drives a simulated robot to its goal_pose, for Gazebo",
}
# Each has main(argv).
NODE_MODULES = {node: f"ros.nodes.{node}" for node in NODES} | {"driver": "demo.driver.node"}
NODE_USAGE = "[--ros-args -p NAME:=VALUE ...]"
NODE_HINT = "config/params.yaml describes the parameters."
ROS_MODULES = ("rclpy", "transforms3d")
EXIT_SECONDS = 3


def main(argv: Sequence[str] | None = None) -> int:
    """Without `argv` this is the whole process, and it ends even if ROS does not shut down."""
    # Commands leave ROS to this clean-up, which comes when all has been said.
    with ExitStack() as cleanup:
        given = argparse.Namespace(cleanup=cleanup, is_whole_process=argv is None)
        code = _run(list(sys.argv[1:] if argv is None else argv), given)
        if given.is_whole_process and "rclpy" in sys.modules:
            exit_within(EXIT_SECONDS, code)
    return code


def _run(arguments: list[str], given: argparse.Namespace) -> int:
    logging.basicConfig(format="mrta-interval: %(levelname)s: %(message)s")
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A task called Küche must not end the command under an ASCII locale.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        code = _dispatch(arguments, given)
        print(end="", flush=True)
        return code
    except InputError as error:
        print(f"mrta-interval: {error}", file=sys.stderr)
        return 2
    except TimeoutError as error:
        print(f"mrta-interval: {error}", file=sys.stderr)
        return 1
    except ModuleNotFoundError as error:
        package = str(error.name).partition(".")[0]
        if not (package in ROS_MODULES or package.endswith(("_msgs", "_interfaces"))):
            raise
        print(
            f"mrta-interval: this command needs ROS 2, and {package} was not found. "
            "Source your ROS setup file. With no ROS installed, on Linux x86-64, run:\n"
            f"{pip_command('kilted')}",
            file=sys.stderr,
        )
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader left, as `head` does; keep Python from complaining at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141


def _dispatch(arguments: list[str], given: argparse.Namespace) -> int:
    chosen = arguments[0] if arguments else None
    if chosen in NODES:
        if {"-h", "--help"} & set(arguments[1:2]):
            print(f"usage: mrta-interval {chosen} {NODE_USAGE}\n\n{NODES[chosen]}\n{NODE_HINT}")
            return 0
        # rclpy would ignore these words, and start the node without them.
        if arguments[1:2] not in ([], ["--ros-args"]):
            raise InputError(f"{chosen} takes {NODE_USAGE}, not {arguments[1]!r}. {NODE_HINT}")
        _load(NODE_MODULES[chosen]).main(arguments[1:])
        return 0
    args = _parser(chosen).parse_args(arguments or ["--help"], given)
    return int(args.run(args))


def _load(module: str) -> ModuleType:
    """What is imported lasts. Keeping the collector off it saves a fifth of a node's start."""
    name = f"mrta_interval.{module}"
    if name in sys.modules:
        return sys.modules[name]
    gc.disable()
    try:
        return importlib.import_module(name)
    finally:
        gc.freeze()
        gc.enable()


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="mrta-interval",
        description="Task allocation for robot teams whose costs change or are uncertain.",
        epilog="To begin, try `mrta-interval demo`. Each command has a --help of its own.",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in (COMMANDS | NODES).items():
        subparser = subparsers.add_parser(
            name,
            help=summary,
            description=_description(name, summary),
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        if name == chosen:
            command = _load(f"cli.{name}")
            command.add_arguments(subparser)
            subparser.set_defaults(run=command.run)
    return parser


def _description(command: str, summary: str) -> str:
    examples = "".join(f"\n  mrta-interval {example}" for example in EXAMPLES.get(command, ()))
    return f"{summary[0].upper()}{summary[1:]}. For example:\n{examples}"
