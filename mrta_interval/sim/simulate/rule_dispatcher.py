"""A central dispatcher that sees everything at once, and follows one of the usual rules."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from mrta_interval.common.arrays import IntArray
from mrta_interval.model.reasons import Reason
from mrta_interval.protocol.ledger.ledger import Ledger
from mrta_interval.protocol.ledger.runs import Run
from mrta_interval.protocol.ledger.store import Store
from mrta_interval.protocol.membership.roster import Roster, Teammate
from mrta_interval.protocol.messages import Heartbeat
from mrta_interval.sim.simulate.body import Body
from mrta_interval.sim.simulate.dispatcher import Dispatcher
from mrta_interval.sim.simulate.rules import Rule
from mrta_interval.sim.simulate.scenario import Scenario
from mrta_interval.sim.simulate.worker import Survey, Worker
from mrta_interval.work.steps import Step, current_step


class CentralDispatcher(Dispatcher):
    """Times, retries and slots are kept in the allocator's own books: only the choice differs."""

    def __init__(self, scenario: Scenario, bodies: Sequence[Body]) -> None:
        tasks, self._date = scenario.tasks, scenario.date
        store, self._roster = Store(), Roster(robot_timeout=0.0)
        store.calendar.advance(0.0, self._date)
        self._ledger = Ledger(scenario.allocator, store, self._roster, scenario.places, tasks)
        self.book = self._ledger.book
        self._ids = [task.id for task in tasks]
        self._indices = {task: index for index, task in enumerate(self._ids)}
        one_on_each_floor = {body.ways: body for body in bodies}
        surveys = {ways: Survey.of(tasks, body) for ways, body in one_on_each_floor.items()}
        self._workers = {b.name: Worker(b, tasks, scenario.places, surveys[b.ways]) for b in bodies}
        self._offered: dict[str, tuple[float, float, int]] = {}
        """Each with its place in the order of service."""
        self._failed: set[str] = set()

    def decide(self, now: float, bodies: Sequence[Body]) -> None:
        self.book.calendar.advance(now, self._date + now)
        self._ledger.timetable.review()
        for worker in (self._workers[body.name] for body in bodies):
            worker.sense(now)
            self._follow(worker)
        self._note_edits()
        self._assign(now)
        if self._ledger.slots.places:
            self._share_places(now)
        for task in self._obstacles([self.book.open[task] for task in self._failed]):
            self._ledger.timetable.plan_retry(
                self.book.open[task], self._ledger.settings.retry_pause
            )

    def steps(self) -> dict[str, Step]:
        return {name: current_step(w.execution, w.errands) for name, w in self._workers.items()}

    def blocked(self) -> Mapping[str, Reason]:
        due = [run for run in self.book.open.values() if not run.is_early]
        return self._obstacles([r for r in due if r.retry_at is None or r.task.recurs])

    @abstractmethod
    def _assign(self, now: float) -> None:
        """Give robots their tasks."""

    def _follow(self, worker: Worker) -> None:
        """Store what a robot has done, and let it go on with a delivery."""
        book, execution = self.book, worker.execution
        while (job := execution.job) and (load := execution.load) and not load.is_confirmed:
            if (run := book.open[job.id]).carrier:
                book.put(replace(run, stop=load.stop))
            else:
                book.pick_up(run, worker.name, load.stop)
            execution.continue_delivery(job, load.stop, "")
        for outcome in execution.outcomes:
            self._ledger.orders.settle(outcome, worker.name, aging=0.0)
        execution.confirm(execution.outcome_count)
        carried = book.load_of(worker.name)
        if worker.body.is_flat and execution.goal is None and execution.load:
            execution.abandon()
        elif carried and not (carried.failures or execution.job):
            execution.continue_delivery(carried.job, carried.stop, "")

    def _note_edits(self) -> None:
        book = self.book
        for task in book.take_edits():
            run, index = book.open.get(task), self._indices[task]
            self._offered.pop(task, None)
            if run and book.is_offered(task):
                self._offered[task] = (-run.task.priority, book.waits_since(run), index)
            if run and (run.failures or task in self._failed):
                for name, worker in self._workers.items():
                    worker.is_barred[index] = name in run.barred
            self._failed.discard(task)
            if run and run.failures:
                self._failed.add(task)

    def _held(self) -> set[str]:
        return {job.id for worker in self._workers.values() if (job := worker.execution.job)}

    def _waiting(self) -> IntArray:
        order = sorted(map(self._offered.__getitem__, self._offered.keys() - self._held()))
        return np.array([index for *_, index in order], dtype=np.intp)

    def _share_places(self, now: float) -> None:
        slots, waiting = self._ledger.slots, self._waiting()
        for name, worker in self._workers.items():
            worker.run_errands(waiting)
            beat = Heartbeat(
                session="",
                robot=name,
                boot="",
                count=0,
                board=1,
                presence=worker.execution.slots.presence,
                charge=worker.body.charge,
                battery_low=worker.charging.is_due,
            )
            slots.hear(beat, now)
        slots.hand_out(now)
        for name, worker in self._workers.items():
            worker.execution.slots.grant(slots.promised(name), slots.evictions.get(name, ()))
            worker.execution.proceed()

    def _obstacles(self, runs: Sequence[Run]) -> dict[str, Reason]:
        """In the allocator's words. A robot with a flat battery has left the team."""
        held = self._held() if runs else set()
        runs = [run for run in runs if run.task.id not in held]
        if not runs:
            return {}
        tasks = np.array([self._indices[run.task.id] for run in runs])
        self._roster.members.clear()
        for name, worker in self._workers.items():
            if not worker.body.is_flat:
                member = self._roster.members[name] = Teammate(name, 0.0)
                member.capabilities = frozenset(worker.settings.capabilities)
                hopeless = tasks[~worker.could_reach(tasks)]
                member.unreachable = frozenset(self._ids[task] for task in hopeless)
        return {r.task.id: why for r in runs if (why := self._ledger.obstacle(r))}


class RuleDispatcher(CentralDispatcher):
    def __init__(self, scenario: Scenario, bodies: Sequence[Body], rule: type[Rule]) -> None:
        super().__init__(scenario, bodies)
        self._rule = rule(scenario.tasks, list(self._workers.values()), self.book)

    def _assign(self, now: float) -> None:
        waiting = self._waiting()
        for worker, index in self._rule.choose(waiting) if waiting.size else ():
            worker.execution.assign(self.book.open[self._ids[index]].job, "")
