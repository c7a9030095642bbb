"""Short runs of the price protocol alone: costs jump and tasks come and go on a bad network."""

import itertools
import math
import random
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from mrta_interval.costs.cost_model import CostRow
from mrta_interval.model import Point, Task
from mrta_interval.protocol.allocator.requests import AddTask, CancelTask
from mrta_interval.protocol.settings import AllocatorSettings
from mrta_interval.sim.network.links import Faults, Network
from mrta_interval.sim.network.parts import GivenCosts
from mrta_interval.sim.network.team import Team
from mrta_interval.sim.stress.auditor import audit_prices
from mrta_interval.sim.stress.mischief import draw_faults
from mrta_interval.sim.stress.referee import BrokenPromiseError, Referee
from mrta_interval.sim.stress.run import RECOVERY_SECONDS
from mrta_interval.sim.stress.site import SIDE
from mrta_interval.sim.stress.world import ROBOT_TIMEOUT

TICK = 0.2
FAULTY_TICKS = 6
RECOVERY_TICK = 0.35


def stress_prices(seed: int, log: Callable[[str], None] = lambda _line: None) -> Counter[str]:
    """Like `stress`, in a fraction of the time, since no robot has a pose and no node crashes."""
    return _Market(seed, log).run()


class _Market:
    def __init__(self, seed: int, log: Callable[[str], None]) -> None:
        self._dice = dice = random.Random(seed)
        self._log = log
        self._ids = itertools.count()
        self._places = {f"r{i}": self._somewhere() for i in range(dice.choice([2, 3, 3, 4, 5]))}
        count = len(self._places)
        tasks = [self._new_task() for _ in range(dice.choice([1, count - 1, count + 1, count + 3]))]
        settings = AllocatorSettings(
            epsilon=dice.choice([0.0, 0.1, 0.5]),
            max_clique=dice.choice([2, 8, 8, 8]),
            robot_timeout=ROBOT_TIMEOUT,
            clique_timeout=0.4,
            row_length=dice.choice([2, 3, 24, 24]),
            whole_cells=dice.choice([0, 100]),
        )
        self._team = Team(tasks, settings, Network(seed=seed))
        self._referee = Referee(self._team, {task.id for task in tasks})
        self._counts: Counter[str] = Counter()
        for name in self._places:
            self._team.start_monitor(name, costs=GivenCosts(partial(self._row, name))).sense(0.0)

    def run(self) -> Counter[str]:
        dice, team = self._dice, self._team
        for seconds in (0.0, 0.8, 0.8):
            self._tick(seconds)
        team.network.faults = draw_faults(dice)
        for _ in range(FAULTY_TICKS):
            self._change()
            self._tick(TICK)
        team.network.faults = Faults()
        self._recover()
        return self._counts + Counter({f"{k} messages": n for k, n in team.network.by_type.items()})

    def _recover(self) -> None:
        """Until the last straggler has arrived and the guarantees hold, or else time is up."""
        team = self._team
        deadline = team.now + RECOVERY_SECONDS
        while team.now < deadline:
            self._tick(RECOVERY_TICK)
            if team.network.is_empty and not team.is_busy:
                with suppress(BrokenPromiseError):
                    self._referee.check_assignment()
                    return
        self._referee.check_assignment()

    def _tick(self, seconds: float) -> None:
        team = self._team
        team.tick(team.now + seconds)
        audit_prices(team, self._referee.require)
        self._counts["ticks with a fallen price"] += bool(
            team.allocator.coordinator.table.eras.any()
        )

    def _change(self) -> None:
        dice, team = self._dice, self._team
        name, kind = dice.choice([*self._places]), dice.choice(["moved"] * 4 + ["added", "ended"])
        monitor = team.monitors[name]
        if kind == "moved":
            self._places[name] = self._somewhere()
            monitor.sense(team.now)
        elif kind == "added":
            team.allocator.submit(AddTask("", self._new_task()))
        elif monitor.task_id in team.allocator.book.open and monitor.task_id:
            if dice.random() < 0.3:
                team.allocator.submit(CancelTask("", monitor.task_id))
            else:
                monitor.finish(monitor.task_id)
        self._counts[kind] += 1
        self._log(f"{team.now:6.1f} s  {kind} {name}")

    def _row(self, name: str, tasks: Sequence[Task]) -> CostRow:
        return CostRow(np.array([math.dist(self._places[name], task.point) for task in tasks]))

    def _somewhere(self) -> Point:
        return (self._dice.randrange(int(4 * SIDE)) / 4, self._dice.randrange(int(4 * SIDE)) / 4)

    def _new_task(self) -> Task:
        return Task(f"t{next(self._ids)}", *self._somewhere())
