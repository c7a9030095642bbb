"""A monitor's processor time with many tasks, which do or do not have deadlines."""

import time
from collections.abc import Callable

import numpy as np

from mrta_interval.bench.seeds import FIRST_SEED
from mrta_interval.model import Task
from mrta_interval.protocol.settings import MonitorSettings
from mrta_interval.sim.network.team import Team
from mrta_interval.sim.scenarios import TICK

TASKS = 1000
_SIDE = 100.0
_LATEST_DEADLINE = 3600.0
_FULL_TICKS, _QUICK_TICKS = 1200, 200


def measure_monitor_load(*, quick: bool, on_step: Callable[[str], None]) -> list[dict[str, object]]:
    """The two take turns, so that a change in the machine's speed meets both alike.

    Their allocators, which have nothing more to tell them, are left out.
    """
    on_step(f"a monitor with {TASKS} tasks")
    teams, seconds = [_team(with_deadlines=False), _team(with_deadlines=True)], [0.0, 0.0]
    ticks = _QUICK_TICKS if quick else _FULL_TICKS
    for tick in range(ticks):
        for index, team in enumerate(teams):
            team.now += TICK
            started = time.process_time()
            team.place("robot", (tick * TICK / 10, -10.0))
            team.monitors["robot"].tick(team.now)
            seconds[index] += time.process_time() - started
    plain, timed = (each / (ticks * TICK) for each in seconds)
    return [{"tasks": TASKS, "plain": plain, "with_deadlines": timed, "ratio": timed / plain}]


def _team(*, with_deadlines: bool) -> Team:
    rows = np.random.default_rng(FIRST_SEED).uniform(0, 1, (TASKS, 3)).round(4).tolist()
    team = Team(
        Task(
            f"task{n}",
            x * _SIDE,
            y * _SIDE,
            deadline=t * _LATEST_DEADLINE if with_deadlines else None,
        )
        for n, (x, y, t) in enumerate(rows)
    )
    team.start_robot("robot", MonitorSettings(progress_timeout=0))
    team.place("robot", (0.0, -10.0))
    team.settle(0.0)
    return team
