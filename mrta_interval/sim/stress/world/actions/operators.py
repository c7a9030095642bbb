"""What operators do: requests, parameters, and edits of the tasks file."""

import math
from collections.abc import Iterator
from dataclasses import replace

from mrta_interval.model.orders import StopOrder, TaskOrder
from mrta_interval.sim.stress.scenario import Event
from mrta_interval.sim.stress.world.actions.nodes import interrupt_monitor
from mrta_interval.sim.stress.world.world import World

OFF_THE_FLOOR = (-3.0, -3.0)


def order(world: World, event: Event) -> Iterator[None]:
    assert event.order
    world.operator.order(event.order)
    yield


def move(world: World, event: Event) -> Iterator[None]:
    assert event.to
    world.operator.ask("move", id=event.task, x=event.to[0], y=event.to[1])
    yield


def cancel(world: World, event: Event) -> Iterator[None]:
    world.operator.ask("cancel", id=event.task)
    yield


def retry(world: World, event: Event) -> Iterator[None]:
    world.operator.ask("retry", id=event.task)
    yield


def pause(world: World, event: Event) -> Iterator[None]:
    world.operator.ask("pause", robot=event.robot)
    yield
    world.operator.ask("resume", robot=event.robot)


def forget(world: World, event: Event) -> Iterator[None]:
    """Take a robot away, and say so. If it is not dead yet, it is first shut down."""
    body = world.bodies[str(event.robot)]
    if world.nodes.active and not body.has_had_two_monitors:
        shutdown = interrupt_monitor(world, event)
        next(shutdown, None)
        world.nodes.deliver()
        body.stop()
        body.carry_to(OFF_THE_FLOOR)
        world.operator.ask("forget", robot=body.name)
        yield
        next(shutdown, None)


def unload(world: World, event: Event) -> Iterator[None]:
    world.operator.ask("unload", robot=event.robot)
    yield


def watch_tolerances(world: World, event: Event) -> Iterator[None]:
    """Subscribe for good."""
    world.nodes.are_tolerances_wanted = True
    yield


def explain(world: World, event: Event) -> Iterator[None]:
    """Keep asking, about one task after another."""
    world.explanations_wanted += 1
    yield
    world.explanations_wanted -= 1


def set_epsilon(world: World, event: Event) -> Iterator[None]:
    nodes = world.nodes
    nodes.settings = world.checker.settings = replace(nodes.settings, epsilon=event.value)
    for host in nodes.allocators.values():
        if host.allocator:
            host.allocator.retune(nodes.settings)
    yield


def switch_to_periodic(world: World, event: Event) -> Iterator[None]:
    world.nodes.settings = world.checker.settings = replace(world.nodes.settings, policy="periodic")
    _restart(world)
    yield


def move_place(world: World, event: Event) -> Iterator[None]:
    assert event.to
    if place := world.nodes.file.places.get(str(event.place)):
        world.nodes.file.places[place.name] = replace(place, x=event.to[0], y=event.to[1])
        for body in world.bodies.values():
            body.cell.pay_for(4 * math.dist(place.point, event.to))
        _restart(world)
        yield


def turn_place(world: World, event: Event) -> Iterator[None]:
    if place := world.nodes.file.places.get(str(event.place)):
        world.nodes.file.places[place.name] = replace(place, yaw=place.yaw + 1)
        _restart(world)
        yield


def rename_place(world: World, event: Event) -> Iterator[None]:
    """The file's own tasks follow, or it would be refused."""
    file, name = world.nodes.file, f"{event.place}_new"

    def renamed(task: TaskOrder) -> TaskOrder:
        stops = (s._replace(place=name) if s.place == event.place else s for s in task.stops or ())
        place = name if task.place == event.place else task.place
        return task._replace(place=place, stops=tuple(stops) or None)

    if place := file.places.pop(str(event.place), None):
        file.places[name] = replace(place, name=name)
        file.tasks = {key: renamed(task) for key, task in file.tasks.items()}
        _restart(world)
        yield


def edit_task(world: World, event: Event) -> Iterator[None]:
    """Put a task's first stop somewhere else."""
    assert event.to
    task = world.nodes.file.tasks.get(str(event.task))
    if task and task.stops:
        first = StopOrder(x=event.to[0], y=event.to[1], duration=task.stops[0].duration)
        world.nodes.file.tasks[task.id] = task._replace(stops=(first, *task.stops[1:]))
        _restart(world)
        yield


def rename_task(world: World, event: Event) -> Iterator[None]:
    is_awaited = any(event.task in task.after for task in world.nodes.file.tasks.values())
    if not is_awaited and (task := world.nodes.file.tasks.pop(str(event.task), None)):
        world.nodes.file.tasks[f"{task.id}_new"] = task._replace(id=f"{task.id}_new")
        _restart(world)
        yield


def _restart(world: World) -> None:
    for host in world.nodes.allocators.values():
        if host.allocator:
            world.nodes.start_allocator(host)
