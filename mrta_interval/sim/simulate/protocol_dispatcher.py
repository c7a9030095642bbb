"""The real allocator and monitors, in charge of simulated robots."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from mrta_interval.model import MAX_COORDINATE
from mrta_interval.model.reasons import Reason
from mrta_interval.protocol.market.activities import Level
from mrta_interval.protocol.membership.election import LISTENING_SECONDS
from mrta_interval.protocol.settings import BEATS_PER_TIMEOUT
from mrta_interval.sim.network.team import Team
from mrta_interval.sim.simulate.body import Body, is_stop_done
from mrta_interval.sim.simulate.dispatcher import Claimant, Dispatcher
from mrta_interval.sim.simulate.scenario import Scenario
from mrta_interval.sim.simulate.ways import TableCosts
from mrta_interval.work.localisation import HOLD_SECONDS
from mrta_interval.work.steps import Step

PAUSE_SECONDS = 1 / 16
"""Just over the allocator's shortest wait, and exact in binary, so that no release is missed."""


class ProtocolDispatcher(Dispatcher):
    """The network is perfect, and the protocol's own waits are rounded to the nearest step."""

    def __init__(self, scenario: Scenario, bodies: Sequence[Body], step: float) -> None:
        self._team = team = Team((), scenario.allocator, places=scenario.places)
        team.opens_at, team.opening_date = math.inf, scenario.date
        self.book = team.allocator.book
        self.regret_bound = len(bodies) * scenario.allocator.rules.epsilon
        self._step = step
        for body in bodies:
            # These poses are true, however fast the robot and however long the step.
            settings = replace(body.settings, pose_jump=MAX_COORDINATE)
            costs = TableCosts(body.ways)
            team.start_monitor(body.name, settings, poses=body, navigator=body, costs=costs)
        self._opened_at = self._warm_up(bodies)
        team.network.messages = team.network.heartbeats = 0
        team.take_escalations()
        ledger = team.allocator.ledger
        ledger.orders.read_file(scenario.tasks, ledger.places.in_file)

    def decide(self, now: float, bodies: Sequence[Body]) -> None:
        team, start = self._team, self._opened_at + now
        self._sense(now, bodies)
        self._tick(max(start, team.now), now, [body.name for body in bodies])
        while team.now + PAUSE_SECONDS <= start + self._step / 2:
            busy = [name for name, monitor in team.monitors.items() if monitor.bidder.is_busy]
            if not (busy or team.allocator.is_busy):
                return
            self._tick(team.now + PAUSE_SECONDS, now, busy)

    def steps(self) -> dict[str, Step]:
        return {name: monitor.step for name, monitor in self._team.monitors.items()}

    def claimants(self) -> dict[str, Claimant]:
        monitors = self._team.monitors.items()
        return {name: Claimant(m.execution, m.bidder.claim.task_id) for name, m in monitors}

    def blocked(self) -> Mapping[str, Reason]:
        return self._team.allocator.ledger.blocked

    def traffic(self) -> Counter[str]:
        network = self._team.network
        return Counter(messages=network.messages, heartbeats=network.heartbeats)

    def take_escalations(self) -> list[tuple[Level, tuple[str, ...]]]:
        return self._team.take_escalations()

    def regret(self) -> float | None:
        regret = self._team.regret()
        return regret if math.isfinite(regret) else None

    def _warm_up(self, bodies: Sequence[Body]) -> float:
        """Until poses are believed and the ledger grants loads and slots; returns the time."""
        timeout = self._team.settings.robot_timeout
        seconds = math.ceil(max(timeout, HOLD_SECONDS + LISTENING_SECONDS)) + 1
        per_second = max(math.ceil(BEATS_PER_TIMEOUT / timeout), 2)
        for tick in range(seconds * per_second):
            # The robots' own clocks wait at 0, so that nothing times out meanwhile.
            self._sense(min(tick / per_second - HOLD_SECONDS, 0.0), bodies)
            self._team.tick(tick / per_second)
        return seconds

    def _sense(self, now: float, bodies: Sequence[Body]) -> None:
        for body in bodies:
            monitor = self._team.monitors[body.name]
            monitor.read_battery(body.charge)
            monitor.sense(now)
            if monitor.task_id and is_stop_done(monitor.execution):
                monitor.finish_stop(monitor.task_id, monitor.execution.stop_index)

    def _tick(self, team_time: float, now: float, names: Sequence[str]) -> None:
        """The tasks' calendar reads `now`, so that a wait releases none of them early."""
        self._team.opens_at = team_time - now
        self._team.tick(team_time, names)
