"""Faults of the nodes and their clocks."""

from collections.abc import Iterator

from mrta_interval.common.clock import LONGEST_STEP
from mrta_interval.sim.stress.scenario import FIRST_ALLOCATOR, SECOND_ALLOCATOR, Event
from mrta_interval.sim.stress.world.world import World


def second_host(robot: str) -> str:
    return f"second {robot}"


def kill_allocator(world: World, event: Event) -> Iterator[None]:
    nodes = world.nodes
    host = next(iter(nodes.active), nodes.allocators[FIRST_ALLOCATOR])
    if host.allocator:
        host.allocator = None
        yield
        if host.allocator is None:
            nodes.start_allocator(host)


def kill_before_saving(world: World, event: Event) -> Iterator[None]:
    """It has taken in the requests of this moment, and neither stored nor answered them."""
    if world.nodes.active and world.operator.unanswered:
        for request in world.operator.unanswered:
            world.nodes.active[0].answer(request)
        yield from kill_allocator(world, event)


def second_allocator(world: World, event: Event) -> Iterator[None]:
    """It has the same tasks file. If it is still there when the faults stop, it stays."""
    host = world.nodes.allocators[SECOND_ALLOCATOR]
    if host.allocator is None:
        world.nodes.start_allocator(host)
        yield
        if world.nodes.allocators[FIRST_ALLOCATOR].allocator and not world.checker.is_calm:
            host.allocator = None


def fail_over(world: World, event: Event) -> Iterator[None]:
    """A second allocator runs, and when the event's seconds are over the first dies for good."""
    first, second = world.nodes.allocators.values()
    if second.allocator is None:
        world.nodes.start_allocator(second)
    yield
    if second.allocator:
        first.allocator = None


def kill_monitor(world: World, event: Event) -> Iterator[None]:
    yield from _stop_monitor(world, str(event.robot), cleanly=False)


def interrupt_monitor(world: World, event: Event) -> Iterator[None]:
    """As with Ctrl-C."""
    yield from _stop_monitor(world, str(event.robot), cleanly=True)


def second_monitor(world: World, event: Event) -> Iterator[None]:
    """The robot's monitor is launched twice."""
    body = world.bodies[str(event.robot)]
    if (host := second_host(body.name)) not in world.nodes.monitors:
        body.has_had_two_monitors = True
        world.nodes.start_monitor(host, body)
        yield
        world.nodes.stop_monitor(host, cleanly=True)


def set_clock(world: World, event: Event) -> Iterator[None]:
    """By `value` seconds, on a robot's machine, or else on the allocator's."""
    if host := world.nodes.monitors.get(str(event.robot)):
        host.clock_error += event.value
        if not world.clock.is_simulated:
            host.body.clock += LONGEST_STEP  # What a monitor makes of a leap.
            host.body.unsettle()
        yield
    elif event.robot is None and world.nodes.active:
        allocator = world.nodes.active[0]
        allocator.clock_error += event.value
        allocator.advance(allocator.running.book.calendar)
        world.nodes.publish(allocator)
        world.checker.rivals.note_outage()
        world.checker.is_date_true = False
        yield


def pause_simulator(world: World, event: Event) -> Iterator[None]:
    if world.clock.is_simulated:
        world.clock.pauses += 1
        yield
        world.clock.pauses -= 1


def reset_simulator(world: World, event: Event) -> Iterator[None]:
    """As Gazebo's button does: the robots are back at their starts, and /clock stands at 0."""
    if world.clock.is_simulated:
        world.clock.now = 0.0
        for body in world.bodies.values():
            body.carry_to((body.robot.x, body.robot.y))
        yield from pause_simulator(world, event)


def _stop_monitor(world: World, robot: str, *, cleanly: bool) -> Iterator[None]:
    nodes = world.nodes
    if robot in nodes.monitors:
        world.checker.note_stop(robot, nodes.active[0].status() if nodes.active else None)
        nodes.stop_monitor(robot, cleanly=cleanly)
        yield
        nodes.start_monitor(robot, world.bodies[robot])
