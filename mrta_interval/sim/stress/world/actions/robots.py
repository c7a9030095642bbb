"""What befalls a robot, and what its own program says."""

import math
from collections.abc import Iterator

from mrta_interval.model.reasons import Cause
from mrta_interval.sim.stress.scenario import Event
from mrta_interval.sim.stress.world.body import Body
from mrta_interval.sim.stress.world.world import World
from mrta_interval.work.navigation import NavigationState

LEAST_CHARGE = 0.001


def carry(world: World, event: Event) -> Iterator[None]:
    assert event.to
    _body(world, event).carry_to(event.to)
    yield


def nudge(world: World, event: Event) -> Iterator[None]:
    """By `value` metres, which is too little to be seen as a jump."""
    x, y = _body(world, event).position
    _body(world, event).carry_to((x, y + event.value))
    yield


def wrong_pose(world: World, event: Event) -> Iterator[None]:
    """For a moment the pose is at the goal, or `value` metres from it."""
    if _body(world, event).misplace(event.value):
        yield


def stale_pose(world: World, event: Event) -> Iterator[None]:
    _body(world, event).has_stale_pose = True
    yield
    _body(world, event).has_stale_pose = False


def block_way(world: World, event: Event) -> Iterator[None]:
    if _body(world, event).block_way():
        yield


def take_over(world: World, event: Event) -> Iterator[None]:
    """Somebody else gives the robot a goal."""
    if _body(world, event).end_trip(NavigationState.REPLACED):
        world.checker.pauses.note_doubt(str(event.robot))
        yield
        _press(world, str(event.robot), is_paused=False)


def press_pause(world: World, event: Event) -> Iterator[None]:
    """On the robot's own topic."""
    if _press(world, str(event.robot), is_paused=True):
        yield
        _press(world, str(event.robot), is_paused=False)


def report_done(world: World, event: Event) -> Iterator[None]:
    """`task_done`, from wherever the robot is."""
    host = world.nodes.monitors.get(str(event.robot))
    if host and host.step.task and host.monitor.finish(host.step.task):
        world.checker.work.vouch_for(host.name)
        yield


def report_failure(world: World, event: Event) -> Iterator[None]:
    host = world.nodes.monitors.get(str(event.robot))
    if host and host.step.task and host.monitor.finish(host.step.task, Cause.REPORTED_FAILURE()):
        world.checker.work.excuse(host.name)
        yield


def fail_navigation(world: World, event: Event) -> Iterator[None]:
    if _body(world, event).end_trip(NavigationState.FAILED):
        world.checker.work.excuse(str(event.robot))
        yield


def stop_navigation(world: World, event: Event) -> Iterator[None]:
    _body(world, event).can_navigate = False
    yield
    _body(world, event).can_navigate = True


def jam_gauge(world: World, event: Event) -> Iterator[None]:
    """The battery reads `value`, which no charge could be. 0 stands for NaN."""
    _body(world, event).cell.jammed_at = event.value or math.nan
    yield
    _body(world, event).cell.jammed_at = None


def drop_charge(world: World, event: Event) -> Iterator[None]:
    """To `value`. Where there is no charger, somebody changes the battery in the end."""
    body = _body(world, event)
    body.cell.drop_to(max(event.value, LEAST_CHARGE))
    yield
    if not body.chargers:
        body.cell.recharge(math.inf)


def _body(world: World, event: Event) -> Body:
    return world.bodies[str(event.robot)]


def _press(world: World, robot: str, *, is_paused: bool) -> bool:
    if host := world.nodes.monitors.get(robot):
        host.monitor.pause.decide(Cause.PAUSED() if is_paused else None)
        world.checker.pauses.note_button(robot, is_paused=is_paused)
    return host is not None
