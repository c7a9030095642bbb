"""The real allocator and monitors, fed with recorded costs one tick at a time."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from mrta_interval.arrays import FloatArray
from mrta_interval.assignment.matching import IDLE
from mrta_interval.model import Task
from mrta_interval.protocol.robot.costing import Reading
from mrta_interval.protocol.settings import AllocatorSettings, MonitorSettings
from mrta_interval.sim.network.team import Team
from mrta_interval.sim.replay.ticks import Tick
from mrta_interval.sim.run_log import Frame, LoggedEscalation, RunLog


class Replay:
    """Call `step` with each tick; read the totals here, in `log` and in `team` at any time.

    Recorded robots do not follow the decisions, so no task fails for lack of progress. A task is
    done when its robot comes to it, unless `keep_tasks` is set or the tick has no positions.
    """

    def __init__(
        self,
        robots: Sequence[str],
        tasks: Sequence[Task],
        settings: AllocatorSettings | None = None,
        *,
        keep_tasks: bool = False,
        monitors: Mapping[str, MonitorSettings] | None = None,
        log: RunLog | None = None,
    ) -> None:
        self.team = Team(tasks, settings)
        self.log = log or RunLog(self.team.settings.policy)
        self.assignment = [IDLE] * len(robots)
        """Each robot's task as an index into `tasks`, once the latest tick had settled."""
        self.ticks = self.reassignments = self.streaming = 0
        self.max_regret = 0.0
        self.troubles: dict[str, tuple[float, str]] = {}
        """When and why each robot first dropped out of the team."""
        self._robots = robots
        self._keep_tasks = keep_tasks
        self._monitor_settings = monitors or {}
        self._columns = {task.id: column for column, task in enumerate(tasks)}
        self._regret_sum = 0.0
        self._repriced: Counter[str] = Counter()
        # An allocator only listens at first. That is over before the recording begins.
        self.team.settle(0.0)
        self._began_at = self.team.now

    @property
    def mean_regret(self) -> float:
        return self._regret_sum / max(self.ticks, 1)

    def step(self, tick: Tick) -> list[int]:
        """Show every robot its row, let the team settle, and return the assignment."""
        before = self.team.assignment()
        self._sense(tick)
        self.team.settle(self._began_at + tick.time)
        held = self.team.assignment()
        self.assignment = [self._columns.get(held.get(r) or "", IDLE) for r in self._robots]
        self.reassignments += self.team.reassignments_since(before)
        self._note_escalations(tick.time)
        self._note_frame(tick, held)
        return self.assignment

    def _sense(self, tick: Tick) -> None:
        shows_arrival = bool(tick.positions) and not self._keep_tasks
        for name, row in tick.rows.items():
            if name not in self.team.monitors:
                settings = self._monitor_settings.get(name) or MonitorSettings()
                settings = replace(settings, progress_timeout=0.0, done_on_arrival=True)
                self.team.start_monitor(name, settings)
            monitor = self.team.monitors[name]
            monitor.fault = "its pose was stale" if name in tick.stale else ""
            monitor.sense(partial(self._read, row, shows_arrival), tick.time)
            if monitor.fault or monitor.costing.defect:
                self.troubles.setdefault(name, (tick.time, monitor.trouble))
            else:
                self.streaming += 1

    def _read(self, row: FloatArray, shows_arrival: bool, tasks: Sequence[Task]) -> Reading:
        columns = [self._columns[task.id] for task in tasks]
        return Reading(row[columns], is_distance=shows_arrival)

    def _note_escalations(self, time: float) -> None:
        events = self.team.allocator.coordinator.events
        while events:
            event = events.popleft()
            # The allocator hears of new prices only with a later heartbeat.
            if event.level != "prices":
                self.log.add_escalation(LoggedEscalation(time, event.level, event.robots))
        for name, monitor in self.team.monitors.items():
            while self._repriced[name] < monitor.repriced:
                self._repriced[name] += 1
                self.log.add_escalation(LoggedEscalation(time, "prices", (name,)))

    def _note_frame(self, tick: Tick, held: Mapping[str, str | None]) -> None:
        team, regret = self.team, self.team.regret()
        self.ticks += 1
        self.max_regret = max(self.max_regret, regret)
        self._regret_sum += regret
        book = team.allocator.book
        frame = Frame(
            time=tick.time,
            positions=tick.positions,
            tasks={task: record.task.point for task, record in book.open.items()},
            assignment=held,
            regret=regret if np.isfinite(regret) else None,
            bound=len(held) * team.settings.rules.epsilon,
            messages=team.network.messages,
            streaming=self.streaming,
            done=book.done_count,
        )
        self.log.add_frame(frame)
