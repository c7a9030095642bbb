"""The demo from the start of its nodes to its last task."""

import os
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from mrta_interval.demo.narrator import Deed, Narrator
from mrta_interval.demo.observer import Observer
from mrta_interval.demo.recorder import RunRecorder
from mrta_interval.demo.team import MAP_TOPIC, DemoTeam
from mrta_interval.protocol.settings import BEATS_PER_TIMEOUT, QUIET_BEATS, AllocatorSettings
from mrta_interval.ros.client import TeamClient
from mrta_interval.ros.nodes.simulator import STEP_SECONDS
from mrta_interval.ros.support.endings import StopRequest
from mrta_interval.ros.support.local_domain import local_domain
from mrta_interval.ros.support.processes import NodeProcesses
from mrta_interval.sim.run_log import RunLog
from mrta_interval.web.process import start_server

PATIENCE = 90.0
"""Seconds without a finished task after which the demo gives up."""
LAST_HEARTBEAT_SECONDS = QUIET_BEATS * AllocatorSettings.robot_timeout / BEATS_PER_TIMEOUT + 0.7
"""With room for the age of the latest status."""


def perform(
    team: DemoTeam,
    log: RunLog,
    stopping: StopRequest,
    cleanup: ExitStack,
    *,
    record: Path | None,
    say: Callable[[str], None],
) -> dict[str, int]:
    """Fill the log, and count the solves by level, the `waits`, `charges` and `heartbeats`.

    The bag is closed first, and this process's ROS is left to `cleanup`: it may not shut down.
    """
    with ExitStack() as nodes, ExitStack() as bag:
        recorder = bag.enter_context(RunRecorder(record, STEP_SECONDS)) if record else None
        if recorder:
            team.describe_to(recorder)
        processes, folder = _prepare(team, nodes, cleanup, say)
        team.start(processes, folder)
        client = cleanup.enter_context(TeamClient())
        observer = Observer(client, team, log, recorder)
        narrator = Narrator(observer, len(team.tasks), say)
        _watch(client, observer, narrator, processes, stopping)
        if stopping:
            return {}
        # The robots' own counts come with their next heartbeats.
        last_beat = observer.status["uptime"] + LAST_HEARTBEAT_SECONDS
        client.spin_until(lambda: stopping or observer.status["uptime"] > last_beat, 10.0)
        observer.add_frame()
        deeds = {"waits": narrator.counts[Deed.WAIT], "charges": narrator.counts[Deed.CHARGE]}
        return {**observer.status["solves"], **deeds, "heartbeats": observer.heartbeats}


def keep_open(
    team: DemoTeam,
    stopping: StopRequest,
    cleanup: ExitStack,
    *,
    port: int,
    say: Callable[[str], None],
) -> None:
    """The same team with its live page, until it is stopped. It keeps no log, which would grow."""
    with ExitStack() as nodes:
        processes, folder = _prepare(team, nodes, cleanup, say)
        _, address = start_server(processes, "--port", port, "--map-topic", MAP_TOPIC)
        team.start(processes, folder)
        client = cleanup.enter_context(TeamClient())
        observer = Observer(client, team, RunLog("", team.grid, team.places))
        narrator = Narrator(observer, None, say)
        station = team.places[0].name
        print(
            f"\nOpen {address} and click on the floor to add a task, or send one:\n"
            f"""  curl {address}/api/v1/tasks -d '{{"id": "mine", "place": "{station}"}}'\n"""
            "Ctrl-C ends the demo.\n",
            flush=True,
        )
        while not client.spin_until(lambda: stopping, STEP_SECONDS):
            if processes.ended():
                raise TimeoutError(f"a node has ended. The nodes said:\n{processes.logs()}")
            narrator.catch_up()


def _prepare(
    team: DemoTeam, nodes: ExitStack, cleanup: ExitStack, say: Callable[[str], None]
) -> tuple[NodeProcesses, Path]:
    os.environ.update(cleanup.enter_context(local_domain()))
    folder = Path(nodes.enter_context(tempfile.TemporaryDirectory(prefix="mrta-demo-")))
    say(
        f"Starting {len(team.robots)} robots and {len(team.tasks)} tasks on ROS domain "
        f"{os.environ['ROS_DOMAIN_ID']}, localhost only"
    )
    return nodes.enter_context(NodeProcesses(folder)), folder


def _watch(
    client: TeamClient,
    observer: Observer,
    narrator: Narrator,
    processes: NodeProcesses,
    stopping: StopRequest,
) -> None:
    done, progress_at = 0, time.monotonic()
    while not (observer.has_ended or stopping):
        if processes.ended() or time.monotonic() - progress_at > PATIENCE:
            raise TimeoutError(f"the demo has stalled. The nodes said:\n{processes.logs()}")
        client.spin_until(lambda: False, STEP_SECONDS)
        observer.add_frame()
        narrator.catch_up()
        if blocked := observer.try_to_block_an_aisle():
            step = observer.steps[blocked]
            narrator.tell(f"an aisle is blocked on {blocked}'s way to {step.place or step.task}")
        if len(observer.done) > done:
            done, progress_at = len(observer.done), time.monotonic()
