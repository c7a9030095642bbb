"""The robots, their nodes, an operator and a checker, moving through time together."""

import random

from mrta_interval.model import PlaceKind
from mrta_interval.sim.stress.checker.checker import Checker
from mrta_interval.sim.stress.checker.promises import Verdict
from mrta_interval.sim.stress.scenario import FIRST_ALLOCATOR, Scenario
from mrta_interval.sim.stress.world.body import Body
from mrta_interval.sim.stress.world.hosts import Clock
from mrta_interval.sim.stress.world.nodes import Nodes
from mrta_interval.sim.stress.world.operator import Operator
from mrta_interval.sim.stress.world.price_invariant import check_prices
from mrta_interval.sim.stress.world.program import Program
from mrta_interval.work.errands import Errand


class World:
    def __init__(self, scenario: Scenario, verdict: Verdict) -> None:
        chargers = [place for place in scenario.places if place.kind is PlaceKind.CHARGER]
        self.bodies = {
            robot.name: Body(robot, chargers, random.Random(f"{scenario.seed} {robot.name}"))
            for robot in scenario.robots
        }
        self.clock = Clock(scenario.sim_time)
        self.checker = Checker(self.bodies, scenario.allocator, verdict)
        self.nodes = Nodes(scenario, self.clock, self.checker)
        self.operator = Operator(self.nodes, self.checker)
        self.explanations_wanted = 0
        self._verdict = verdict
        self._programs = {
            name: Program(self.checker.work)
            for name, body in self.bodies.items()
            if not body.settings.done_on_arrival
        }
        self._audited_messages = 0
        self.nodes.start_allocator(self.nodes.allocators[FIRST_ALLOCATOR])
        for name, body in self.bodies.items():
            self.nodes.start_monitor(name, body)

    @property
    def is_quiet(self) -> bool:
        is_driving = any(body.is_driving for body in self.bodies.values())
        is_deciding = any(host.running.is_busy for host in self.nodes.active)
        return self.nodes.network.is_empty and not (is_driving or is_deciding)

    def tick(self, seconds: float) -> None:
        nodes, clock = self.nodes, self.clock
        if not clock.pauses:
            clock.now += seconds
            clock.elapsed += seconds
            for name, body in self.bodies.items():
                host = nodes.monitors.get(name)
                is_making_way = host is not None and host.step.errand is Errand.MAKE_WAY
                body.live(seconds, is_making_way=is_making_way)
        nodes.advance(seconds)
        self._verdict.now = nodes.now
        self.checker.watch(clock.elapsed, [host.name for host in nodes.active])
        for host in nodes.monitors.values() if self._programs else ():
            if program := self._programs.get(host.body.name):
                program.follow(host)
        self.operator.send()
        nodes.tick()
        if self.checker.stops.awaits_confirmation and nodes.active:
            self.checker.stops.note_status(nodes.active[0].status())
        if self.explanations_wanted:
            self._ask_why()
        # Prices change only by messages, which are sent in this tick or are still on their way.
        if nodes.network.messages != self._audited_messages or not nodes.network.is_empty:
            self._audited_messages = nodes.network.messages
            monitors = (host.monitor for host in nodes.monitors.values())
            allocators = (host.allocator for host in nodes.allocators.values() if host.allocator)
            check_prices(monitors, allocators, self._verdict)

    def _ask_why(self) -> None:
        for host in self.nodes.active[:1]:
            tasks = [*self.checker.records[host.name].open]
            turn = int(self.nodes.now)
            if tasks and (answer := host.explain(tasks[turn % len(tasks)])):
                self.checker.note_explanation(answer)
