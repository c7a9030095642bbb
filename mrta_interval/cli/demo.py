"""`mrta-interval demo`: a simulated team over real ROS 2, on this machine only."""

import argparse
import socket
from collections.abc import Sequence
from pathlib import Path

from mrta_interval.cli.output import add_json_flag, print_json, say
from mrta_interval.cli.team_options import add_policy_options, check_folders, policy_settings
from mrta_interval.common.errors import InputError
from mrta_interval.files.maps import DEMO_MAP
from mrta_interval.files.text import expand_home
from mrta_interval.model import Task
from mrta_interval.ros.support.endings import stop_signals
from mrta_interval.sim.run_log import RunLog
from mrta_interval.web.access import DEFAULT_HOST, DEFAULT_PORT

MAX_DEMO_ROBOTS = 100
SEED_WITH_SWAPS = 6
_OUTPUTS = ("picture", "animation", "report", "record")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--robots",
        type=int,
        default=5,
        metavar="N",
        help="how many robots to simulate (default: 5)",
    )
    parser.add_argument(
        "--map", type=Path, default=DEMO_MAP, help="the map, as map_server YAML or a MovingAI file"
    )
    parser.add_argument(
        "--seed",
        type=int,
        default=SEED_WITH_SWAPS,
        help="the same seed gives the same starts, tasks and delays (default: %(default)s)",
    )
    add_policy_options(parser)
    parser.add_argument(
        "--picture",
        type=expand_home,
        default="mrta_demo.png",
        help="where to save a picture of the run (default: %(default)s)",
    )
    parser.add_argument(
        "--animation",
        type=expand_home,
        metavar="FILE.gif",
        help="also save an animation of the run",
    )
    parser.add_argument(
        "--report",
        type=expand_home,
        metavar="FILE.html",
        help="write a web page that plays the run back",
    )
    parser.add_argument(
        "--record", type=expand_home, metavar="FOLDER", help="record the run into a new bag"
    )
    parser.add_argument(
        "--serve", action="store_true", help="show a live page, and keep running for your tasks"
    )
    parser.add_argument(
        "--port", type=int, help=f"the live page's port (default: {DEFAULT_PORT}, or a free one)"
    )
    add_json_flag(parser)


def run(args: argparse.Namespace) -> int:
    from mrta_interval.demo.run import keep_open, perform
    from mrta_interval.demo.team import DemoTeam

    _check(args)
    team = DemoTeam.draw(args.map, args.robots, args.seed, policy_settings(args))
    if args.serve:
        port = _free_port() if args.port is None else args.port
        with stop_signals() as stopping:
            keep_open(team, stopping, args.cleanup, port=port, say=say)
        return 0
    title = f"{args.robots} robots on {args.map.stem}, {team.settings.policy}"
    log = RunLog(title, team.grid, team.places)
    with stop_signals() as stopping:
        counts = perform(team, log, stopping, args.cleanup, record=args.record, say=say)
    if stopping:
        return 128 + stopping.signal_number
    _save(args, log)
    _print(args, log, team.tasks, counts)
    return 0


def _check(args: argparse.Namespace) -> None:
    if not 1 <= args.robots <= MAX_DEMO_ROBOTS:
        raise InputError(f"--robots must be from 1 to {MAX_DEMO_ROBOTS}, not {args.robots}")
    if not 0 <= args.seed < 2**31:
        raise InputError(f"--seed must be from 0 to {2**31 - 1}, not {args.seed}")
    check_folders(*(getattr(args, output) for output in _OUTPUTS))
    if args.serve and (args.animation or args.report or args.record or args.json):
        raise InputError(
            "--serve cannot be combined with --animation, --report, --record and --json"
        )
    if args.port is not None and not args.serve:
        raise InputError("--port needs --serve")


def _free_port() -> int:
    try:
        socket.create_server((DEFAULT_HOST, DEFAULT_PORT)).close()
    except OSError:
        return 0
    return DEFAULT_PORT


def _save(args: argparse.Namespace, log: RunLog) -> None:
    from mrta_interval.pictures.report import write_report
    from mrta_interval.pictures.run import save_picture
    from mrta_interval.pictures.run_animation import save_animation

    if args.report:
        write_report(args.report, [log])
    if args.animation:
        save_animation(args.animation, log)
    save_picture(args.picture, log)


def _print(
    args: argparse.Namespace, log: RunLog, tasks: Sequence[Task], counts: dict[str, int]
) -> None:
    last = log.frames[-1]
    saved = {output: str(path) for output in _OUTPUTS if (path := getattr(args, output))}
    result = {
        "tasks_total": len(tasks),
        "tasks_done": last.done,
        "deliveries": sum(task.is_delivery for task in tasks),
        "station_waits": counts["waits"],
        "charger_visits": counts["charges"],
        "seconds": round(last.time, 1),
        "messages": last.messages - counts["heartbeats"],
        "heartbeats": counts["heartbeats"],
        "streaming_messages": last.streaming,
        "clique_solves": counts["prices"] + counts["swap"],
        "clique_swaps": counts["swap"],
        "blocked_aisles": len(log.barriers),
        "repairs": counts["repair"],
        "global_solves": counts["team"],
    }
    if args.json:
        print_json({**result, **saved})
        return
    print(
        f"\ntasks done  {last.done} of {len(tasks)}, {result['deliveries']} of them deliveries\n"
        f"places      waits for the station: {counts['waits']}; charges: {counts['charges']}\n"
        f"decisions   {result['clique_solves']} among a few robots ({counts['swap']} with a swap), "
        f"{counts['repair']} by the allocator, {counts['team']} for the whole team\n"
        f"messages    {last.messages}, heartbeats included; sending all costs at 10 Hz would take "
        f"{last.streaming} ({last.messages / max(last.streaming, 1):.0%})\n"
        f"saved       {', '.join(saved.values())}"
    )
