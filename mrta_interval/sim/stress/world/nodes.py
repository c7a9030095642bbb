"""Runs allocators and monitors as their ROS nodes do, and shows the checker what they publish."""

import random
from collections.abc import Callable, Mapping

from mrta_interval.protocol.messages import ALLOCATOR, TEAM, Envelope, Pulse
from mrta_interval.protocol.robot.monitor import Monitor
from mrta_interval.sim.network.links import Network
from mrta_interval.sim.network.team import MAX_DELIVERIES_PER_NODE
from mrta_interval.sim.stress.checker.checker import Checker
from mrta_interval.sim.stress.scenario import FIRST_ALLOCATOR, SECOND_ALLOCATOR, Scenario
from mrta_interval.sim.stress.world.body import Body
from mrta_interval.sim.stress.world.hosts import AllocatorHost, Clock, MonitorHost, TasksFile


class Nodes:
    def __init__(self, scenario: Scenario, clock: Clock, checker: Checker) -> None:
        self.now = 0.0
        """The machines' steady time."""
        self.settings = scenario.allocator
        self.file = TasksFile(
            {place.name: place for place in scenario.places},
            {task.id: task for task in scenario.tasks},
        )
        self.network = Network(seed=scenario.seed, through_json=scenario.through_json)
        self.allocators = {
            name: AllocatorHost(name, clock) for name in (FIRST_ALLOCATOR, SECOND_ALLOCATOR)
        }
        self.monitors: dict[str, MonitorHost] = {}
        self.are_tolerances_wanted = False
        self.slow_solves = 0
        self._solve_seconds = scenario.solve_seconds
        self._clock = clock
        self._checker = checker
        self._dice = random.Random(scenario.seed)

    @property
    def active(self) -> list[AllocatorHost]:
        return [host for host in self.allocators.values() if host.is_active]

    def start_allocator(self, host: AllocatorHost) -> None:
        host.start(self._new_life(), self.settings, self.file)
        if self._solve_seconds:
            host.running.coordinator.planner.run_aside = self._solve_slowly
        self._checker.note_start(host.name, self.file.places, self.file.tasks, host.status())
        self.publish(host)

    def start_monitor(self, name: str, body: Body) -> None:
        body.cell.reset_gauge()
        body.unsettle()
        body.monitors += 1
        body.is_sent_off = False
        monitor = Monitor(
            body.name, self._new_life(), body.settings, poses=body, navigator=body, costs=body
        )
        self.monitors[name] = MonitorHost(name, body, monitor)

    def stop_monitor(self, name: str, *, cleanly: bool) -> None:
        host = self.monitors.pop(name)
        host.body.monitors -= 1
        self._checker.note_step(name, host.body, None)
        if cleanly:
            self._send(name, host.monitor.leave())

    def advance(self, seconds: float) -> None:
        self.now += seconds
        for host in self.allocators.values():
            if host.allocator:
                host.advance(host.allocator.book.calendar)

    def tick(self) -> None:
        """The nodes take their turns one after another, as the unaligned timers of real ones do."""
        # All sense first, since no real robot is a whole tick's drive ahead of what it knows.
        for host in self.monitors.values():
            self._sense(host)
        self.deliver()
        for host in self.monitors.values():
            self._act(host, host.monitor.tick(self.now + host.clock_error))
            self.deliver()
        for each in self.allocators.values():
            if each.allocator:
                self.publish(each, each.allocator.tick(self.now + each.clock_error))
                self.deliver()
            if self.are_tolerances_wanted and each.is_active and (view := each.take_tolerances()):
                self._checker.records[each.name].tolerated = view["tasks"]

    def publish(self, host: AllocatorHost, envelopes: list[Envelope] | None = None) -> None:
        """Store first, then tell."""
        if events := host.save():
            self._checker.note_events(host.name, events, len(host.assignment()["assignment"]))
        if host.running.book.results and host.is_active:
            self._checker.note_results(host.name, host.take_results())
        if envelopes:
            self._send(host.name, envelopes)

    def _sense(self, host: MonitorHost) -> None:
        clock = self._clock
        host.monitor.read_battery(host.body.cell.read())
        ros_time = clock.now + (0.0 if clock.is_simulated else host.clock_error)
        machine_time = self.now + host.clock_error
        host.monitor.sense(host.robot_time.advance(ros_time, machine_time, is_published=True))

    def _act(self, host: MonitorHost, envelopes: list[Envelope]) -> None:
        if (step := host.monitor.step) != host.step:
            host.step, host.stepped_at = step, host.body.clock
            self._checker.rivals.watch([each.name for each in self.active])
            self._checker.note_step(host.name, host.body, step._asdict())
        if envelopes:
            self._send(host.name, envelopes)

    def _send(self, sender: str, envelopes: list[Envelope]) -> None:
        for to, message in envelopes:
            if to == ALLOCATOR:
                receivers = _others(self.allocators, sender)
            elif to == TEAM:
                rivals = _others(self.allocators, sender) if isinstance(message, Pulse) else []
                receivers = [*self.monitors, *rivals]
            else:
                receivers = [name for name, host in self.monitors.items() if host.body.name == to]
            self.network.send(sender, receivers, message, self.now)

    def deliver(self) -> None:
        if self.network.is_empty:
            return
        for count, (name, message) in enumerate(self.network.due(self.now)):
            if count > MAX_DELIVERIES_PER_NODE * (len(self.monitors) + 1):
                raise RuntimeError("the messages never end")
            if host := self.monitors.get(name):
                self._act(host, host.monitor.receive(message, self.now + host.clock_error))
            elif (each := self.allocators.get(name)) and each.allocator:
                self.publish(each, each.allocator.receive(message, self.now + each.clock_error))

    def _solve_slowly(self, calculate: Callable[[], None]) -> Callable[[], bool]:
        calculate()
        self.slow_solves += 1
        ends_at = self.now + self._solve_seconds
        return lambda: self.now >= ends_at

    def _new_life(self) -> str:
        return f"{self._dice.getrandbits(32):08x}"


def _others(hosts: Mapping[str, AllocatorHost], sender: str) -> list[str]:
    return [name for name, host in hosts.items() if host.allocator and name != sender]
