"""Random sites with every kind of work, held to what must be true under any rule."""

import itertools
import math
import random

import pytest

from mrta_interval.model import Place, PlaceKind, Stop, Task
from support.simulations import robot, simulate

PLACES = [
    Place("left", 0, 0, capacity=1),
    Place("right", 8, 0, capacity=1),
    Place("dock", 4, 6, kind=PlaceKind.CHARGER),
    Place("bay", 9, 7, kind=PlaceKind.PARKING),
]


def random_task(chance, name):
    shelf = Stop(chance.uniform(0, 8), chance.uniform(-6, -3), duration=chance.choice([0, 1]))
    stations = [Stop(each.x, each.y, duration=2, place=each.name) for each in PLACES[:2]]
    stops = chance.sample([shelf, *stations], chance.randint(1, 3))
    pin = chance.choice([None, None, None, "r0"])
    return Task.through(name, stops, robot=pin, not_before=chance.uniform(0, 30), retries=20)


@pytest.mark.parametrize("rule", ["joint", "nearest", "greedy", "queue"])
@pytest.mark.parametrize("seed", range(2))
def test_all_work_is_done_in_order_in_time_and_within_capacity(rule, seed):
    chance = random.Random(seed)
    speeds = {f"r{number}": chance.choice([0.7, 1, 2]) for number in range(3)}
    robots = [
        robot(name, 3 * index, -8, speed=speed, battery_range=120)
        for index, (name, speed) in enumerate(speeds.items())
    ]
    tasks = [random_task(chance, f"t{number}") for number in range(7)]
    mishaps = {"seed": seed, "delay_rate": 0.03, "failure_rate": 0.01}
    batteries = {"start_charge": chance.uniform(0.3, 0.7), "charge_seconds": 15}
    result = simulate(rule, robots, tasks, PLACES, step=0.5, **mishaps, **batteries)
    assert (result["tasks_left"], result["notes"]) == (0, [])
    visits = [
        (arrival, stop, run["robot"])
        for task, run in zip(tasks, result["tasks"], strict=True)
        for arrival, stop in zip(run["arrivals"], task.route, strict=True)
    ]
    visits.sort(key=lambda visit: (visit[0], visit[1].duration))
    for task, run in zip(tasks, result["tasks"], strict=True):
        assert task.not_before <= run["arrivals"][0]
        assert run["arrivals"] == sorted(run["arrivals"])
        assert task.robot in (None, run["robot"])
    for (start, stop, name), (later, other, other_name) in itertools.combinations(visits, 2):
        if name == other_name:
            driving = math.dist(stop.point, other.point) / speeds[name]
            assert later >= start + stop.duration + driving - 1e-3
        elif stop.place and stop.place == other.place:
            assert later > start + stop.duration
