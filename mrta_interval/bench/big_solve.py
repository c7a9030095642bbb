"""For how long the allocator answers nobody while it solves for a large team."""

import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from mrta_interval.bench.seeds import FIRST_SEED
from mrta_interval.bench.worlds import Floor
from mrta_interval.costs.distance_costs import DECIMALS
from mrta_interval.files.state.state_file import StateFile
from mrta_interval.protocol import wire
from mrta_interval.protocol.allocator import Allocator
from mrta_interval.protocol.messages import ALLOCATOR, Envelope
from mrta_interval.ros.support.threads import in_a_thread
from mrta_interval.sim.network.matrix_team import MatrixTeam

_BETWEEN_TICKS = 0.01


def longest_silence(robots: int) -> tuple[float, float]:
    """The longest step, and the time from the start of the solve until its plans are written.

    It is the first solve, in which every task gets a robot and has to be stored.
    """
    costs = Floor(FIRST_SEED, robots=robots, scenario="detour").costs.round(DECIMALS)
    with (
        tempfile.TemporaryDirectory(prefix="mrta-") as folder,
        closing(StateFile(Path(folder, "state.sqlite"))) as state,
    ):
        team = _TimedTeam(costs.shape, state)
        team.step(costs, 0.0)
    return team.longest_step, team.solve_seconds


class _TimedTeam(MatrixTeam):
    """As in the node, a step includes the write and the JSON. The robots wait for the solve."""

    def __init__(self, shape: tuple[int, ...], state: StateFile) -> None:
        self.longest_step = self.solve_seconds = 0.0
        self._state = state
        self._has_ended: Callable[[], bool] = lambda: True
        super().__init__(shape)
        self.allocator.coordinator.planner.run_aside = self._run_aside

    def save(self) -> None:
        self._state.save(self.allocator.ledger.take_unsaved())

    def _run_aside(self, calculate: Callable[[], None]) -> Callable[[], bool]:
        self._has_ended = in_a_thread(calculate)
        return self._has_ended

    def _run_allocator(self, step: Callable[[Allocator], list[Envelope]]) -> None:
        began, epoch = time.monotonic(), self.allocator.coordinator.epoch
        envelopes, has_ended = self._timed(step), self._has_ended()
        while not has_ended:
            time.sleep(_BETWEEN_TICKS)
            has_ended = self._has_ended()
            envelopes += self._timed(lambda allocator: allocator.tick(self.now))
        if self.allocator.coordinator.epoch != epoch:
            self.solve_seconds = max(self.solve_seconds, time.monotonic() - began)
        self._send(ALLOCATOR, envelopes)

    def _timed(self, step: Callable[[Allocator], list[Envelope]]) -> list[Envelope]:
        began = time.monotonic()
        envelopes = step(self.allocator)
        self.save()
        for _, message in envelopes:
            wire.encode(message)
        self.longest_step = max(self.longest_step, time.monotonic() - began)
        return envelopes
