"""A robot that does as a dispatch rule says, with the same execution and errands as a monitor's."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mrta_interval.common.arrays import BoolArray, FloatArray, IntArray
from mrta_interval.model import Place, Point, Task
from mrta_interval.sim.simulate.body import Body, is_stop_done
from mrta_interval.work.charging import Charging
from mrta_interval.work.driver import Observation
from mrta_interval.work.errands import Errand, Errands
from mrta_interval.work.execution import Execution
from mrta_interval.work.localisation import Belief
from mrta_interval.work.navigation import Situation
from mrta_interval.work.phases import Phase


class Survey(NamedTuple):
    """Every task of a scenario, measured on one floor, in metres."""

    firsts: IntArray
    """The number of its first stop in the table of ways."""
    lengths: FloatArray
    heads: FloatArray
    """From the nearest charger to the first stop; 0 without chargers, like `tails`."""
    tails: FloatArray

    @classmethod
    def of(cls, tasks: Sequence[Task], body: Body) -> "Survey":
        def to_charger(point: Point) -> float:
            return min((body.ways.way(charger, point) for charger in body.chargers), default=0.0)

        routes = [[stop.point for stop in task.route] for task in tasks]
        legs = (itertools.starmap(body.ways.way, itertools.pairwise(route)) for route in routes)
        return cls(
            body.ways.numbers(route[0] for route in routes),
            np.array([sum(each, 0.0) for each in legs]),
            np.array([to_charger(route[0]) for route in routes]),
            np.array([to_charger(route[-1]) for route in routes]),
        )


class Worker:
    """Tasks are given as indices into the scenario's."""

    def __init__(
        self, body: Body, tasks: Sequence[Task], places: Sequence[Place], survey: Survey
    ) -> None:
        self.name, self.body, self.settings = body.name, body, body.settings
        self.execution = Execution(body.settings, body)
        self.execution.slots.know(place for place in places if place.capacity)
        self.errands = Errands(self.execution, lambda ends: body.ways.ways(self.point, ends))
        self.charging = Charging()
        self.is_barred: BoolArray = np.zeros(len(tasks), dtype=bool)
        """For the tasks that it has failed at."""
        self.carrying_seconds: FloatArray = survey.lengths / self.settings.speed
        """Of driving from the first stop to the last."""
        self.task_seconds: FloatArray = self.carrying_seconds + [task.work for task in tasks]
        """From the first stop until the task is done."""
        self._is_suited = np.array([t.suits(self.name, self.settings.capabilities) for t in tasks])
        self._survey = survey
        self._is_short = False

    @property
    def point(self) -> Point:
        return self.body.rover.pose.point

    @property
    def takes_new_tasks(self) -> bool:
        is_stranded = self.execution.load and not self.execution.job
        return not (self.charging.is_due or self.body.is_flat or is_stranded)

    @property
    def is_free(self) -> bool:
        return self.takes_new_tasks and self.execution.job is None

    def sense(self, now: float) -> None:
        body, execution, goal = self.body, self.execution, self.execution.goal
        way = body.ways.way(self.point, goal.point) if goal else None
        status = body.poll(Situation(now, body.rover.pose, remaining=way))
        pose, may_drive = body.rover.pose, not body.is_flat
        execution.observe(Observation(now, status, Belief.BELIEVED, pose, way, may_drive=may_drive))
        if is_stop_done(execution):
            execution.finish_stop(execution.stop_index)
        self.charging.update(
            body.charge,
            self.settings,
            now,
            has_charger=bool(body.chargers),
            is_short=self._is_short,
            is_plugged_in=self.errands.is_plugged_in,
        )
        if self.charging.is_critical and not execution.begun:
            execution.abandon()

    def seconds_to(self, tasks: IntArray) -> FloatArray:
        """From where it is to each first stop; `inf` for a task that it cannot do now."""
        metres = self._metres_to(tasks)
        is_able = self._is_suited[tasks] & ~self.is_barred[tasks]
        is_able &= self._fits(tasks, metres, self.charging.spare_reach)
        return np.where(is_able, metres / self.settings.speed, np.inf)

    def could_reach(self, tasks: IntArray) -> BoolArray:
        """Given time to charge."""
        metres, charging = self._metres_to(tasks), self.charging
        if charging.is_full or not self.body.chargers:
            return self._fits(tasks, metres, charging.spare_reach)
        return np.isfinite(metres) & self._fits(
            tasks, self._survey.heads[tasks], charging.best_reach
        )

    def run_errands(self, waiting: IntArray) -> None:
        self._is_short = self._finds_itself_short(waiting)
        has_idled = self.execution.seconds_in_phase >= self.settings.park_after
        need = Errand.PARK if has_idled and self.execution.load is None else None
        self.errands.observe(
            Errand.CHARGE if self.charging.is_due or self._is_short else need,
            may_drive=not self.body.is_flat,
            battery=self.charging,
        )

    def _finds_itself_short(self, waiting: IntArray) -> bool:
        charging = self.charging
        if self.execution.job or charging.reach == math.inf or charging.is_full:
            return False
        tasks = waiting[self._is_suited[waiting] & ~self.is_barred[waiting]]
        is_missed = self.could_reach(tasks) & np.isinf(self.seconds_to(tasks))
        return bool(is_missed.any()) or charging.spare_reach < self.errands.way_to_charger

    def _metres_to(self, tasks: IntArray) -> FloatArray:
        return self.body.ways.to_spots(self.point, self._survey.firsts[tasks])

    def _fits(self, tasks: IntArray, approach: FloatArray, reach: float) -> BoolArray:
        need = approach + self._survey.lengths[tasks]
        if reach < math.inf:
            need += self._survey.tails[tasks]
        return np.isfinite(need) & (need <= reach)


def outlook(body: Body, execution: Execution) -> tuple[float, Point]:
    """In how many seconds a robot will be free, and where."""
    stops = execution.job.task.route[execution.stop_index :] if execution.job else ()
    points = [body.rover.pose.point, *(stop.point for stop in stops)]
    metres = sum(itertools.starmap(body.ways.way, itertools.pairwise(points)))
    worked = execution.seconds_in_phase if execution.phase is Phase.WORKING else 0.0
    work = sum(stop.duration for stop in stops) - worked
    return work + metres / body.settings.speed, points[-1]
