"""What an order costs behind a short and a long backlog, with robots at work and a page open."""

import asyncio
import itertools
import os
import random
import tempfile
import time
from collections import deque
from collections.abc import Callable
from http import HTTPStatus
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple
from unittest import mock

from mrta_interval.bench.big_solve import longest_silence
from mrta_interval.bench.seeds import FIRST_SEED
from mrta_interval.bench.tables import Target
from mrta_interval.files.tasks import write_tasks
from mrta_interval.model import Task
from mrta_interval.ros.support.local_domain import local_domain
from mrta_interval.ros.support.processes import NodeProcesses
from mrta_interval.web.process import start_server

if TYPE_CHECKING:
    from aiohttp import ClientSession

ROBOTS = [f"robot{number}" for number in range(1, 6)]
BACKLOGS = (100, 5000)
STEADY_RATE = 10
PAGE_POLLS = {
    "status?tasks=false": 0.5,
    "tasks?state=open&sort=state&limit=300": 1.0,
    "poses": 0.25,
}
"""What the page asks for, and at how many seconds."""
PATIENCE = 120.0
_SIDE, _WORK_SECONDS = 40.0, 3.0
_LIFETIME = 30
"""A task is cancelled once so many later ones have come."""


class Figures(NamedTuple):
    rate: float
    cpu_per_order: float
    """Seconds of the allocator's processor time, whatever it was spent on."""
    refused: int


def measure_shift(*, quick: bool, on_step: Callable[[str], None]) -> list[dict[str, object]]:
    runs = []
    for backlog in BACKLOGS:
        on_step(f"orders behind {backlog} open tasks")
        runs.append(send_orders(backlog, seconds=5.0 if quick else 30.0))
    (short, short_steady), (long, long_steady) = runs
    robots = 200 if quick else 1000
    on_step(f"a team solve of {robots} robots")
    silence, solve = longest_silence(robots)
    rows = [
        _growth("orders as fast as they are taken", short, long),
        _growth(f"{STEADY_RATE} orders a second", short_steady, long_steady),
        Target(
            f"orders a second from one client, at {BACKLOGS[1]} open tasks",
            f"{long.rate:.0f}, {long.refused} refused ({short.rate:.0f} at {BACKLOGS[0]})",
            "at least 100, none refused",
            long.rate >= 100 and not long.refused,
        ),
        Target(
            f"longest silence during a team solve of {robots} robots",
            f"{silence:.2f} s (of {solve:.2f} s)",
            "at most 0.5 s",
            silence <= 0.5,
        ),
    ]
    return [row._asdict() for row in rows]


def _growth(pace: str, short: Figures, long: Figures) -> Target:
    ratio = long.cpu_per_order / short.cpu_per_order
    return Target(
        f"processor time for an order at {BACKLOGS[1]} open tasks over {BACKLOGS[0]}, {pace}",
        f"{ratio:.2f} ({1000 * long.cpu_per_order:.1f} ms over {1000 * short.cpu_per_order:.1f})",
        "at most 2",
        ratio <= 2,
    )


def send_orders(backlog: int, seconds: float) -> tuple[Figures, Figures]:
    """First as fast as the answers come, and then at a steady rate."""
    dice = random.Random(FIRST_SEED)
    with (
        local_domain() as variables,
        mock.patch.dict(os.environ, variables),
        tempfile.TemporaryDirectory(prefix="mrta-") as folder,
        NodeProcesses(Path(folder)) as processes,
    ):
        files = {
            "tasks_file": Path(folder, "tasks.yaml"),
            "state_file": Path(folder, "state.sqlite"),
        }
        write_tasks(files["tasks_file"], (Task(f"t{n}", **_work(dice)) for n in range(backlog)))
        allocator = processes.start("allocator", files)
        processes.start("simulator", {"robots": len(ROBOTS), "delay_rate": 0.0})
        processes.start(
            "monitors", {"robots": ROBOTS, "cost_model": "euclidean", "start_pose": [0.0] * 3}
        )
        _, address = start_server(processes, "--port", 0)
        return asyncio.run(
            _Client(f"{address}/api/v1", allocator.pid, dice, processes).run(seconds)
        )


def _work(dice: random.Random) -> dict[str, Any]:
    """With a deadline, which is the dear case: the robots are told of each such task at once."""
    x, y = (round(dice.uniform(0, _SIDE), 2) for _ in range(2))
    terms = {"deadline": float(dice.randint(600, 9000)), "priority": float(dice.random() < 0.2)}
    return {"x": x, "y": y, "duration": _WORK_SECONDS, **terms}


class _Client:
    """Its orders add a task and cancel an older one in turn, so the backlog keeps its length."""

    def __init__(self, api: str, pid: int, dice: random.Random, processes: NodeProcesses) -> None:
        import psutil

        self._api = api
        self._allocator = psutil.Process(pid)
        self._dice = dice
        self._processes = processes
        self._numbers = itertools.count()
        self._added: deque[str] = deque()

    async def run(self, seconds: float) -> tuple[Figures, Figures]:
        import aiohttp

        async with aiohttp.ClientSession() as session:
            await self._wait_for_work(session)
            page = [
                asyncio.ensure_future(self._poll(session, *each)) for each in PAGE_POLLS.items()
            ]
            try:
                return (
                    await self._order(session, seconds, 0.0),
                    await self._order(session, seconds, 1 / STEADY_RATE),
                )
            finally:
                for poll in page:
                    poll.cancel()

    async def _order(self, session: "ClientSession", seconds: float, spacing: float) -> Figures:
        began, used, count, refused = time.monotonic(), self._cpu_seconds(), 0, 0
        while time.monotonic() < began + seconds:
            if len(self._added) < _LIFETIME:
                self._added.append(task := f"order{next(self._numbers)}")
                request = session.post(f"{self._api}/tasks", json={"id": task, **_work(self._dice)})
            else:
                request = session.delete(f"{self._api}/tasks/{self._added.popleft()}")
            async with request as answer:
                await answer.read()
                # A robot may have been quicker than the cancellation.
                refused += not answer.ok and answer.status != HTTPStatus.CONFLICT
            count += 1
            await asyncio.sleep(max(began + count * spacing - time.monotonic(), 0.0))
        return Figures(
            count / (time.monotonic() - began), (self._cpu_seconds() - used) / count, refused
        )

    async def _poll(self, session: "ClientSession", path: str, seconds: float) -> None:
        while True:
            async with session.get(f"{self._api}/{path}") as answer:
                await answer.read()
            await asyncio.sleep(seconds)

    async def _wait_for_work(self, session: "ClientSession") -> None:
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline:
            async with session.get(f"{self._api}/status?tasks=false") as answer:
                status = await answer.json()
            if status.get("tasks_done", 0) >= len(ROBOTS):
                return
            await asyncio.sleep(0.5)
        raise TimeoutError(f"the robots did no work. The nodes said:\n{self._processes.logs()}")

    def _cpu_seconds(self) -> float:
        times = self._allocator.cpu_times()
        return float(times.user + times.system)
