"""The real state machines, with every message held until a script delivers or drops it.

stage.do("a", "set_costs", 9, 1) # a is now tempted by b's task, and asks for it
stage.deliver("a", "b", "ask")
stage.drop("b", "a", "offer")
"""

from mrta_interval.protocol.ledger.store import SlotRecord
from mrta_interval.protocol.messages import ALLOCATOR, TEAM, Pulse
from mrta_interval.protocol.settings import AllocatorSettings
from mrta_interval.sim.stress.checker.promises import Verdict
from mrta_interval.sim.stress.world.price_invariant import check_prices
from support.hosts import AllocatorHost, RobotHost

STEP = 1.0


class BrokenInvariantError(AssertionError):
    pass


class Stage:
    """It starts settled. `robots` has each robot's x, or its costs. Each move is checked."""

    def __init__(self, robots, tasks, places=(), **settings):
        self.hosts = {
            ALLOCATOR: AllocatorHost(ALLOCATOR, AllocatorSettings(**settings), places, tasks)
        }
        self.hosts |= {name: RobotHost(name, where) for name, where in robots.items()}
        self.in_flight = []
        self.let_pass(6)

    @classmethod
    def of(cls, hosts):
        stage = cls.__new__(cls)
        stage.hosts, stage.in_flight = {host.name: host for host in hosts}, []
        return stage

    def __getitem__(self, name):
        return self.hosts[name].node

    def add_allocator(self, name):
        first = self.hosts[ALLOCATOR]
        self.hosts[name] = AllocatorHost(name, first.settings, first.places, first.tasks)

    def do(self, name, action, *arguments, **options):
        """Call a method of a host: `wait`, `work`, `set_costs`, `restart`, `interrupt`, `ask`."""
        self._send(name, getattr(self.hosts[name], action)(*arguments, **options))

    def deliver(self, sender, to, kind, skip=0):
        """The oldest message of that kind, or a later one."""
        self.do(to, "receive", self.drop(sender, to, kind, skip))

    def repeat(self, sender, to, kind, skip=0):
        """Deliver a copy, and leave the message itself on its way."""
        self.do(to, "receive", self.in_flight[self._find(sender, to, kind, skip)][2])

    def drop(self, sender, to, kind, skip=0):
        return self.in_flight.pop(self._find(sender, to, kind, skip))[2]

    def deliver_all(self, cut_off=None):
        while self.in_flight:
            sender, to, message = self.in_flight.pop(0)
            if cut_off not in (sender, to):
                self.do(to, "receive", message)

    def let_pass(self, seconds, cut_off=None, *, is_working=False):
        """What is on its way stays so. What is sent now arrives at once, but not with `cut_off`."""
        held, self.in_flight = self.in_flight, []
        for _ in range(round(seconds / STEP)):
            for name, host in self.hosts.items():
                self.do(name, "wait", STEP)
                if is_working and host.can_work:
                    self.do(name, "work")
                self.deliver_all(cut_off)
        self.in_flight = held

    def kinds(self, sender, to):
        return [kind_of(message) for a, b, message in self.in_flight if (a, b) == (sender, to)]

    def receivers(self, sender, to, message):
        allocators = [name for name in self.hosts if name.startswith("@") and name != sender]
        robots = [name for name in self.hosts if not name.startswith("@")]
        if to == TEAM:
            return robots + (allocators if isinstance(message, Pulse) else [])
        return allocators if to == ALLOCATOR else [to]

    def _send(self, sender, envelopes):
        for to, message in envelopes:
            self.in_flight += [
                (sender, each, message) for each in self.receivers(sender, to, message)
            ]
        check(list(self.hosts.values()))

    def _find(self, sender, to, kind, skip):
        kinds = [(a, b, kind_of(message)) for a, b, message in self.in_flight]
        found = [index for index, each in enumerate(kinds) if each == (sender, to, kind)]
        if len(found) <= skip:
            raise LookupError(f"no such {kind} from {sender} to {to} is among {kinds}")
        return found[skip]


def kind_of(message):
    return type(message).__name__.lower()


def check(hosts):
    """The market's invariant and the ledger's, as docs/protocol.md states them."""
    allocators = [host for host in hosts if isinstance(host, AllocatorHost)]
    robots = [host for host in hosts if isinstance(host, RobotHost)]
    verdict = Verdict()
    check_prices(
        [r.node for r in robots if r.node], [a.node for a in allocators if a.node], verdict
    )
    complaints = [breach.complaint for breach in verdict.breaches.values()]
    if bodies := [robot for robot in robots if robot.body]:
        complaints += _broken_by_bodies(allocators[0], bodies)
        complaints += (
            _broken_in_ledger(allocators[0], bodies) if allocators[-1].name == ALLOCATOR else []
        )
    if complaints:
        raise BrokenInvariantError(complaints[0])


def _broken_by_bodies(allocator, robots):
    for place in allocator.places:
        if sum(abs(robot.body.x - place.x) < 0.5 for robot in robots) > place.capacity > 0:
            yield f"{place.name} is overfilled"
    for task in (task for task in allocator.tasks if task.is_delivery):
        done = [[action[1:] for action in r.body.actions if action[0] == task.id] for r in robots]
        for run in {run for each in done for run, _ in each}:
            stops = [[stop for number, stop in each if number == run] for each in done]
            if sorted(stops) != [[]] * (len(robots) - 1) + [list(range(sum(map(len, stops))))]:
                yield f"the stops of {task.id} were not done in order, once each, by one robot"


def _broken_in_ledger(allocator, robots):
    memory, actions = allocator.memory, {robot.name: robot.body.actions for robot in robots}
    if len({done[:2] for done in allocator.done}) < len(allocator.done):
        yield "a run is recorded as done twice"
    for task, run, robot in allocator.done:
        if (task, run, len(memory.runs[task].task.route) - 1) not in actions[robot]:
            yield f"{task} is done, but {robot} has not done it"
    for name, is_paused in allocator.paused.items():
        if bool(memory.pauses[name].pause.reason) != is_paused:
            yield f"the latest word on the pause of {name} has been undone"
    for robot in (robot for robot in robots if robot.node):
        load, slot = robot.node.execution.load, robot.node.execution.slots.granted
        run = memory.runs[load.task] if load and load.is_confirmed else None
        if run and run.is_open and (run.carrier != robot.name or run.stop < load.stop):
            yield f"{robot.name} goes on with {load.task}, and that is not stored"
        if slot and slot.name not in memory.slots.get(robot.name, SlotRecord()).places:
            yield f"{robot.name} may enter {slot.name}, and that is not stored"
