"""Orders: how they are added and changed, and how each of their runs ends."""

from collections import ChainMap
from collections.abc import Iterable
from dataclasses import replace

from mrta_interval.common.errors import InputError
from mrta_interval.model import MAX_TASKS, Place, Pose, Task
from mrta_interval.model.orders import TaskOrder
from mrta_interval.protocol.ledger.events import Milestone
from mrta_interval.protocol.ledger.refusals import Refusal, RefusalError
from mrta_interval.protocol.ledger.run_book import RunBook
from mrta_interval.protocol.ledger.runs import (
    Order,
    Run,
    RunEvent,
    RunState,
    Timeline,
    revision_after,
)
from mrta_interval.protocol.ledger.store import Store
from mrta_interval.work.jobs import Outcome

MAX_LEFTOVERS = 16


class OrderBook:
    """An id names one order for good, so adding or cancelling it again has no effect."""

    def __init__(self, store: Store, book: RunBook) -> None:
        self.age_penalty = max((run.age_penalty for run in store.runs.values()), default=0.0)
        """What a run that is offered now concedes to older ones."""
        self._orders = store.orders
        self._leftovers = store.leftovers
        self._book = book
        self._in_file: dict[str, TaskOrder] = {}

    def read_file(self, tasks: Iterable[Task]) -> None:
        """Take in the tasks file, and bring every open run up to date with it and its places."""
        book = self._book
        tasks = tuple(tasks)
        self._in_file = {task.id: TaskOrder.of(task, book.places) for task in tasks}
        for run in list(book.open.values()):
            book.edit(self._updated(run))
        for task in tasks:
            if task.id not in self._orders:
                self._open(Order(self._in_file[task.id], is_from_file=True), task)

    def dropped_schedules(self) -> list[str]:
        """Those that came from the tasks file, and go on although it no longer has them."""
        schedules = (task for task, run in self._book.open.items() if run.task.every)
        return [t for t in schedules if self._orders[t].is_from_file and t not in self._in_file]

    def add(self, terms: TaskOrder, request: str = "") -> None:
        known = self._book.get(terms.id)
        if known and terms.normalised() == self._orders[terms.id].terms:
            return
        task = terms.resolve(self._book.places)
        if known is None:
            self._open(Order(terms.normalised(), request=request), task)
        elif task != known.task:
            state = "open" if known.is_open else _ending(known)
            cause = f"the id {terms.id!r} is taken by a different task ({state})"
            raise RefusalError(Refusal.CONFLICT, cause)

    def move(self, task: str, x: float, y: float, yaw: float | None) -> None:
        run = self._require_open(task)
        if run.is_under_way:
            cause = f"{run.robot} has begun the work at task {task!r}"
            raise RefusalError(Refusal.CONFLICT, cause)
        if run.task.stops[1:]:
            raise InputError(f"task {task!r} has several stops: cancel it, and add another")
        pose = Pose(x, y, run.task.yaw if yaw is None else yaw)
        order = self._orders[task]._replace(moved_to=pose)
        moved = order.resolve({})
        self._orders.put(task, order)
        self._book.edit(run.revised(moved))

    def retry(self, task: str, *, from_start: bool) -> None:
        """Let robots that have failed try again; `from_start` gives up on a delivery's robot."""
        run = self._require_open(task)
        if from_start and (robot := run.carrier):
            self._book.report(run, Milestone.FAILED, robot, run.load_warning)
            self._leave_load(robot, task)
            timeline = run.timeline.failed(robot, run.load_warning)
            run = self._updated(run.after(RunEvent.START_OVER, stop=0, timeline=timeline))
        elif not run.failures:
            return
        self._book.edit(replace(run.revised(), retried=run.retried + 1))

    def cancel(self, task: str) -> None:
        run = self._book.require(task)
        if run.state in (RunState.CANCELLED, RunState.ABORTED):
            return
        if robot := self._require_open(task).carrier:
            self._leave_load(robot, task)
        run = run.after(RunEvent.CANCEL, serial=self._book.serial + 1)
        self._book.report(run, Milestone.CANCELLED, None, run.load_warning)
        self._book.edit(run)

    def settle(self, outcome: Outcome, robot: str, aging: float) -> None:
        """An outcome changes the revision or bars the robot, so a repeat of it has no effect."""
        book, run = self._book, self._book.open.get(outcome.task)
        if run is None or run.revision != outcome.revision or run.carrier not in (None, robot):
            return
        if outcome.failure is None:
            self._complete(run, robot, aging, outcome.distance)
        elif robot not in run.barred:
            why = str(outcome.failure)
            if run.robot == robot and run.allows(RunEvent.FAIL):
                run = run.after(RunEvent.FAIL)
            timeline = run.timeline.failed(robot, why)
            book.edit(replace(run, failures=(*run.failures, (robot, why)), timeline=timeline))
            book.report(run, Milestone.FAILED, robot, why, outcome.distance)

    def _open(self, order: Order, task: Task) -> None:
        book, calendar = self._book, self._book.calendar
        if len(book.open) >= MAX_TASKS:
            cause = f"there are {MAX_TASKS} open tasks already, which is the limit"
            raise RefusalError(Refusal.FULL, cause)
        start, end = task.not_before, task.deadline
        if start is not None and end is not None:  # noqa: SIM102
            if calendar.when(end, calendar.now) < calendar.when(start, calendar.now):
                raise InputError(f"task {task.id!r}: its deadline is before its start")
        self._orders.put(task.id, order._replace(accepted_at=calendar.now))
        run = self._new_run(task, book.serial + 1, revision=0)
        book.log(run, Milestone.ADDED, None)
        book.edit(run)

    def _new_run(self, task: Task, serial: int, *, revision: int) -> Run:
        penalty, timeline = round(self.age_penalty, 3), Timeline(self._book.calendar.date)
        revision = revision_after(revision, task)
        return Run(task, serial, revision, age_penalty=penalty, timeline=timeline)

    def _complete(self, run: Run, robot: str, aging: float, distance: float | None) -> None:
        book = self._book
        if run.robot != robot:
            timeline = run.timeline._replace(assigned=None, begun=None)
            run = replace(run, robot=robot, timeline=timeline)
        # Brief work is over before it is heard of.
        run, late = book.with_beginning(run), book.calendar.now - book.due_at(run)
        book.report(run, Milestone.DONE, robot, f"{late:.1f} s late" if late > 0 else "", distance)
        book.done_count += 1
        self.age_penalty += aging
        if run.task.every:
            following = self._new_run(run.task, run.serial, revision=run.revision)
            shift = run.shift + book.until_next_run(run)
            book.edit(self._updated(replace(following, number=run.number + 1, shift=shift)))
        else:
            last = {"serial": book.serial + 1, "age_penalty": self.age_penalty}
            book.edit(run.after(RunEvent.FINISH, stop=0, is_late=late > 0, **last))

    def _updated(self, run: Run) -> Run:
        """The run as its order and its places would have it now."""
        book, order, written = self._book, self._orders[run.id], self._in_file.get(run.id)
        if written and (not run.carrier or self._may_reroute(run, written)):
            self._orders.put(run.id, order := order.rewritten(written))
        last_seen = {s.place: Place(s.place, *s.pose) for s in run.task.stops if s.place}
        task = order.resolve(ChainMap(book.places, last_seen))
        if task == run.task:
            return run
        if (task.not_before, task.every) != (run.task.not_before, run.task.every):
            run = replace(book.release(run) if run.holder and run.is_offered else run, shift=0.0)
        # A load's stops that were done meanwhile have to count, or they would be done twice.
        is_going_on = run.carrier and not run.failures
        if is_going_on or replace(task, priority=run.task.priority) == run.task:
            return replace(run, task=task)
        return run.revised(task)

    def _may_reroute(self, run: Run, written: TaskOrder) -> bool:
        """A load that is on its way keeps its stops, unless it cannot go on as it is."""
        is_stuck = run.failures or self._book.missing_place(run)
        return bool(is_stuck) and len(written.route) == len(run.task.route) and written.carries

    def _leave_load(self, robot: str, task: str) -> None:
        tasks = dict.fromkeys((*self._leftovers.get(robot, ()), task))
        self._leftovers.put(robot, tuple(tasks)[-MAX_LEFTOVERS:])

    def _require_open(self, task: str) -> Run:
        run = self._book.require(task)
        if not run.is_open:
            raise RefusalError(Refusal.CONFLICT, f"task {task!r} is already {_ending(run)}")
        return run


def _ending(run: Run) -> Milestone:
    return Milestone.DONE if run.state is RunState.DONE else Milestone.CANCELLED
