"""Orders over HTTP from many clients, while the server and the allocator are each killed once."""

import asyncio
import os
import sqlite3
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from http import HTTPStatus
from pathlib import Path
from unittest import mock

from mrta_interval.bench.tables import Target
from mrta_interval.ros.support.local_domain import local_domain
from mrta_interval.ros.support.processes import NodeProcesses
from mrta_interval.web.process import start_server

CLIENTS = 20
TARGET_RATE = 200
PATIENCE = 60.0
RETRY_SECONDS = 0.1


def measure_orders(*, quick: bool, on_step: Callable[[str], None]) -> list[dict[str, object]]:
    count = 1000 if quick else 10_000
    on_step(f"{count} orders from {CLIENTS} clients, with two kills")
    trial = send_orders(count)
    rate, steady = count / trial.seconds, count / (trial.seconds - trial.outage_seconds)
    faults = trial.faults()
    aim = f"at least {TARGET_RATE}"
    rows = [
        Target("orders a second, restarts included", f"{rate:.0f}", aim, rate >= TARGET_RATE),
        Target("orders a second, between restarts", f"{steady:.0f}", aim, steady >= TARGET_RATE),
        Target(f"of {count} orders, not stored exactly once", str(faults), "0", not faults),
    ]
    return [row._asdict() for row in rows]


def send_orders(count: int) -> "Trial":
    with (
        local_domain() as variables,
        mock.patch.dict(os.environ, variables),
        tempfile.TemporaryDirectory(prefix="mrta-") as folder,
    ):
        with NodeProcesses(Path(folder)) as processes:
            trial = Trial(processes, Path(folder) / "state.sqlite", count)
            asyncio.run(trial.run())
        trial.read_back()
    return trial


class Trial:
    """Each client sends one order at a time, and repeats it until it is acknowledged."""

    def __init__(self, processes: NodeProcesses, state_file: Path, count: int) -> None:
        self.acknowledged: dict[str, int] = {}
        """Each order's number, which is also its x."""
        self.seconds = self.outage_seconds = 0.0
        self._count = count
        self._processes = processes
        self._state_file = state_file
        self._stored: dict[str, float] = {}
        self._additions: Counter[str] = Counter()
        self._acknowledged_at = 0.0
        self._is_out = False
        self._allocator = processes.start("allocator", {"state_file": state_file})
        self._server, self._address = start_server(processes, "--port", 0)

    async def run(self) -> None:
        numbers = iter(range(self._count))
        await self._send(iter([next(numbers)]))  # The clock starts once the team is up.
        began = time.monotonic()
        await asyncio.gather(self._kill_each_once(), *(self._send(numbers) for _ in range(CLIENTS)))
        self.seconds = time.monotonic() - began

    def read_back(self) -> None:
        """With SQLite alone."""
        with closing(sqlite3.connect(self._state_file)) as database:
            tasks = "SELECT id, json_extract(record, '$.task.x') FROM runs"
            self._stored = dict(database.execute(tasks))
            events = (
                "SELECT json_extract(entry, '$.id'), json_extract(entry, '$.event') FROM events"
            )
            self._additions = Counter(task for task, e in database.execute(events) if e == "added")

    def faults(self) -> int:
        """Orders that are missing, altered or added twice, and tasks that nobody ordered."""
        return sum(
            self._stored.get(task) != self.acknowledged.get(task) or self._additions[task] != 1
            for task in {*self.acknowledged, *self._stored}
        )

    async def _send(self, numbers: Iterator[int]) -> None:
        import aiohttp

        async with aiohttp.ClientSession() as session:
            for number in numbers:
                order = {"id": f"order{number}", "x": number, "y": 0}
                deadline = time.monotonic() + PATIENCE
                while order["id"] not in self.acknowledged:
                    if time.monotonic() > deadline:
                        raise TimeoutError(f"an order was not taken:\n{self._processes.logs()}")
                    with suppress(aiohttp.ClientError):
                        async with session.post(f"{self._address}/api/v1/tasks", json=order) as got:
                            if got.status in (HTTPStatus.OK, HTTPStatus.CREATED):
                                self._note((await got.json())["id"], number)
                                continue
                    await asyncio.sleep(RETRY_SECONDS)

    def _note(self, task: str, number: int) -> None:
        now = time.monotonic()
        if self._is_out and now - self._acknowledged_at > 2 * RETRY_SECONDS:
            self.outage_seconds += now - self._acknowledged_at
            self._is_out = False
        self.acknowledged[task], self._acknowledged_at = number, now

    async def _kill_each_once(self) -> None:
        await self._reach(1 / 3)
        self._server.kill()
        self._server.wait()
        self._processes.start_command("serve", "--port", self._address.rpartition(":")[2])
        await self._reach(2 / 3)
        self._allocator.kill()
        self._allocator.wait()
        self._processes.start("allocator", {"state_file": self._state_file})

    async def _reach(self, share: float) -> None:
        while len(self.acknowledged) < share * self._count:
            await asyncio.sleep(0.003)
        self._is_out = True
