"""How little a calm team says over real DDS, and how soon it notices a dead monitor even so."""

import os
import time
from collections.abc import Callable
from typing import NamedTuple
from unittest import mock

from mrta_interval.bench.live_team import LiveTeam
from mrta_interval.bench.tables import Target
from mrta_interval.protocol.settings import AllocatorSettings
from mrta_interval.ros.support.local_domain import local_domain
from mrta_interval.sim.scenarios import TICK, OpenFloor

TARGET_SHARE = 0.08


class _Effort(NamedTuple):
    robots: int
    seconds: float
    """Whole periods of both heartbeats and pulses."""
    settling_seconds: float = 4.0
    robot_timeout: float = AllocatorSettings.robot_timeout


_FULL = _Effort(10, 42.0)
_QUICK = _Effort(4, 21.0)


class _Heard(NamedTuple):
    heartbeats: int
    messages: int
    seconds: float
    """In which those were delivered."""
    silence: float
    """Of a killed monitor, until it was given up."""


def measure_calm(*, quick: bool, on_step: Callable[[str], None]) -> list[dict[str, object]]:
    """One row for each target."""
    effort = _QUICK if quick else _FULL
    on_step(f"overhearing a calm team of {effort.robots}")
    heard = _overhear(effort)
    streaming = effort.robots * heard.seconds / TICK
    share = (heard.messages + heard.heartbeats) / streaming
    counts = f"{heard.heartbeats} heartbeats, {heard.messages} other messages"
    # The allocator looks at the clock twice a tick.
    longest = effort.robot_timeout + TICK
    targets = (
        Target(
            f"deliveries against streaming, a calm team of {effort.robots} over DDS",
            f"{share:.3f} ({counts})",
            f"at most {TARGET_SHARE}",
            share <= TARGET_SHARE,
        ),
        Target(
            "from a killed monitor's last heartbeat until it has left the assignment",
            f"{heard.silence:.2f} s",
            f"robot_timeout and a tick, {longest:g} s",
            heard.silence <= longest,
        ),
    )
    return [target._asdict() for target in targets]


def _overhear(effort: _Effort) -> _Heard:
    from mrta_interval.ros.support.topics import Topics
    from mrta_interval.ros.support.traffic_counter import TrafficCounter

    floor = OpenFloor("calm", effort.robots, seed=0)
    with (
        local_domain() as variables,
        mock.patch.dict(os.environ, variables),
        LiveTeam(floor.robots, floor.tasks) as team,
    ):
        counter = TrafficCounter(team.robots.node, Topics(), team.names)
        pids = team.start({"epsilon": 0.1, "robot_timeout": effort.robot_timeout})
        team.play_for(effort.settling_seconds)
        counter.messages = counter.heartbeats = 0
        began = time.monotonic()
        for _ in range(round(effort.seconds / TICK)):
            floor.step(team.assignment())
            team.play_tick()
        heartbeats, messages, seconds = (
            counter.heartbeats,
            counter.messages,
            time.monotonic() - began,
        )
        silence = _kill(team, pids[0], team.names[0]) - counter.heard_at[team.names[0]]
    return _Heard(heartbeats, messages, seconds, silence)


def _kill(team: LiveTeam, pid: int, robot: str) -> float:
    """Return when the allocator was heard to give the robot up, by `time.monotonic`."""
    from mrta_interval.ros.support.topics import Topics
    from mrta_interval.ros.support.traffic_counter import follow_assignment

    has_robot: list[tuple[bool, float]] = []

    def note(assignment: dict[str, str | None]) -> None:
        has_robot.append((robot in assignment, time.monotonic()))

    follow_assignment(team.robots.node, Topics(), note)
    team.play_until(lambda: bool(has_robot))
    team.kill(pid)
    team.play_until(lambda: not has_robot[-1][0])
    return next(at for is_there, at in has_robot if not is_there)
