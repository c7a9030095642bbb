"""Holds the work that robots really do against what was ordered."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from mrta_interval.protocol.robot.monitor import Monitor
from mrta_interval.sim.network.team import Team
from mrta_interval.sim.stress.robot import UnreliableRobot
from mrta_interval.sim.stress.site import Site
from mrta_interval.work.phases import Phase

INSIDE_METRES = 0.35
CLOCK_ERROR = 0.01


@dataclass
class _Run:
    """Of a delivery: who has it, and the stop that it is to do next."""

    robot: str
    stop: int
    has_set_off: bool = False
    monitor: Monitor | None = None


class Foreman:
    def __init__(
        self,
        team: Team,
        site: Site,
        robots: Mapping[str, UnreliableRobot],
        require: Callable[[bool, str], None],
    ) -> None:
        self._team = team
        self._site = site
        self._robots = robots
        self._require = require
        self._ordered_at: dict[str, float] = {}
        self._runs: dict[tuple[str, int], _Run] = {}
        self._inside: dict[str, set[str]] = {place.name: set() for place in site.places}

    def note_order(self, task: str) -> None:
        self._ordered_at.setdefault(task, self._team.now)

    def note_fresh_start(self, task: str) -> None:
        """An operator has given up on the robot that carried this task."""
        self._runs = {key: run for key, run in self._runs.items() if key[0] != task}

    def check(self) -> None:
        for monitor in self._team.monitors.values():
            self._check_time(monitor)
            self._check_stops(monitor)
        self._check_places()
        for robot in self._robots.values():
            self._require(not robot.drains or robot.charge > 0, f"{robot.name} has a flat battery")

    def _check_time(self, monitor: Monitor) -> None:
        task = monitor.task
        if task is None:
            return
        runs = self._team.memory.tasks[task.id].runs
        # A robot that is cut off may still be at the run before.
        runs -= monitor.execution.job != self._team.memory.tasks[task.id].job
        earliest = (
            self._ordered_at[task.id] + float(task.not_before or 0) + max(runs, 0) * task.every
        )
        self._require(self._team.now >= earliest - CLOCK_ERROR, f"{task.id} began before its time")

    def _check_stops(self, monitor: Monitor) -> None:
        execution, name = monitor.execution, monitor.name
        job, index, load = execution.job, execution.stop_index, execution.load
        if job is None or load is None:
            return
        record = self._team.memory.tasks[job.id]
        if (
            not (load.may_be_on_board or execution.phase is Phase.WORKING)
            or job != record.job
            or not record.is_open
        ):
            return
        run = self._runs.setdefault((job.id, record.runs), _Run(name, 0))
        self._require(run.robot == name, f"{run.robot} and {name} both picked up {job.id}")
        self._require(index <= run.stop + 1, f"{name} left out stop {index - 1} of {job.id}")
        # Only a monitor that dies before the robot has left a stop can forget having done it.
        is_excused = monitor is not run.monitor and index == run.stop - 1 and not run.has_set_off
        self._require(
            index >= run.stop or is_excused, f"{name} went back to stop {index} of {job.id}"
        )
        has_left = execution.phase is not Phase.HELD or load.is_confirmed
        run.has_set_off = has_left or (run.has_set_off and index == run.stop)
        run.stop, run.monitor = index, monitor

    def _check_places(self) -> None:
        """A robot that is merely carried into a place, or crosses it, is not counted."""
        for place in self._site.places:
            inside = self._inside[place.name]
            for name, robot in self._robots.items():
                monitor = self._team.monitors.get(name)
                step = monitor.step if monitor else None
                if math.dist(robot.position, place.point) > INSIDE_METRES:
                    inside.discard(name)
                elif step and step.place == place.name and step.arrived:
                    inside.add(name)
            self._require(len(inside) <= place.capacity, f"{sorted(inside)} overfill {place.name}")
