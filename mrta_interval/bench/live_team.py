"""Real nodes on real DDS, whose robots are played by the benchmark."""

import math
import os
import signal
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from mrta_interval.assignment.matching import IDLE
from mrta_interval.bench.lan import Host
from mrta_interval.common.arrays import FloatArray, IntArray
from mrta_interval.costs.points import straight_distances
from mrta_interval.files.tasks import write_tasks
from mrta_interval.model import Task
from mrta_interval.sim.scenarios import TICK

PATIENCE = 120.0


class LiveTeam:
    """Nodes run in the current environment. Move the robots by writing to `positions`."""

    def __init__(
        self, positions: FloatArray, tasks: FloatArray, *, has_poses: bool = False
    ) -> None:
        self.positions = positions
        self.names = [f"robot{number}" for number in range(len(positions))]
        self.sensed_at = [0.0] * len(positions)
        """When each robot last published, by `time.monotonic`."""
        self._tasks = tasks
        self._has_poses = has_poses
        self._stack = ExitStack()
        self._turn_at = 0.0
        self._killed: set[int] = set()

    def __enter__(self) -> "LiveTeam":
        # The other benchmarks run without ROS.
        from mrta_interval.ros.client import TeamClient
        from mrta_interval.ros.support.processes import NodeProcesses
        from mrta_interval.ros.support.stand_ins import StandIns

        with ExitStack() as stack:
            self._folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="mrta-")))
            self._client = stack.enter_context(TeamClient())
            self.robots = StandIns(self._client.node.context, self.names, has_poses=self._has_poses)
            stack.callback(self.robots.close)
            self._processes = stack.enter_context(NodeProcesses(self._folder))
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def start(
        self,
        settings: Mapping[str, object],
        *,
        monitor: Mapping[str, object] | None = None,
        monitors_per_process: int = 1,
        hosts: Sequence[Host] = (),
    ) -> list[int]:
        """Start the nodes, and wait until each robot has a task; return the monitors' process ids.

        `settings` are the allocator's. With `hosts`, each process runs on the next of them.
        """
        tasks_file = self._folder / "tasks.yaml"
        write_tasks(tasks_file, (Task(f"t{j}", *point) for j, point in enumerate(self._tasks)))
        start, wrappers = self._processes.start, (host.wrapper for host in hosts)
        start("allocator", {**settings, "tasks_file": tasks_file}, wrapper=next(wrappers, ()))
        model = "euclidean" if self._has_poses else "external"
        monitor = {"cost_model": model, "progress_timeout": 0.0, **(monitor or {})}
        monitors = []
        count = math.ceil(len(self.names) / monitors_per_process)
        for first in range(count):
            # Neighbours go into different processes, so that their messages take the long way.
            names = self.names[first::count]
            monitors.append(
                start("monitor", monitor, robot=names[0], wrapper=next(wrappers, ()))
                if monitors_per_process == 1
                else start("monitors", {**monitor, "robots": names}, wrapper=next(wrappers, ()))
            )
        self.play_until(lambda: len({*self.assignment(), IDLE}) > len(self.names))
        return [process.pid for process in monitors]

    def kill(self, pid: int) -> None:
        self._killed.add(pid)
        os.kill(pid, signal.SIGKILL)

    def assignment(self) -> IntArray:
        """As the robots have been told."""
        orders = (self.robots.orders.get(name) for name in self.names)
        return np.array([int(o.task[1:]) if o and o.task else IDLE for o in orders], dtype=np.intp)

    def solves(self) -> dict[str, int]:
        """By level, since the start."""
        return self._client.status(PATIENCE)["solves"]

    def play_tick(self) -> None:
        """Publish what each robot senses, in turns that are evenly spread over the tick."""
        if any(process.pid not in self._killed for process in self._processes.ended()):
            raise self._failure("a node has ended")
        costs = straight_distances(self.positions, self._tasks)
        step = TICK / len(self.names)
        for robot, name in enumerate(self.names):
            # Catching up on a long delay would send the rows in a burst.
            self._turn_at = max(self._turn_at + step, time.monotonic() - TICK / 10)
            self.robots.listen_until(self._turn_at)
            self.sensed_at[robot] = time.monotonic()
            self.robots.sense(name, self.positions[robot], costs[robot])

    def play_for(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        self.play_until(lambda: time.monotonic() >= end)

    def play_until(self, condition: Callable[[], bool]) -> None:
        deadline = time.monotonic() + PATIENCE
        while not condition():
            if time.monotonic() > deadline:
                raise self._failure("the team has stalled")
            self.play_tick()

    def _failure(self, cause: str) -> TimeoutError:
        return TimeoutError(f"{cause}. The nodes said:\n{self._processes.logs()}")
