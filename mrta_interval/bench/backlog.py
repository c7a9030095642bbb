"""What the nodes send each other when one task is added to few open ones, or to very many."""

from collections.abc import Callable

import numpy as np

from mrta_interval.bench.seeds import FIRST_SEED
from mrta_interval.model import Task
from mrta_interval.model.orders import TaskOrder
from mrta_interval.protocol.ledger.requests import AddTask
from mrta_interval.protocol.settings import MonitorSettings
from mrta_interval.sim.network.links import Network
from mrta_interval.sim.network.team import Team
from mrta_interval.sim.scenarios import TICK

ROBOTS = 10
_SIDE = 1000.0
_TICKS = 30


def measure_backlog(*, quick: bool, on_step: Callable[[str], None]) -> list[dict[str, object]]:
    on_step("one task added to the open ones")
    return [{"open_tasks": tasks, **add_to(tasks, ROBOTS)} for tasks in (50, 5000)]


def add_to(open_tasks: int, robots: int) -> dict[str, int]:
    """The bytes, heartbeats apart, for a task that is left to wait and for one that is taken."""
    spots = np.random.default_rng(FIRST_SEED).uniform(0, _SIDE, (robots + open_tasks, 2)).round(2)
    tasks = [Task(f"task{n}", x, y) for n, (x, y) in enumerate(spots[robots:].tolist())]
    team = Team(tasks, network=Network(count_bytes=True))
    for n, (x, y) in enumerate(spots[:robots].tolist()):
        team.start_robot(f"robot{n}", MonitorSettings(progress_timeout=0))
        team.place(f"robot{n}", (x, y))
    team.settle(0.0)

    def add(task: TaskOrder, *, is_taken: bool) -> int:
        before = team.network.message_bytes
        team.allocator.ledger.submit(AddTask("", task))
        for _ in range(_TICKS):
            team.tick(team.now + TICK)
        if (task.id in team.assignment().values()) != is_taken:
            raise RuntimeError(f"the task {task.id!r} was not dealt with as its name says")
        return team.network.message_bytes - before

    x, y = spots[0].tolist()
    return {
        "waiting_bytes": add(TaskOrder("waits", -_SIDE, -_SIDE), is_taken=False),
        "taken_bytes": add(TaskOrder("taken", x + 0.5, y), is_taken=True),
    }
