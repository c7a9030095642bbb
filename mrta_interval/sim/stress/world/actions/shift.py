"""What operators do to run a shift: they edit orders, stop robots and change places."""

import math
from collections.abc import Iterator

from mrta_interval.model.orders import StopOrder, TaskOrder
from mrta_interval.sim.stress.scenario import Event
from mrta_interval.sim.stress.world.world import World

NEW_PLACE = "annex"


def edit_order(world: World, event: Event) -> Iterator[None]:
    values = {"priority": min(event.value, 1.0), "robot": "".join(event.hosts), "after": None}
    value = values.get(str(event.field), event.value) or None
    world.operator.ask("edit", id=event.task, **{str(event.field): value})
    yield


def skip(world: World, event: Event) -> Iterator[None]:
    world.operator.ask("skip", id=event.task)
    yield


def stop(world: World, event: Event) -> Iterator[None]:
    world.operator.ask("stop", robot=event.robot)
    yield
    world.operator.ask("resume", robot=event.robot)


def stop_team(world: World, event: Event) -> Iterator[None]:
    world.operator.ask("stop", all=True)
    yield
    world.operator.ask("resume", all=True)


def pause_team(world: World, event: Event) -> Iterator[None]:
    world.operator.ask("pause", all=True)
    yield
    world.operator.ask("resume", all=True)


def add_place(world: World, event: Event) -> Iterator[None]:
    """A station for one, with two tasks."""
    assert event.to
    world.operator.ask("set_place", name=NEW_PLACE, x=event.to[0], y=event.to[1], capacity=1)
    for number in range(2):
        stops = (StopOrder(NEW_PLACE, duration=1.0),)
        world.operator.order(TaskOrder(f"{NEW_PLACE}{number}", stops=stops))
    yield


def shift_place(world: World, event: Event) -> Iterator[None]:
    """Move it while the allocator runs."""
    assert event.to
    if place := world.checker.record.places.get(str(event.place)):
        for body in world.bodies.values():
            body.cell.pay_for(4 * math.dist(place.point, event.to))
        world.operator.ask("set_place", name=place.name, x=event.to[0], y=event.to[1])
        yield


def resize_place(world: World, event: Event) -> Iterator[None]:
    if place := world.checker.record.places.get(str(event.place)):
        where = {"name": place.name, "x": place.x, "y": place.y}
        world.operator.ask("set_place", **where, capacity=int(event.value))
        yield


def remove_place(world: World, event: Event) -> Iterator[None]:
    world.operator.ask("remove_place", name=event.place)
    yield
