"""How long a dispatch rule expects its robots to wait at the places that have a capacity."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from mrta_interval.common.arrays import FloatArray, IntArray
from mrta_interval.model import Task
from mrta_interval.protocol.market.bidding.timing import before_stop
from mrta_interval.protocol.market.forecasting.queues import Visit, line_up
from mrta_interval.sim.simulate.worker import Worker
from mrta_interval.work.phases import Phase


class PlaceWaits:
    """The allocator's own estimate, from the jobs that the robots have at this moment."""

    def __init__(self, tasks: Sequence[Task], workers: Sequence[Worker]) -> None:
        self._tasks = tasks
        self._workers = workers
        self._places = workers[0].execution.slots.places if workers else {}

    def ready(self, workers: Sequence[Worker], tasks: IntArray) -> FloatArray:
        """For each robot and task: in how many seconds it could be begun, with no wait later."""
        ready, waits = np.zeros((len(workers), len(tasks))), self._waits()
        for column, index in enumerate(tasks.tolist() if waits else ()):
            task = self._tasks[index]
            driving = np.array([worker.carrying_seconds[index] for worker in workers])
            for number, stop in enumerate(task.stops):
                if stop.place in waits:
                    work, share = before_stop(task, number)
                    lead = work + share * np.nan_to_num(driving, posinf=0.0)
                    ready[:, column] = np.maximum(ready[:, column], waits[stop.place] - lead)
        return ready

    def _waits(self) -> dict[str, float]:
        visits: defaultdict[str, list[Visit]] = defaultdict(list)
        for execution in (worker.execution for worker in self._workers if self._places):
            since = -execution.seconds_in_phase if execution.phase is Phase.WORKING else None
            if job := execution.job:
                for later, stop in enumerate(job.task.stops[execution.stop_index :]):
                    visits[stop.place].append(
                        Visit(job.id, stop.duration, None if later else since)
                    )
        return {
            name: line_up(place, 0, visits[name], 0.0).wait(None, 0.0)
            for name, place in self._places.items()
            if name in visits
        }
