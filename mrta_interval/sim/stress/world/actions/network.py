"""Faults of the network. An event's `value` is a chance for each message, or a delay."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from mrta_interval.common.errors import InputError
from mrta_interval.protocol import messages
from mrta_interval.sim.network.links import Faults
from mrta_interval.sim.stress.scenario import Event
from mrta_interval.sim.stress.world.actions.nodes import second_host
from mrta_interval.sim.stress.world.world import World

LONGEST_STRAGGLE = 4.0


def lose(world: World, event: Event) -> Iterator[None]:
    with world.checker.outage():
        yield from _with_faults(world, loss=event.value)


def delay(world: World, event: Event) -> Iterator[None]:
    yield from _with_faults(world, max_delay=min(event.value, LONGEST_STRAGGLE))


def duplicate(world: World, event: Event) -> Iterator[None]:
    yield from _with_faults(world, duplication=event.value)


def straggle(world: World, event: Event) -> Iterator[None]:
    with world.checker.outage():
        yield from _with_faults(world, straggling=event.value)


def lose_all(world: World, event: Event) -> Iterator[None]:
    """A network that picks on one kind of message reaches states that even loss rarely does."""
    with world.checker.outage():
        yield from _with_faults(world, always_lost=_kind(event))


def delay_all(world: World, event: Event) -> Iterator[None]:
    with world.checker.outage():
        yield from _with_faults(world, always_straggling=_kind(event))


def partition(world: World, event: Event) -> Iterator[None]:
    """Nobody else hears the event's `hosts`. Unless that is `one_way`, they hear nobody else."""
    island = {*event.hosts, *map(second_host, event.hosts)}
    others = {*world.bodies, *map(second_host, world.bodies), *world.nodes.allocators} - island
    outward = {(inside, outside) for inside in island for outside in others}
    cut = outward if event.one_way else outward | {(b, a) for a, b in outward}
    if cut:
        world.nodes.network.severed |= cut
        with world.checker.outage():
            yield
        world.nodes.network.severed -= cut


def repeat_request(world: World, event: Event) -> Iterator[None]:
    """The request that was accepted `value` requests before the latest arrives once more."""
    if answered := world.operator.answered:
        host, request = answered[-1 - int(event.value) % len(answered)]
        if host.is_active:
            world.operator.repeat(host, request)
            yield


def _with_faults(world: World, **faults: Any) -> Iterator[None]:
    network = world.nodes.network
    network.faults = replace(network.faults, max_straggle=LONGEST_STRAGGLE, **faults)
    yield
    network.faults = replace(network.faults, **{name: getattr(Faults, name) for name in faults})


def _kind(event: Event) -> type[messages.Message]:
    kind = getattr(messages, str(event.message), None)
    if not (isinstance(kind, type) and issubclass(kind, messages.Message)):
        raise InputError(f"there is no kind of message called {event.message!r}")
    return kind
