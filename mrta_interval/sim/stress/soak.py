"""A long stream of tasks through one allocator and its state file, to see what grows."""

import gc
import itertools
import random
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from mrta_interval.files.state.state_file import StateFile
from mrta_interval.model import Point
from mrta_interval.model.orders import TaskOrder
from mrta_interval.protocol.ledger.events import Milestone
from mrta_interval.protocol.ledger.requests import AddTask
from mrta_interval.protocol.settings import MonitorSettings
from mrta_interval.sim.network.links import Faults
from mrta_interval.sim.network.team import Team

ROBOTS = 10
OPEN_TASKS = 25
SIDE = 30.0
TICK = 0.1
ARRIVAL_CHANCE = 0.3
REPLACEMENT_CHANCE = 0.002
LOSS = 0.01
SAMPLES = 10
PATIENCE_SECONDS = 60.0
JUMPING = MonitorSettings(pose_jump=2 * SIDE)


class SoakError(Exception):
    """The team has stopped working, or says what is not so."""


class Sample(NamedTuple):
    tasks_done: int
    memory_blocks: int
    """Those that Python has allocated, after a garbage collection."""
    state_file_bytes: int


def soak(tasks: int, on_done: Callable[[int], object] = lambda _count: None) -> list[Sample]:
    """Finish `tasks` tasks, while messages get lost and robots crash and are replaced."""
    samples: list[Sample] = []
    with tempfile.TemporaryDirectory() as folder, closing(StateFile(f"{folder}/state")) as state:
        for done in _SoakedTeam(state).run(tasks):
            on_done(done)
            if done * SAMPLES >= tasks * (len(samples) + 1):
                gc.collect()
                size = sum(path.stat().st_size for path in Path(folder).iterdir())
                samples.append(Sample(done, sys.getallocatedblocks(), size))
    return samples


class _SoakedTeam(Team):
    """Robots jump to their tasks, and the records go to a real state file, once a tick."""

    def __init__(self, state: StateFile) -> None:
        super().__init__()
        self.network.faults = Faults(loss=LOSS)
        self._state = state
        self._random = random.Random(0)
        self._names = (f"robot{number}" for number in itertools.count())
        self._places: dict[str, Point] = {}

    def save(self) -> None:
        """Put off to the end of the tick, which is safe here because the allocator never dies."""

    def run(self, tasks: int) -> Iterator[int]:
        """Yield the count of finished tasks whenever it grows."""
        book = self.allocator.book
        undone: set[str] = set()
        added, progress_at = 0, self.now
        while book.done_count < tasks:
            while added < tasks and len(book.open) < OPEN_TASKS:
                added += 1
                request = AddTask("", TaskOrder(f"task{added:09}", *self._somewhere()))
                self.allocator.ledger.submit(request)
                undone.add(request.id)
            self._move_robots()
            self.tick(self.now + TICK)
            self._state.save(self.allocator.ledger.take_unsaved())
            if self.now > progress_at + PATIENCE_SECONDS:
                raise SoakError(f"no task has been done for {PATIENCE_SECONDS:g} s")
            while book.results:
                result = book.results.popleft()
                if result.state is not Milestone.DONE or result.id not in undone:
                    raise SoakError(f"a result that nothing has caused: {result}")
                undone.remove(result.id)
                progress_at = self.now
                yield added - len(undone)

    def _move_robots(self) -> None:
        if self._places and self._random.random() < REPLACEMENT_CHANCE:
            oldest = next(iter(self._places))
            self.stop_monitor(oldest, cleanly=False)
            del self._places[oldest]
        while len(self._places) < ROBOTS:
            self._places[self.start_robot(next(self._names), JUMPING).name] = self._somewhere()
        for name, monitor in self.monitors.items():
            if monitor.task and self._random.random() < ARRIVAL_CHANCE:
                self._places[name] = monitor.task.point
            self.place(name, self._places[name])

    def _somewhere(self) -> Point:
        return (self._random.uniform(0, SIDE), self._random.uniform(0, SIDE))
