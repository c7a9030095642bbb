"""The usual dispatch rules. None takes a task from one robot to give it to another."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence

import numpy as np

from mrta_interval.common.arrays import FloatArray, IntArray
from mrta_interval.model import Task
from mrta_interval.protocol.ledger.run_book import RunBook
from mrta_interval.protocol.settings import AllocatorSettings
from mrta_interval.sim.simulate.place_waits import PlaceWaits
from mrta_interval.sim.simulate.worker import Worker, outlook


class Rule(ABC):
    """Each puts off a task at whose place a robot would only wait, while there is other work."""

    def __init__(self, tasks: Sequence[Task], workers: Sequence[Worker], book: RunBook) -> None:
        self._tasks = tasks
        self._workers = workers
        self._book = book
        self._priorities = np.array([task.priority for task in tasks])
        self._waits = PlaceWaits(tasks, workers)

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
            priorities = self._priorities[waiting[columns]]
            columns = columns[priorities == priorities[0]]
            ready = self._waits.ready(free, waiting[columns])
            begins = np.maximum(seconds[:, columns], ready)
            row, index = self._pick(seconds[:, columns], begins, waiting[columns])
            yield free[row], int(waiting[columns[index]])
            seconds[row] = seconds[:, columns[index]] = np.inf

    def _pick(self, driving: FloatArray, begins: FloatArray, tasks: IntArray) -> tuple[int, int]:
        """A robot's row and a task's column. Both matrices are in seconds."""
        must_wait = begins.min(axis=0) > driving.min(axis=0)
        column = int(np.lexsort((self._order(tasks), must_wait))[0])
        return int(driving[:, column].argmin()), column

    def _order(self, tasks: IntArray) -> FloatArray:
        return np.zeros(len(tasks))


class EarliestDeadline(Nearest):
    """Likewise the task that is due first. Those without a deadline come last."""

    def _order(self, tasks: IntArray) -> FloatArray:
        book = self._book
        return np.array([book.due_at(book.open[self._tasks[task].id]) for task in tasks])


class Greedy(Nearest):
    """A free robot takes the task that it can begin soonest. The soonest robot chooses first."""

    def _pick(self, driving: FloatArray, begins: FloatArray, tasks: IntArray) -> tuple[int, int]:
        best = np.where(begins == begins.min(), driving, np.inf).argmin()
        return divmod(int(best), len(tasks))


class Shortest(Greedy):
    """Likewise, but a share of the task's own way counts too, as it does for the real team."""

    def _pick(self, driving: FloatArray, begins: FloatArray, tasks: IntArray) -> tuple[int, int]:
        own = self._workers[0].carrying_seconds[tasks]
        weighted = begins + AllocatorSettings.length_weight * np.nan_to_num(own, posinf=0.0)
        return super()._pick(driving, weighted, tasks)


class Queue(Rule):
    """A new task joins a robot's queue, wherever it adds least to the sum of all finish times."""

    def __init__(self, tasks: Sequence[Task], workers: Sequence[Worker], book: RunBook) -> None:
        super().__init__(tasks, workers, book)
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
                yield worker, queue.pop(self._next_position(worker, np.array(queue)))

    def _next_position(self, worker: Worker, queue: IntArray) -> int:
        driving = worker.seconds_to(queue)
        is_ready = (self._waits.ready([worker], queue)[0] <= driving) & np.isfinite(driving)
        return int((is_ready & (self._priorities[queue] == self._priorities[queue[0]])).argmax())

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


BASELINES: dict[str, type[Rule]] = {
    "nearest": Nearest,
    "greedy": Greedy,
    "shortest": Shortest,
    "queue": Queue,
    "edf": EarliestDeadline,
}
