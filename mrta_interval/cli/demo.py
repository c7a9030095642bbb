"""``mrta-interval demo``: a simulated team over real ROS 2, on this machine only."""

import argparse
import os
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from mrta_interval.cli.output import add_json_flag, print_json
from mrta_interval.cli.team_options import add_policy_options, policy_settings
from mrta_interval.costs.models import MapCosts
from mrta_interval.errors import InputError
from mrta_interval.files.maps import DEMO_MAP
from mrta_interval.sim.run_log import RunLog

MAX_DEMO_ROBOTS = 100
FRAME_SECONDS = 0.1
PATIENCE = 90.0
"""Seconds without a finished task after which the demo gives up."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--robots", type=int, default=5, metavar="N", help="team size (5)")
    parser.add_argument("--map", type=Path, default=DEMO_MAP, help="map_server YAML or MovingAI")
    parser.add_argument("--seed", type=int, default=0, help="fixes starts, tasks and delays (0)")
    add_policy_options(parser)
    parser.add_argument(
        "--picture", type=Path, default=Path("mrta_demo.png"), help="where to draw the run"
    )
    parser.add_argument("--animation", type=Path, metavar="FILE.gif", help="also animate it")
    parser.add_argument("--report", type=Path, metavar="FILE.html", help="also write a report")
    add_json_flag(parser)


def run(args: argparse.Namespace) -> int:
    from mrta_interval.ros.client import TeamClient
    from mrta_interval.ros.demo_team import ROBOT_RADIUS, DemoTeam
    from mrta_interval.ros.local_domain import local_domain
    from mrta_interval.ros.onlooker import Onlooker
    from mrta_interval.ros.processes import NodeProcesses

    _check(args)
    settings, team = policy_settings(args), DemoTeam.draw(args.map, args.robots, args.seed)
    log = RunLog(f"{args.robots} robots on {args.map.stem}, {settings.policy}", team.grid)
    with ExitStack() as stack:
        os.environ.update(stack.enter_context(local_domain()))
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="mrta-demo-")))
        processes = stack.enter_context(NodeProcesses(folder))
        _say(
            f"Starting {args.robots} robots and {len(team.tasks)} tasks on ROS domain "
            f"{os.environ['ROS_DOMAIN_ID']}, localhost only"
        )
        team.start(processes, folder, settings)
        team.start_simulator(processes, folder)
        client = stack.enter_context(TeamClient())
        model = MapCosts(team.grid, robot_radius=ROBOT_RADIUS)
        onlooker = Onlooker(client, team.names, team.tasks, model, log)
        reported, progress_at = 0, time.monotonic()
        while len(onlooker.done) < len(team.tasks):
            if processes.ended() or time.monotonic() - progress_at > PATIENCE:
                _say(f"The demo has stalled. The nodes said:\n{processes.logs()}")
                return 1
            client.spin_until(lambda: False, FRAME_SECONDS)
            onlooker.add_frame()
            for task, robot in list(onlooker.done.items())[reported:]:
                reported, progress_at = reported + 1, time.monotonic()
                _say(
                    f"{onlooker.elapsed:5.1f} s  {reported:3}/{len(team.tasks)}  {robot} did {task}"
                )
        # The robots' own counts come with their next heartbeats.
        last_beat = onlooker.status.get("uptime", 0) + 1.7
        client.spin_until(lambda: onlooker.status.get("uptime", 0) > last_beat, 5.0)
        onlooker.add_frame()
    _save(args, log)
    _print(args, log, len(team.tasks), onlooker.status["solves"])
    return 0


def _check(args: argparse.Namespace) -> None:
    if not 1 <= args.robots <= MAX_DEMO_ROBOTS:
        raise InputError(f"--robots must be from 1 to {MAX_DEMO_ROBOTS}, not {args.robots}")
    if not 0 <= args.seed < 2**31:
        raise InputError(f"--seed must be from 0 to {2**31 - 1}, not {args.seed}")
    for path in filter(None, (args.picture, args.animation, args.report)):
        if not path.parent.is_dir():
            raise InputError(f"{path}: there is no folder {path.parent}")


def _save(args: argparse.Namespace, log: RunLog) -> None:
    from mrta_interval.pictures.report import write_report
    from mrta_interval.pictures.run import save_animation, save_picture

    save_picture(args.picture, log)
    if args.animation:
        save_animation(args.animation, log)
    if args.report:
        write_report(args.report, [log])


def _print(args: argparse.Namespace, log: RunLog, total: int, solves: dict[str, int]) -> None:
    last = log.frames[-1]
    result = {
        "tasks_total": total,
        "tasks_done": last.done,
        "seconds": round(last.time, 1),
        "messages": last.messages,
        "streaming_messages": last.streaming,
        "clique_solves": solves["prices"] + solves["swap"],
        "clique_swaps": solves["swap"],
        "repairs": solves["repair"],
        "global_solves": solves["team"],
        "picture": str(args.picture),
    }
    if args.json:
        print_json(result)
        return
    print(
        f"\ntasks done  {last.done} of {total}\n"
        f"solves      {result['clique_solves']} by cliques ({solves['swap']} with a swap), "
        f"{solves['repair']} local repairs, {solves['team']} for the whole team\n"
        f"messages    {last.messages}, against {last.streaming} for streaming every row at 10 Hz "
        f"({last.messages / max(last.streaming, 1):.0%}), heartbeats apart\n"
        f"saved       {', '.join(str(p) for p in (args.picture, args.animation, args.report) if p)}"
    )


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
