"""Which features took effect in a run, and how often each pair did so together."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator

from mrta_interval.model import PlaceKind
from mrta_interval.protocol.settings import AllocatorSettings
from mrta_interval.sim.stress.checker.orders import Order
from mrta_interval.sim.stress.features import FEATURES, Feature, Trait
from mrta_interval.sim.stress.scenario import Robot, Scenario
from mrta_interval.sim.stress.world.world import World

LEAST_BURST = 3
USUAL_SPEED = 2.0
LONG_SECONDS = 12.0
"""Of work at a station: enough for its queue to be news."""
_PLACES = {
    PlaceKind.STATION: Trait.STATIONS,
    PlaceKind.PARKING: Trait.PARKING,
    PlaceKind.CHARGER: Trait.CHARGERS,
}


def count_pairs(runs: Iterable[set[Feature]]) -> dict[tuple[Feature, Feature], int]:
    """Every pair is there, in the order of `FEATURES`."""
    counts = dict.fromkeys(itertools.combinations(FEATURES, 2), 0)
    for features in runs:
        for pair in itertools.combinations([each for each in FEATURES if each in features], 2):
            counts[pair] += 1
    return counts


def traits_at_work(scenario: Scenario, world: World) -> set[Feature]:
    """An order or a robot counts if it was set off with, and a place if a robot went there."""
    traits: set[Feature] = set()
    checker, robots = world.checker, {robot.name: robot for robot in scenario.robots}
    orders = [order for record in checker.records.values() for order in record.orders.values()]
    arrivals = Counter(order.accepted_at for order in orders if order.in_file is None)
    for order in orders:
        for robot in checker.work.visitors(order.id):
            traits.update(_of_order(order), _of_robot(robots[robot]), _of_nodes(scenario))
            if scenario.stream and order.asked._replace(id=scenario.stream.id) == scenario.stream:
                traits.add(Trait.STREAM)
            elif order.in_file is None and arrivals[order.accepted_at] >= LEAST_BURST:
                traits.add(Trait.BURSTS)
    if world.nodes.slow_solves:
        traits.add(Trait.SLOW_SOLVES)
    return traits | {_PLACES[p.kind] for p in scenario.places if p.name in checker.places.used}


def _of_order(order: Order) -> Iterator[Trait]:
    asked = order.asked
    facts = {
        Trait.TASKS_FILE: order.in_file,
        Trait.DELIVERIES: order.targets[1:] and asked.carries,
        Trait.PATROLS: not asked.carries,
        Trait.DURATIONS: any(target.duration for target in order.targets),
        Trait.LONG_WORK: any(target.duration >= LONG_SECONDS for target in order.targets),
        Trait.PRIORITIES: asked.priority,
        Trait.CAPABILITIES: asked.requires,
        Trait.PINNED_TASKS: asked.robot,
        Trait.START_TIMES: asked.not_before,
        Trait.DEADLINES: asked.deadline,
        Trait.SCHEDULES: asked.every and order.runs,
        Trait.RETRIES: asked.retries,
        Trait.PREDECESSORS: asked.after,
        Trait.DAILY_SCHEDULES: asked.daily_at,
    }
    return (trait for trait, fact in facts.items() if fact)


def _of_robot(robot: Robot) -> Iterator[Trait]:
    settings = robot.settings
    facts = {
        Trait.BATTERY_RANGE: settings.battery_range,
        Trait.PERCENT_GAUGE: robot.reads_percent,
        Trait.OVERSHOOTING_GAUGE: robot.overshoots,
        Trait.WORN_BATTERY: robot.most_charge < 1,
        Trait.FENCES: robot.fence < math.inf,
        Trait.SLOW_ROBOTS: settings.speed < USUAL_SPEED,
        Trait.OWN_PROGRAM: not settings.done_on_arrival,
        Trait.REPORTED_ARRIVAL: robot.reports_arrival,
        Trait.STOP_WHEN_CUT_OFF: settings.when_cut_off == "stop",
        Trait.NO_LOOK_AHEAD: not settings.look_ahead,
        Trait.BOUNDS: settings.top_speed,
    }
    return (trait for trait, fact in facts.items() if fact)


def _of_nodes(scenario: Scenario) -> Iterator[Trait]:
    settings = scenario.allocator
    facts = {
        Trait.INTERVAL_POLICY: settings.policy == "interval",
        Trait.SMALL_CLIQUES: settings.max_clique < AllocatorSettings.max_clique,
        Trait.SHORT_ROWS: settings.row_length < AllocatorSettings.row_length,
        Trait.NO_PATIENCE: settings.patience == 0,
        Trait.HOLD_LOADED: settings.hold_loaded,
        Trait.THROUGH_JSON: scenario.through_json,
        Trait.SIM_TIME: scenario.sim_time,
    }
    return (trait for trait, fact in facts.items() if fact)
