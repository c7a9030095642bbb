"""How soon real nodes swap tasks after a cost changes, and what a monitor costs while idle."""

import itertools
import math
import os
import statistics
import time
from collections.abc import Callable, Sequence
from importlib.util import find_spec
from typing import NamedTuple
from unittest import mock

import numpy as np

from mrta_interval.bench.live_team import LiveTeam
from mrta_interval.common.arrays import FloatArray
from mrta_interval.common.errors import InputError
from mrta_interval.common.extras import pip_command
from mrta_interval.ros.support.local_domain import local_domain

TARGET_IDLE_CPU = 0.02

_DISCOVERY_SECONDS = 0.5
"""After a first contact all processes learn of its publishers, here on the same few cores."""
_BAY_SPACING = 1000.0
_BAY_TASKS = np.array([[-5.0, 10.0], [5.0, 10.0]])
_BAY_ROBOTS = np.array([[-5.0, 0.0], [0.0, 0.0]])
"""The first robot faces one task of its bay; the second is as far from both."""


class _Case(NamedTuple):
    robots: int
    monitors_per_process: int = 1
    has_poses: bool = False
    target_ms: float | None = None


class _Effort(NamedTuple):
    cases: tuple[_Case, ...]
    swaps: int
    settling_seconds: float
    idle_seconds: float


_FULL = _Effort(
    (_Case(10), _Case(10, has_poses=True), _Case(30, target_ms=20.0), _Case(30, 2), _Case(100, 25)),
    swaps=200,
    settling_seconds=4.0,
    idle_seconds=5.0,
)
_QUICK = _Effort((_Case(10),), swaps=40, settling_seconds=2.0, idle_seconds=3.0)


def measure_latency(
    *, quick: bool, on_step: Callable[[str], None], on_stall: Callable[[str], None] = lambda _: None
) -> list[dict[str, object]]:
    """Measure one row per team, in a ROS domain confined to this machine.

    A swap is timed from publishing one robot's changed costs until both robots' `task` messages
    have arrived. `idle_cpu` is one monitor's share of a core, DDS's threads included.
    """
    if not (find_spec("rclpy") and find_spec("psutil")):
        raise InputError(
            f"measuring latency needs ROS 2 and psutil: {pip_command('kilted', 'bench')}"
        )
    effort = _QUICK if quick else _FULL
    rows = []
    for case in effort.cases:
        on_step(f"timing swaps among {case.robots} robots")
        with local_domain() as variables, mock.patch.dict(os.environ, variables):
            try:
                rows.append(_measure(case, effort))
            except TimeoutError as error:
                if not rows:
                    raise
                # A small machine cannot carry the largest team, and the other rows still stand.
                on_stall(f"latency with {case.robots} robots: {str(error).partition('.')[0]}")
    return rows


def _measure(case: _Case, effort: _Effort) -> dict[str, object]:
    bays = case.robots // 2
    robots, tasks = _in_bays(_BAY_ROBOTS, bays), _in_bays(_BAY_TASKS, bays)
    with LiveTeam(robots, tasks, has_poses=case.has_poses) as team:
        began = time.monotonic()
        pids = team.start({}, monitors_per_process=case.monitors_per_process)
        startup_seconds = time.monotonic() - began
        team.play_for(effort.settling_seconds)
        idle_cpu = _idle_cpu(team, pids, effort.idle_seconds) / case.robots
        before = team.solves()
        times_ms = []
        for bay in itertools.islice(itertools.cycle(range(bays)), effort.swaps):
            times_ms.append(1000 * _swap(team, bay))
            if len(times_ms) <= bays:
                team.play_for(_DISCOVERY_SECONDS)
        team_solves = team.solves()["team"] - before["team"]
    median_ms, first_ms = statistics.median(times_ms), statistics.median(times_ms[:bays])
    return {
        "robots": case.robots,
        "processes": len(pids),
        "input": "odom" if case.has_poses else "costs",
        "startup_s": startup_seconds,
        "swaps": len(times_ms),
        "team_solves": team_solves,
        "median_ms": median_ms,
        "p99_ms": float(np.percentile(times_ms, 99)),
        "first_contact_ms": first_ms,
        "target_ms": case.target_ms,
        "met": case.target_ms and median_ms <= case.target_ms,
        "first_contact_met": case.target_ms and first_ms <= case.target_ms,
        "idle_cpu": idle_cpu,
        "target_idle_cpu": TARGET_IDLE_CPU,
        "idle_met": idle_cpu < TARGET_IDLE_CPU,
    }


def _in_bays(points: FloatArray, bays: int) -> FloatArray:
    return np.vstack([points + np.array([0.0, bay * _BAY_SPACING]) for bay in range(bays)])


def _idle_cpu(team: LiveTeam, pids: Sequence[int], seconds: float) -> float:
    """The cores that these processes use while costs arrive and nothing changes."""
    import psutil

    def used() -> float:
        times = (psutil.Process(pid).cpu_times() for pid in pids)
        return math.fsum(each.user + each.system for each in times)

    before, began = used(), time.monotonic()
    team.play_for(seconds)
    return (used() - before) / (time.monotonic() - began)


def _swap(team: LiveTeam, bay: int) -> float:
    """Put a bay's first robot in front of its other task; return the seconds to the swap."""
    pair = [2 * bay, 2 * bay + 1]
    exchanged = team.assignment()[pair[::-1]]
    team.positions[pair[0], 0] *= -1
    team.play_tick()
    changed_at = team.sensed_at[pair[0]]
    team.play_until(lambda: np.array_equal(team.assignment()[pair], exchanged))
    return max(team.robots.orders[team.names[robot]].heard_at for robot in pair) - changed_at
