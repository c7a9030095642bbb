"""One run of a scenario under one rule, from time 0 until nothing more will be done."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from mrta_interval.common.states import StrEnum
from mrta_interval.model import Task
from mrta_interval.protocol.settings import BEATS_PER_TIMEOUT, POLICIES
from mrta_interval.sim.run_log import Frame, LoggedEscalation, RunLog
from mrta_interval.sim.simulate.body import Body
from mrta_interval.sim.simulate.dispatcher import Dispatcher
from mrta_interval.sim.simulate.history import History
from mrta_interval.sim.simulate.idle_time import IdleTime
from mrta_interval.sim.simulate.protocol_dispatcher import ProtocolDispatcher
from mrta_interval.sim.simulate.rule_dispatcher import RuleDispatcher
from mrta_interval.sim.simulate.rules import BASELINES
from mrta_interval.sim.simulate.scenario import Conditions, Scenario
from mrta_interval.sim.simulate.ways import WayTable
from mrta_interval.work.steps import Step, StepPhase

RULES = (*POLICIES, *BASELINES)
PERIODS = 5
"""Without a duration, every recurring task gets at least this many periods."""
LONGEST_OVERTIME = 24 * 3600.0
"""Without a duration, a run ends this long after the last release, whatever is left."""
FRAME_SECONDS = 0.5
STREAMING_RATE = 10


class Ending(StrEnum):
    FINISHED = "finished"
    """Every task is done, blocked or recurring."""
    TIME_UP = "time_up"
    STANDSTILL = "standstill"
    """Nothing moves, and nothing is to come."""


class Simulation:
    """Robots are points that pass through each other. `with_frames` fills `log` for a report."""

    def __init__(
        self,
        scenario: Scenario,
        rule: str,
        conditions: Conditions | None = None,
        *,
        with_frames: bool = False,
    ) -> None:
        self.scenario, self.rule = scenario, rule
        self.conditions = conditions = conditions or Conditions()
        beat = scenario.allocator.robot_timeout / BEATS_PER_TIMEOUT
        self.step = min(conditions.step_for(len(scenario.robots)), beat)
        floors = {robot.name: robot.believed_floor or robot.floor for robot in scenario.robots}
        tables = {floor: WayTable(floor, scenario.spots) for floor in set(floors.values())}
        self.bodies = [
            Body(robot, tables[floors[robot.name]], scenario.places, conditions)
            for robot in scenario.robots
        ]
        self._crews = {t: [b for b in self.bodies if b.ways is t] for t in tables.values()}
        self._place_robots()
        self.dispatcher = self._make_dispatcher()
        self.history = History(self.dispatcher.book)
        self.log = RunLog(f"{rule}, {len(self.bodies)} robots", scenario.grid, scenario.places)
        self.log.timelines = self.history.timelines
        self.ending: Ending | None = None
        self._with_frames = with_frames
        self._steps_taken = 0
        self._idle_time = IdleTime(scenario, self.dispatcher, self.step)
        runs = zip(self.history.runs, scenario.tasks, strict=True)
        periods = [
            _last_period(run.released, task, scenario.date) for run, task in runs if task.recurs
        ]
        releases = [run.released for run in self.history.runs]
        self._ends_by = conditions.duration or max([0.0, *releases, *periods]) + LONGEST_OVERTIME
        self._recurs_until = math.inf if periods and conditions.duration else max([0.0, *periods])

    @property
    def now(self) -> float:
        return round(self._steps_taken * self.step, 9)

    @property
    def traffic(self) -> Counter[str]:
        return self.dispatcher.traffic() + self._idle_time.skipped

    @property
    def streaming(self) -> int:
        """The messages so far, had every robot sent its costs ten times a second."""
        return round(STREAMING_RATE * len(self.bodies) * self.now)

    def run(self, on_step: Callable[["Simulation"], None] = lambda _: None) -> "Simulation":
        while True:
            steps = self._decide()
            self.ending = self._find_ending(steps)
            self._note_frame(steps)
            on_step(self)
            if self.ending:
                return self
            self._move(steps)

    def _make_dispatcher(self) -> Dispatcher:
        scenario = self.scenario
        if self.rule in BASELINES:
            return RuleDispatcher(scenario, self.bodies, BASELINES[self.rule])
        scenario = replace(scenario, allocator=replace(scenario.allocator, policy=self.rule))
        return ProtocolDispatcher(scenario, self.bodies, self.step)

    def _decide(self) -> dict[str, Step]:
        """A robot whose next stop is where it stands loses no step over it."""
        bodies, now = self.bodies, self.now
        while True:
            self.dispatcher.decide(now, bodies)
            steps = self.dispatcher.steps()
            self.history.note(now, steps)
            for level, robots in self.dispatcher.take_escalations():
                self.log.add_escalation(LoggedEscalation(now, level, robots))
            bodies = [
                body for body in self.bodies if body.is_sent_nowhere and steps[body.name].task
            ]
            if not bodies:
                return steps

    def _find_ending(self, steps: dict[str, Step]) -> Ending | None:
        if (self._idle_time.is_final or self.now >= self._recurs_until) and self._has_finished(
            steps
        ):
            return Ending.FINISHED
        if self._idle_time.is_final:
            return Ending.STANDSTILL
        return Ending.TIME_UP if self.now >= self._ends_by else None

    def _has_finished(self, steps: dict[str, Step]) -> bool:
        book = self.dispatcher.book
        at_work = (step.task for step in steps.values() if step.task)
        if any(not book.open[task].task.recurs for task in at_work if task in book.open):
            return False
        left = [run for run in book.open.values() if not run.task.recurs]
        if any(run.is_early for run in left):
            return False
        # What comes after a blocked task is as good as blocked.
        doable = (
            run.id
            for run in left
            if not any(t in book.open and not book.open[t].task.recurs for t in run.awaited)
        )
        return self.dispatcher.blocked().keys() >= {*doable}

    def _move(self, steps: dict[str, Step]) -> None:
        has_moved = self._move_bodies()
        self._place_robots()
        self._steps_taken += 1
        is_busy = any(s.phase in (StepPhase.DRIVING, StepPhase.WORKING) for s in steps.values())
        limit = min(
            self._ends_by, self._recurs_until if self.now < self._recurs_until else math.inf
        )
        is_quiet = not (is_busy or any(has_moved))
        self._steps_taken += self._idle_time.note_step(self.now, is_quiet=is_quiet, limit=limit)

    def _move_bodies(self) -> list[bool]:
        """Says of each whether it has driven or charged."""
        return [body.move(self.step) for body in self.bodies]

    def _place_robots(self) -> None:
        for table, bodies in self._crews.items():
            table.place_robots(body.rover.pose.point for body in bodies)

    def _note_frame(self, steps: dict[str, Step]) -> None:
        is_due = self._steps_taken % math.ceil(FRAME_SECONDS / self.step) == 0
        if not (self._with_frames and (is_due or self.ending)):
            return
        book = self.dispatcher.book
        due = {task: run for task, run in book.open.items() if not (run.is_early or run.awaited)}
        frame = Frame(
            time=self.now,
            positions={body.name: body.rover.pose.point for body in self.bodies},
            tasks={task: run.task.route[run.stop].point for task, run in due.items()},
            assignment={name: step.task for name, step in steps.items()},
            regret=self.dispatcher.regret(),
            bound=self.dispatcher.regret_bound,
            messages=self.traffic["messages"],
            streaming=self.streaming,
            done=book.done_count,
            steps=steps,
            charges={body.name: body.charge for body in self.bodies if body.rover.battery},
        )
        self.log.add_frame(frame)


def _last_period(first: float, task: Task, date: float) -> float:
    """When a recurring task's `PERIODS` are over, given its first start and the date at time 0."""
    if not task.daily_at:
        return first + PERIODS * task.every
    for _ in range(PERIODS):
        first = task.daily.next_after(date + first + 0.5) - date
    return first
