"""Holds what the monitors say against what their robots really did."""

import math
from collections.abc import Callable, Mapping

from mrta_interval.model import Point
from mrta_interval.protocol.allocator.pauses import PauseRecord
from mrta_interval.protocol.allocator.records import TaskState
from mrta_interval.protocol.robot.monitor import Monitor
from mrta_interval.reasons import Cause
from mrta_interval.sim.network.team import Team
from mrta_interval.sim.stress.robot import UnreliableRobot

EXCUSES = {Cause.NO_PROGRESS: 2, Cause.STOPPED_SHORT: 1}
"""How many disturbances of one trip make each failure a fair one."""


class Witness:
    def __init__(
        self,
        team: Team,
        robots: Mapping[str, UnreliableRobot],
        require: Callable[[bool, str], None],
    ) -> None:
        self._team = team
        self._robots = robots
        self._require = require
        self._visits: set[tuple[str | None, str, Point]] = set()
        self._pauses_at_start: dict[str, PauseRecord | None] = {}

    def note_start(self, name: str) -> None:
        self._pauses_at_start[name] = self._team.memory.pauses.get(name)

    def watch_sensing(self, monitor: Monitor) -> None:
        """Let a monitor sense, and check what it makes of that."""
        robot, task, execution = self._robots[monitor.name], monitor.task, monitor.execution
        settings, outcomes, disturbances = (
            robot.settings,
            execution.outcome_count,
            robot.disturbances,
        )
        stop = execution.stop
        reach = settings.arrival_tolerance if robot.reports_arrival else settings.arrival_radius
        if task and stop and math.dist(robot.position, stop.point) <= reach:
            self._visits.add((robot.name, task.id, stop.point))
        monitor.sense(robot.clock)
        failure = execution.outcomes[-1].failure if execution.outcome_count > outcomes else None
        if failure:
            is_fair = disturbances >= EXCUSES[failure.cause]
            self._require(is_fair, f"{robot.name} kept to its route, yet failed: {failure}")
        looks_fitter = monitor.battery.charge > robot.charge + 1e-9
        self._require(not looks_fitter, f"{robot.name} looks fitter than it is")

    def check(self) -> None:
        team = self._team
        for task, record in team.memory.tasks.items():
            if record.state is TaskState.DONE:
                visits = {(record.robot, task, stop.point) for stop in record.task.route}
                was_there = visits <= self._visits
                self._require(was_there, f"{task} is done, but {record.robot} was never there")
        for name, monitor in team.monitors.items():
            before = self._pauses_at_start[name]
            if before and before.pause.reason and monitor.task:
                # The word to resume may have been on its way from the monitor's last life.
                latest = team.memory.pauses[name].pause
                is_resumed = monitor.pause.state.decisions or (
                    latest.decisions and not latest.reason
                )
                self._require(bool(is_resumed), f"{name} was paused, yet took a task on restarting")
