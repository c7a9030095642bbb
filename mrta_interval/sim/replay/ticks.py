"""A cost trace or a recording as a stream of evenly spaced ticks."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence, Set
from typing import NamedTuple

import numpy as np

from mrta_interval.common import codec
from mrta_interval.common.arrays import FloatArray
from mrta_interval.common.errors import InputError
from mrta_interval.costs.distance_costs import DECIMALS
from mrta_interval.costs.distances import DistanceModel, EuclideanCosts
from mrta_interval.costs.map_costs import MapCosts
from mrta_interval.files.bags.recording import Recording, tick_number
from mrta_interval.model import Point, Task
from mrta_interval.protocol import wire
from mrta_interval.sim.barrier import BARRIER_TOPIC, Barrier

PERIOD = 0.1
POSE_TIMEOUT = 5.0
LONGEST_SILENCE = 600.0
"""Seconds without any pose after which ticks are left out, as when a recorder's clock was set."""


class Tick(NamedTuple):
    """`time` counts from the start. `rows` gives each robot seen so far its costs."""

    time: float
    rows: Mapping[str, FloatArray]
    positions: Mapping[str, Point]
    stale: Set[str] = frozenset()
    heard_at: Mapping[str, float] = {}
    """When each position was recorded."""
    barriers: tuple[Barrier, ...] = ()
    """Those that are new."""
    charges: Mapping[str, float] = {}
    """The batteries that have been read since the last tick."""
    distances: DistanceModel | None = None
    """The model behind the rows, if there is one."""


def trace_ticks(trace: FloatArray, robots: Sequence[str], period: float = PERIOD) -> Iterator[Tick]:
    for number, costs in enumerate(trace):
        yield Tick(number * period, dict(zip(robots, np.array(costs), strict=True)), {})


def pose_ticks(
    recording: Recording,
    tasks: Sequence[Task],
    model: DistanceModel | None = None,
    *,
    period: float = PERIOD,
    pose_timeout: float = POSE_TIMEOUT,
    batteries: Collection[str] = (),
) -> Iterator[Tick]:
    """Each tick sees every robot's latest pose, and the charge of those in `batteries`.

    A `pose_timeout` of 0 lets no pose go stale.
    """
    distances, targets = model or EuclideanCosts(), [task.point for task in tasks]
    barriers = _barriers(recording, period)
    positions: dict[str, Point] = {}
    heard_at: dict[str, float] = {}
    readings = iter(recording.charges(batteries))
    reading = next(readings, None)

    def tick(number: int) -> Tick:
        nonlocal distances, reading
        time, new = number * period, tuple(barriers.pop(number, ()))
        for barrier in new:
            if isinstance(distances, MapCosts):
                grid = barrier.added_to(distances.grid)
                distances = MapCosts(grid, robot_radius=distances.robot_radius)
        costs = distances.rows([*positions.values()], targets).round(DECIMALS) if positions else ()
        stale = {name for name, at in heard_at.items() if 0 < pose_timeout < time - at}
        rows = dict(zip(positions, costs, strict=True))
        charges = {}
        while reading and tick_number(reading.time, recording.start, period) <= number:
            charges[reading.robot], reading = reading.percentage, next(readings, None)
        stale -= recording.latched
        return Tick(time, rows, dict(positions), stale, dict(heard_at), new, charges, distances)

    def ticks_between(first: int, end: int) -> Iterator[Tick]:
        last_shown = first + math.ceil(LONGEST_SILENCE / period)
        yield from map(tick, range(first, min(end, last_shown)))
        if end > last_shown:
            note = f"no pose from {first * period:.1f} s to {end * period:.1f} s"
            recording.notes.append(f"{note}: its ticks after {LONGEST_SILENCE:g} s are left out")

    reached = 0
    for time, robot, pose in recording.samples(period=period):
        due = tick_number(time, recording.start, period)
        if due > reached:
            yield from ticks_between(reached, due)
            reached = due
        positions[robot], heard_at[robot] = pose.point, time - recording.start
    last = tick_number(recording.start + recording.duration, recording.start, period)
    yield from ticks_between(reached, max(last, reached) + 1)


def _barriers(recording: Recording, period: float) -> dict[int, list[Barrier]]:
    """By tick. One is recorded after the poses of its step, and so counts from the next."""
    barriers: dict[int, list[Barrier]] = {}
    for time, text in recording.strings(BARRIER_TOPIC):
        try:
            barrier = codec.from_plain(Barrier, wire.parse_object(text, wire.MAX_MESSAGE_BYTES))
        except InputError as error:
            raise InputError(f"{BARRIER_TOPIC}: {error}") from None
        barriers.setdefault(tick_number(time, recording.start, period) + 1, []).append(barrier)
    return barriers
