"""What each `Action` does to the world.

An action is a generator. It returns at once if it cannot happen just now. Otherwise it happens
and yields, and what follows the `yield` undoes it when the event's seconds are over.
"""

from collections.abc import Callable, Iterator

from mrta_interval.sim.stress.features import Action, label
from mrta_interval.sim.stress.scenario import Event
from mrta_interval.sim.stress.world.actions import network, nodes, operators, robots, shift
from mrta_interval.sim.stress.world.world import World

_FUNCTIONS = {**vars(operators), **vars(network), **vars(nodes), **vars(robots), **vars(shift)}
ACTIONS: dict[Action, Callable[[World, Event], Iterator[None]]] = {
    action: _FUNCTIONS[label(action)] for action in Action
}
