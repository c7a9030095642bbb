"""`mrta-interval world`: a Gazebo world and its bridge settings, from a map."""

import argparse
from dataclasses import replace
from pathlib import Path

from mrta_interval.cli.output import add_json_flag, print_json
from mrta_interval.common.errors import InputError
from mrta_interval.demo.gazebo.world import TASKS_PER_ROBOT, write_world
from mrta_interval.files.rosters import roster
from mrta_interval.files.teams import TeamFile, read_team


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, help="where world.sdf and bridge.yaml are written")
    robots = parser.add_mutually_exclusive_group()
    robots.add_argument(
        "--robots",
        default="5",
        metavar="N",
        help="a number of robots, or names such as a,b (default: 5)",
    )
    robots.add_argument(
        "--team", metavar="FILE", help="a team file; robots without a start are placed at random"
    )
    parser.add_argument("--map", type=Path, help="a map (default: the team file's, or the demo's)")
    parser.add_argument(
        "--tasks",
        type=Path,
        metavar="FILE",
        help=f"tasks (default: the team file's, or {TASKS_PER_ROBOT} a robot at random)",
    )
    parser.add_argument(
        "--seed", type=int, default=0, help="the seed for whatever is placed at random"
    )
    parser.add_argument("--stamped", action="store_true", help="bridge cmd_vel as TwistStamped")
    add_json_flag(parser)


def run(args: argparse.Namespace) -> int:
    if args.seed < 0:
        raise InputError(f"--seed must be 0 or more, not {args.seed}")
    team = read_team(args.team) if args.team else TeamFile(roster(args.robots))
    team = replace(
        team, map_file=args.map or team.map_file, tasks_file=args.tasks or team.tasks_file
    )
    if team.tasks_file is None and (old := args.folder / "tasks.yaml").exists():
        raise InputError(f"{old} would be overwritten: pass it as --tasks, or remove it")
    world = write_world(team, args.folder, seed=args.seed, stamped=args.stamped)
    files = {
        "world": world.sdf_file,
        "bridge": world.bridge_file,
        "tasks": world.team.tasks_file,
        "map": world.team.map_file,
    }
    if args.json:
        starts = {robot.name: robot.start for robot in world.team.robots}
        print_json({**{name: str(path) for name, path in files.items()}, "robots": starts})
    else:
        print(f"{len(world.team.robots)} robots and {len(world.tasks)} tasks")
        print("\n".join(f"{name:7}{path}" for name, path in files.items()))
    return 0
