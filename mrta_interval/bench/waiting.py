"""Work in which waiting matters, in the simulator: streams with deadlines, and a slow station."""

import math
import random
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from mrta_interval.bench.seeds import Case, run_cases
from mrta_interval.bench.tally import Figures, over_seeds
from mrta_interval.model import Place, Pose, Stop, Task
from mrta_interval.protocol.settings import MonitorSettings
from mrta_interval.sim.simulate.scenario import Conditions, Scenario, SimulatedRobot
from mrta_interval.sim.simulate.simulation import Simulation
from mrta_interval.sim.simulate.summary import Summary, summarise

ROBOTS = 6
WORK_SECONDS = 2.0
MEAN_GAP = 0.5214
"""Between two random points of a square, in lengths of its side."""
APPROACH_SHARE = 0.6
"""Of that: about how far a robot of a busy team drives to its next task."""
_CONDITIONS = Conditions(step=0.25)
_FULL, _QUICK = (5, 300), (1, 150)
"""Seeds and tasks."""


class Stream(NamedTuple):
    """Deliveries between random points of an open square floor."""

    load: float
    """The work that arrives, as a share of what the team can do."""
    most_spare: float
    """A deadline leaves from one to this many mean task lengths, beyond the task's own length."""
    side: float = 20.0
    speed: float = 1.0
    share_with_deadline: float = 1.0


STREAMS = {
    "load 0.9": Stream(0.9, 4),
    "load 1.05": Stream(1.05, 6),
    "load 0.9, slow and wide": Stream(0.9, 4, side=40.0, speed=0.5),
    "load 1, a third with deadlines": Stream(1.0, 3, share_with_deadline=1 / 3),
}


def measure_deadlines(
    *, quick: bool, jobs: int, on_step: Callable[[str], None]
) -> list[dict[str, object]]:
    seeds, tasks = _QUICK if quick else _FULL
    cases = [
        Case({"stream": name, "rule": rule}, partial(run_deadlines, stream, tasks, rule))
        for name, stream in STREAMS.items()
        for rule in ("edf", "greedy", "joint")
    ]
    return [{**labels, **over_seeds(r)} for labels, r in run_cases(cases, seeds, jobs, on_step)]


def run_deadlines(stream: Stream, tasks: int, rule: str, seed: int) -> Figures:
    summary = _finish(deadline_scenario(stream, tasks, seed), rule)
    timed = sum(task["deadline"] is not None for task in summary["tasks"])
    return {
        "late_share": summary["tasks_late"] / timed,
        "mean_lateness": summary["mean_lateness"],
        "mean_service_time": summary["mean_service_time"],
        "total_share": summary["total_share_of_streaming"],
    }


def deadline_scenario(stream: Stream, count: int, seed: int) -> Scenario:
    dice, settings = random.Random(seed), MonitorSettings(speed=stream.speed)

    def spot() -> tuple[float, float]:
        return round(dice.uniform(0, stream.side), 2), round(dice.uniform(0, stream.side), 2)

    driving = MEAN_GAP * stream.side / stream.speed
    length = driving + 2 * WORK_SECONDS
    rate, release, tasks = stream.load * ROBOTS / (length + APPROACH_SHARE * driving), 0.0, []
    for number in range(count):
        release += dice.expovariate(rate)
        points = spot(), spot()
        own = math.dist(*points) / stream.speed + 2 * WORK_SECONDS
        due = round(release + own + length * dice.uniform(1, stream.most_spare), 2)
        deadline = due if dice.random() < stream.share_with_deadline else None
        stops = [Stop(*point, duration=WORK_SECONDS) for point in points]
        tasks.append(
            Task.through(f"t{number}", stops, not_before=round(release, 2), deadline=deadline)
        )
    robots = (SimulatedRobot(f"r{n}", Pose(*spot()), settings) for n in range(ROBOTS))
    return Scenario(tuple(robots), tuple(tasks))


def measure_station(*, quick: bool, on_step: Callable[[str], None]) -> list[dict[str, object]]:
    on_step("one slow station")
    return [
        {
            "work": work,
            **{
                rule: _finish(station_scenario(as_deliveries=work == "deliveries"), rule)[
                    "mean_service_time"
                ]
                for rule in ("nearest", "greedy", "queue", "joint")
            },
        }
        for work in ("tasks", "deliveries")
    ]


def station_scenario(*, as_deliveries: bool) -> Scenario:
    """Eight long tasks at a near place for one robot, and twelve that lie far the other way."""
    place = Place("station", 4.0, 0.0, capacity=1)
    there = Stop(*place.point, duration=30.0, place=place.name)
    near = (
        Task.through(f"near{n}", [Stop(1.0, n / 4), there] if as_deliveries else [there])
        for n in range(8)
    )
    far = (Task(f"far{n}", -12.0 - n % 3, n // 3 - 1.5, duration=20.0) for n in range(12))
    robots = (SimulatedRobot(f"r{n}", Pose(0.0, n - 1.5)) for n in range(4))
    return Scenario(tuple(robots), (*near, *far), (place,))


def _finish(scenario: Scenario, rule: str) -> Summary:
    summary = summarise(Simulation(scenario, rule, _CONDITIONS).run())
    if summary["tasks_left"]:
        raise RuntimeError(f"{rule} left {summary['tasks_left']} tasks undone")
    return summary
