"""The dispatcher that a user would write, for a simulation: polled poses and a central solve."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from mrta_interval.assignment.matching import IDLE, match
from mrta_interval.bench.contenders import POLLING_SECONDS
from mrta_interval.common.arrays import FloatArray
from mrta_interval.model import Task
from mrta_interval.protocol.ledger.run_book import RunBook
from mrta_interval.sim.simulate.body import Body
from mrta_interval.sim.simulate.dispatcher import Claimant, Dispatcher
from mrta_interval.sim.simulate.rule_dispatcher import CentralDispatcher
from mrta_interval.sim.simulate.scenario import Scenario
from mrta_interval.sim.simulate.simulation import Simulation
from mrta_interval.sim.simulate.worker import outlook


class PollingDispatcher(CentralDispatcher):
    """Its messages are a `Poller`'s. Like the real team it looks ahead, so no robot waits for it.

    It knows nothing of capabilities, priorities or batteries.
    """

    def __init__(self, scenario: Scenario, bodies: Sequence[Body]) -> None:
        super().__init__(scenario, bodies)
        self._bodies = bodies
        self._claims: dict[str, str | None] = dict.fromkeys(self._workers)
        self._next_poll = POLLING_SECONDS
        self._messages = 0

    def claimants(self) -> dict[str, Claimant]:
        return {
            name: Claimant(w.execution, self._claims[name]) for name, w in self._workers.items()
        }

    def traffic(self) -> Counter[str]:
        return Counter(messages=self._messages)

    def _assign(self, now: float) -> None:
        for name, (execution, claim) in self.claimants().items():
            if claim not in self.book.open or (execution.begun and execution.begun.id == claim):
                self._claims[name] = None
        if now >= self._next_poll:
            self._next_poll += POLLING_SECONDS
            self._poll()
        for execution, claim in self.claimants().values():
            if not execution.begun and claim != (execution.job and execution.job.id):
                execution.abandon()
                if claim:
                    execution.assign(self.book.open[claim].job, "")

    def _poll(self) -> None:
        tasks, costs = seconds_to_begin(self.book, self._bodies, self.claimants())
        self._messages += len(self._bodies)
        for body, column in zip(self._bodies, match(costs), strict=True):
            claim = None if column == IDLE else tasks[column].id
            self._messages += claim != self._claims[body.name]
            self._claims[body.name] = claim


class PolledSimulation(Simulation):
    def _make_dispatcher(self) -> Dispatcher:
        return PollingDispatcher(self.scenario, self.bodies)


def seconds_to_begin(
    book: RunBook, bodies: Sequence[Body], claimants: Mapping[str, Claimant]
) -> tuple[list[Task], FloatArray]:
    """The tasks that are released and not begun, and in what time each robot could begin each."""
    begun = {execution.begun.id for execution, _ in claimants.values() if execution.begun}
    tasks = [r.task for task, r in book.open.items() if book.is_offered(task) and task not in begun]
    points, costs = [task.point for task in tasks], np.zeros((len(bodies), len(tasks)))
    for row, body in enumerate(bodies if tasks else ()):
        execution = claimants[body.name].execution
        seconds, start = outlook(body, execution) if execution.begun else (0, body.rover.pose.point)
        costs[row] = seconds + body.ways.ways(start, points) / body.settings.speed
    return tasks, costs
