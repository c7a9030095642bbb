"""The usual dispatch rules. None takes a task from one robot to give it to another."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence

import numpy as np

from mrta_interval.common.arrays import IntArray
from mrta_interval.model import Task
from mrta_interval.sim.simulate.worker import Worker, outlook


class Rule(ABC):
    def __init__(self, tasks: Sequence[Task], workers: Sequence[Worker]) -> None:
        self._tasks = tasks
        self._workers = workers
        self._priorities = np.array([task.priority for task in tasks])

    @abstractmethod
    def choose(self, waiting: IntArray) -> Iterator[tuple[Worker, int]]:
        """Pair free robots with tasks. `waiting` is by priority, and then the oldest first."""


class Nearest(Rule):
    """The oldest task goes to the free robot that gets there first."""

    def choose(self, waiting: IntArray) -> Iterator[tuple[Worker, int]]:
        free = [worker for worker in self._workers if worker.is_free]
        seconds = np.array([worker.seconds_to(waiting) for worker in free])
        while (is_possible := np.isfinite(seconds)).any():
            columns = np.flatnonzero(is_possible.any(axis=0))
            columns = self._contenders(columns, waiting)
            row, column = divmod(int(seconds[:, columns].argmin()), len(columns))
            yield free[row], int(waiting[columns[column]])
            seconds[row] = seconds[:, columns[column]] = np.inf

    def _contenders(self, columns: IntArray, waiting: IntArray) -> IntArray:
        return columns[:1]


class Greedy(Nearest):
    """A free robot takes its nearest task. Of several robots, the one with the nearest is first."""

    def _contenders(self, columns: IntArray, waiting: IntArray) -> IntArray:
        priorities = self._priorities[waiting[columns]]
        highest: IntArray = columns[priorities == priorities[0]]
        return highest


class Queue(Rule):
    """A new task joins a robot's queue, wherever it adds least to the sum of all finish times."""

    def __init__(self, tasks: Sequence[Task], workers: Sequence[Worker]) -> None:
        super().__init__(tasks, workers)
        self._queues: dict[Worker, list[int]] = {worker: [] for worker in workers}

    def choose(self, waiting: IntArray) -> Iterator[tuple[Worker, int]]:
        for worker, queue in self._queues.items():
            if queue and not self._keeps_queue(worker, queue[0]):
                queue.clear()
        queued = [task for queue in self._queues.values() for task in queue]
        new = waiting[~np.isin(waiting, queued)]
        takers = [worker for worker in self._workers if new.size and worker.takes_new_tasks]
        is_able = {worker: np.isfinite(worker.seconds_to(new)) for worker in takers}
        for index, task in enumerate(new.tolist()):
            bids = [(*self._bid(each, task), each) for each in takers if is_able[each][index]]
            if bids:
                _, position, worker = min(bids, key=lambda bid: bid[0])
                self._queues[worker].insert(position, task)
        for worker, queue in self._queues.items():
            if queue and worker.is_free:
                yield worker, queue.pop(0)

    def _keeps_queue(self, worker: Worker, first: int) -> bool:
        """A robot that has to charge leaves its tasks to the others."""
        if worker.is_free:
            return bool(worker.seconds_to(np.array([first]))[0] < math.inf)
        return worker.takes_new_tasks

    def _bid(self, worker: Worker, task: int) -> tuple[float, int]:
        """The least that a task adds in a robot's queue, and at which position."""
        queue, way, speed = self._queues[worker], worker.body.ways.way, worker.settings.speed
        new, (time, point), bids = self._tasks[task], outlook(worker.body, worker.execution), []
        for position, index in enumerate([*queue, None]):
            own = way(point, new.point) / speed + worker.task_seconds[task]
            if index is None:
                bids.append((time + own, position))
                break
            later = self._tasks[index]
            direct = way(point, later.point) / speed
            if later.priority <= new.priority:
                delay = own + way(new.route[-1].point, later.point) / speed - direct
                bids.append((time + own + delay * (len(queue) - position), position))
            if later.priority < new.priority:
                break
            time, point = time + direct + worker.task_seconds[index], later.route[-1].point
        return min(bids)


BASELINES: dict[str, type[Rule]] = {"nearest": Nearest, "greedy": Greedy, "queue": Queue}
