"""The real allocator and monitors, fed with recorded costs one tick at a time."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from mrta_interval.assignment.matching import IDLE
from mrta_interval.costs.cost_model import CostRow
from mrta_interval.model import Pose, Task
from mrta_interval.protocol.settings import AllocatorSettings, MonitorSettings
from mrta_interval.reasons import Cause, Reason
from mrta_interval.sim.network.parts import GivenCosts
from mrta_interval.sim.network.team import Team
from mrta_interval.sim.replay.ticks import Tick
from mrta_interval.sim.run_log import Frame, LoggedEscalation, RunLog
from mrta_interval.work.localisation import PoseReading

_STALE = Cause.STALE_POSE("the recording has a gap")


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
        self._tick = Tick(0.0, {}, {})
        self._regret_sum = 0.0
        # An allocator only listens at first. That is over before the recording begins.
        self.team.settle(0.0)
        self._began_at = self.team.now

    @property
    def mean_regret(self) -> float:
        return self._regret_sum / max(self.ticks, 1)

    def step(self, tick: Tick) -> list[int]:
        """Show every robot its row, let the team settle, and return the assignment."""
        before = self.team.assignment()
        self.log.barriers += [(tick.time, barrier) for barrier in tick.barriers]
        self._sense(tick)
        self.team.settle(self._began_at + tick.time)
        held = self.team.assignment()
        self.assignment = [self._columns.get(held.get(r) or "", IDLE) for r in self._robots]
        self.reassignments += self.team.reassignments_since(before)
        for level, robots in self.team.take_escalations():
            self.log.add_escalation(LoggedEscalation(tick.time, level, robots))
        self._note_frame(tick, held)
        return self.assignment

    def _sense(self, tick: Tick) -> None:
        self._tick, team = tick, self.team
        shows_arrival = bool(tick.positions) and not self._keep_tasks
        for name in tick.rows:
            if name not in team.monitors:
                settings = self._monitor_settings.get(name) or MonitorSettings()
                settings = replace(settings, progress_timeout=0.0, done_on_arrival=True)
                start = team.start_robot if shows_arrival else team.start_monitor
                start(name, settings, costs=GivenCosts(partial(self._row, name)))
            if shows_arrival:
                reading = PoseReading(Pose(*tick.positions[name]), tick.heard_at.get(name))
                team.poses[name].answer = _STALE if name in tick.stale else reading
            monitor = team.monitors[name]
            monitor.sense(tick.time)
            if trouble := monitor.senses.fault or monitor.costing.defect:
                self.troubles.setdefault(name, (tick.time, str(trouble)))
            else:
                self.streaming += 1

    def _row(self, name: str, tasks: Sequence[Task]) -> CostRow | Reason:
        if name in self._tick.stale:
            return _STALE
        costs = self._tick.rows[name][[self._columns[task.id] for task in tasks]]
        return CostRow(costs, distances=costs if name in self.team.poses else None)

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
