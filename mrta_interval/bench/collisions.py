"""The Kiva instances with robots that cannot pass through each other, beside published results."""

from collections.abc import Callable
from pathlib import Path

from mrta_interval.bench.kiva import WHOLE_CELLS, Instance, read_instance, run_instances
from mrta_interval.bench.traffic import Cell, Traffic, check_step
from mrta_interval.common.arrays import BoolArray
from mrta_interval.model import Point, Pose
from mrta_interval.sim.simulate.scenario import Scenario
from mrta_interval.sim.simulate.simulation import Simulation
from mrta_interval.sim.simulate.summary import summarise

PUBLISHED = {
    (1, 10): (290, 250.5),
    (1, 30): (27.8, 27.2),
    (1, 50): (23.4, 23.7),
    (2, 10): (385, 334),
    (2, 30): (87.4, 70.3),
    (2, 50): (33.0, 30.1),
}
"""By tasks a second and robots, the mean service times of RMCA and of LNS-PBS.

They are from the table in github.com/ChristinaTan0704/mapd-framework.
"""


class SolidSimulation(Simulation):
    """The allocator and the monitors know nothing of the traffic, which only delays them."""

    def __init__(self, scenario: Scenario, rule: str, free: BoolArray) -> None:
        super().__init__(scenario, rule, WHOLE_CELLS)
        self._free = free
        self._traffic = Traffic(free)

    def _move_bodies(self) -> list[bool]:
        rovers = [body.rover for body in self.bodies]
        before = [_cell(rover.pose.point) for rover in rovers]
        steps = self.dispatcher.steps()
        goals = (body.rover.goal if steps[body.name].task else None for body in self.bodies)
        after = self._traffic.step(before, [goal and _cell(goal) for goal in goals])
        check_step(self._free, before, after)
        for rover, old, new in zip(rovers, before, after, strict=True):
            rover.pose = Pose(*map(float, new))
            rover.distance_driven += old != new
        return [old != new for old, new in zip(before, after, strict=True)]


def measure_collisions(
    *, quick: bool, folder: Path | None, jobs: int, on_step: Callable[[str], None]
) -> list[dict[str, object]]:
    """A quick run has only the teams of 30."""
    if folder is None:
        return []
    instances = [Instance(folder, *key) for key in PUBLISHED if key[1] == 30 or not quick]
    return run_instances("collisions", compare, instances, jobs, on_step)


def compare(instance: Instance) -> dict[str, object]:
    scenario, free = read_instance(instance)
    summary = summarise(SolidSimulation(scenario, "joint", free).run())
    if summary["tasks_left"]:
        raise RuntimeError(f"{summary['tasks_left']} tasks of {instance} were left undone")
    rmca, lns_pbs = PUBLISHED[instance.rate, instance.robots]
    return {
        "rate": instance.rate,
        "robots": instance.robots,
        "rmca": rmca,
        "lns_pbs": lns_pbs,
        "joint": summary["mean_service_time"],
        "ratio": summary["mean_service_time"] / min(rmca, lns_pbs),
    }


def _cell(point: Point) -> Cell:
    return round(point[0]), round(point[1])
