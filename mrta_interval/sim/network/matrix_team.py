"""A team whose costs come as one matrix per tick, as in a cost trace."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from mrta_interval.common.arrays import FloatArray, IntArray
from mrta_interval.costs.cost_model import CostRow, RowBounds
from mrta_interval.model import Task
from mrta_interval.protocol.settings import AllocatorSettings
from mrta_interval.sim.network.links import Network
from mrta_interval.sim.network.parts import GivenCosts
from mrta_interval.sim.network.team import Team


class MatrixTeam(Team):
    """Row i belongs to `robot<i>` and column j to `task<j>`. The tasks never finish."""

    def __init__(
        self,
        shape: tuple[int, ...],
        settings: AllocatorSettings | None = None,
        network: Network | None = None,
    ) -> None:
        robots, tasks = shape
        super().__init__([Task(f"task{j}", 0.0, 0.0) for j in range(tasks)], settings, network)
        self.names = [f"robot{i}" for i in range(robots)]
        self._rows: dict[str, CostRow] = {}
        for name in self.names:
            self.start_monitor(name, costs=GivenCosts(partial(self._row, name)))

    def sense(self, costs: FloatArray, bounds: RowBounds | None = None) -> None:
        for i, name in enumerate(self.names):
            self._rows[name] = CostRow(
                costs[i], bounds and RowBounds(bounds.lower[i], bounds.upper[i])
            )
            if name in self.monitors:
                self.monitors[name].sense(self.now)

    def step(self, costs: FloatArray, now: float, bounds: RowBounds | None = None) -> IntArray:
        """Show every robot its row, let the team settle, and return the assignment."""
        self.sense(costs, bounds)
        self.settle(now)
        return self.columns()

    def columns(self) -> IntArray:
        """Each robot's column, or -1."""
        held = self.assignment()
        tasks = (held.get(name) or "task-1" for name in self.names)
        return np.array([int(task.removeprefix("task")) for task in tasks], dtype=np.intp)

    def _row(self, name: str, tasks: Sequence[Task]) -> CostRow | None:
        row = self._rows.get(name)
        return row if row and len(tasks) == len(row.costs) else None
