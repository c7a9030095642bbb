"""The real allocator and monitors, fed with recorded costs one tick at a time."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from mrta_interval.assignment.matching import IDLE
from mrta_interval.model import Place, Pose, Task
from mrta_interval.protocol.settings import AllocatorSettings, MonitorSettings
from mrta_interval.sim.network.team import Team
from mrta_interval.sim.replay.tick_costs import STALE, TickCosts
from mrta_interval.sim.replay.ticks import Tick
from mrta_interval.sim.run_log import Frame, LoggedEscalation, RunLog
from mrta_interval.work.localisation import PoseReading


class Replay:
    """Call `step` with each tick; read the totals here, in `log` and in `team` at any time.

    Recorded robots do not follow the decisions, so no task fails for lack of progress. A task is
    done when its robot comes to it, unless `keep_tasks` is set or the tick has no positions.
    `date` is that of the first tick, in seconds since 1970.
    """

    def __init__(
        self,
        robots: Sequence[str],
        tasks: Sequence[Task],
        settings: AllocatorSettings | None = None,
        *,
        keep_tasks: bool = False,
        places: Sequence[Place] = (),
        date: float = 0.0,
        monitors: Mapping[str, MonitorSettings] | None = None,
        log: RunLog | None = None,
    ) -> None:
        self.team = Team(tasks, settings, places=() if keep_tasks else places, opening_date=date)
        self.log = log or RunLog(self.team.settings.policy)
        self.assignment = [IDLE] * len(robots)
        """Each robot's task as an index into `tasks`, once the latest tick had settled."""
        self.ticks = self.reassignments = self.streaming = 0
        self.max_regret = 0.0
        self.longest_settling = 0.0
        """The most seconds for which the recording has stood still, for the team to settle."""
        self.troubles: dict[str, tuple[float, str]] = {}
        """When and why each robot first dropped out of the team."""
        self._robots = robots
        self._keep_tasks = keep_tasks
        self._monitor_settings = monitors or {}
        self._columns = {task.id: column for column, task in enumerate(tasks)}
        self._tick = Tick(0.0, {}, {})
        self._regret_sum = 0.0
        # At first an allocator only listens, and grants nothing. Both are over by the first tick.
        self.team.opens_at = math.inf
        self.team.settle(0.0)
        needs_grants = places or any(task.is_delivery for task in tasks)
        while needs_grants and self.team.allocator.uptime < self.team.settings.robot_timeout:
            self.team.tick(self.team.now + 1)
        self._began_at = self.team.opens_at = self.team.now

    @property
    def mean_regret(self) -> float:
        return self._regret_sum / max(self.ticks, 1)

    def step(self, tick: Tick) -> list[int]:
        """Show every robot its row, let the team settle, and return the assignment."""
        before = self.team.assignment()
        self.log.barriers += [(tick.time, barrier) for barrier in tick.barriers]
        self._sense(tick)
        self._settle(tick.time)
        held = self.team.assignment()
        self.assignment = [self._columns.get(held.get(r) or "", IDLE) for r in self._robots]
        self.reassignments += self.team.reassignments_since(before)
        for level, robots in self.team.take_escalations():
            self.log.add_escalation(LoggedEscalation(tick.time, level, robots))
        self._note_frame(tick, held)
        return self.assignment

    def _settle(self, time: float) -> None:
        """The team's waits release no task before its time."""
        team, start = self.team, max(self.team.now, self._began_at + time)
        team.calendar_limit = time
        team.settle(start)
        self.longest_settling = max(self.longest_settling, round(team.now - start, 3))

    def _sense(self, tick: Tick) -> None:
        self._tick, team = tick, self.team
        shows_arrival = bool(tick.positions) and not self._keep_tasks
        for name in tick.rows:
            if name not in team.monitors:
                settings = self._monitor_settings.get(name) or MonitorSettings()
                settings = replace(settings, progress_timeout=0.0, done_on_arrival=True)
                start = team.start_robot if shows_arrival else team.start_monitor
                costs = TickCosts(name, self._columns, lambda: self._tick, has_pose=shows_arrival)
                start(name, settings, costs=costs)
            if shows_arrival:
                reading = PoseReading(Pose(*tick.positions[name]), tick.heard_at.get(name))
                team.poses[name].answer = STALE if name in tick.stale else reading
            monitor = team.monitors[name]
            if name in tick.charges:
                monitor.read_battery(tick.charges[name])
            monitor.sense(tick.time)
            if trouble := monitor.perception.fault or monitor.costing.defect:
                self.troubles.setdefault(name, (tick.time, str(trouble)))
            else:
                self.streaming += 1

    def _note_frame(self, tick: Tick, held: Mapping[str, str | None]) -> None:
        team, regret = self.team, self.team.regret()
        self.ticks += 1
        self.max_regret = max(self.max_regret, regret)
        self._regret_sum += regret
        book = team.allocator.book
        charges = ((name, monitor.battery.charge) for name, monitor in team.monitors.items())
        frame = Frame(
            time=tick.time,
            positions=tick.positions,
            tasks={task: each.task.route[each.stop].point for task, each in book.open.items()},
            assignment=held,
            regret=regret if np.isfinite(regret) else None,
            bound=len(held) * team.settings.rules.epsilon,
            messages=team.network.messages,
            streaming=self.streaming,
            done=book.done_count,
            steps={name: monitor.step for name, monitor in team.monitors.items()},
            charges={name: charge for name, charge in charges if not math.isnan(charge)},
        )
        self.log.add_frame(frame)
