"""Orders: how they are added and changed, and how each of their runs ends."""

from collections import ChainMap
from collections.abc import Iterable
from dataclasses import replace

from mrta_interval.common.errors import InputError
from mrta_interval.model import MAX_TASKS, Place, Pose, Task
from mrta_interval.model.orders import Edits, TaskOrder
from mrta_interval.model.precedence import check_predecessors
from mrta_interval.protocol.ledger import revisions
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
        self._places_in_file: dict[str, Place] = {}
        """A task of the file may name one that an operator has removed."""

    def read_file(self, tasks: Iterable[Task], places: dict[str, Place]) -> None:
        """Take in the tasks file, and bring every open run up to date with it."""
        book, tasks = self._book, tuple(tasks)
        self._in_file = {task.id: TaskOrder.of(task, places) for task in tasks}
        self._places_in_file = places
        for run in list(book.open.values()):
            book.edit(self._updated(run))
        for task in tasks:
            if task.id not in self._orders:
                order = Order(self._in_file[task.id], is_from_file=True)
                self._open(order, self._task_of(order, task))

    def follow_place(self, place: str) -> None:
        """It is new, or has moved."""
        for run in self._book.stopping_at(place):
            self._book.edit(self._updated(run))

    def dropped_schedules(self) -> list[str]:
        """Those that came from the tasks file, and go on although it no longer has them."""
        schedules = self._book.index.schedules
        return [t for t in schedules if self._orders[t].is_from_file and t not in self._in_file]

    def add(self, terms: TaskOrder, request: str = "") -> None:
        known = self._book.get(terms.id)
        if known and terms.normalised() == self._orders[terms.id].terms:
            return
        task = terms.resolve(self._book.places)
        if known is None:
            check_predecessors(task, self._orders)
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

    def edit(self, task: str, edits: Edits) -> None:
        run = self._require_open(task)
        order, run = revisions.edited(self._orders[task], run, edits, self._book)
        self._orders.put(task, order)
        self._offer(run)

    def skip(self, task: str, number: int | None) -> None:
        """End a schedule's run, unless the run with that `number` has ended already."""
        run = self._require_open(task)
        if not run.task.recurs:
            cause = f"task {task!r} runs only once, so there is no run to skip: cancel it"
            raise RefusalError(Refusal.CONFLICT, cause)
        if number is not None and number > run.number:
            raise RefusalError(Refusal.CONFLICT, f"task {task!r} is only at run {run.number}")
        if number in (None, run.number):
            if robot := run.carrier:
                self._leave_load(robot, task)
            self._book.report(run, Milestone.SKIPPED, None, run.load_warning)
            self._open_next(run)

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
        run = run.after(RunEvent.CANCEL, serial=self._book.serial + 1, arrival=run.serial)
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
        revisions.check_times(task, book, calendar.now)
        self._orders.put(task.id, order._replace(accepted_at=calendar.now))
        date = revisions.first_date(task, book, calendar.now)
        awaited = revisions.unfinished(task.after, book)
        run = replace(self._new_run(task, book.serial + 1, revision=0), date=date, awaited=awaited)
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
        if run.task.recurs:
            self._open_next(run)
        else:
            last = {
                "serial": book.serial + 1,
                "arrival": run.serial,
                "age_penalty": self.age_penalty,
            }
            book.edit(run.after(RunEvent.FINISH, stop=0, is_late=late > 0, **last))
        for follower in [book.open[task] for task in book.index.followers.get(run.id, ())]:
            self._offer(
                replace(follower, awaited=tuple(t for t in follower.awaited if t != run.id))
            )

    def _open_next(self, run: Run) -> None:
        following = self._new_run(run.task, run.serial, revision=run.revision)
        later = self._book.at_next_time(run)
        # Only a run that was skipped can still have been waiting for other tasks.
        following = replace(following, shift=later.shift, date=later.date, awaited=run.awaited)
        self._book.edit(self._updated(replace(following, number=run.number + 1)))

    def _offer(self, run: Run) -> None:
        """One that could not be done until now has not waited, and gets no lead over others."""
        is_held_back = run.state in (RunState.FOLLOWING, RunState.SCHEDULED)
        if run.state is RunState.FOLLOWING:
            run = replace(run, followed_until=self._book.calendar.now)
        self._book.edit(
            replace(run, age_penalty=round(self.age_penalty, 3)) if is_held_back else run
        )

    def _updated(self, run: Run) -> Run:
        """The run as its order and its places would have it now."""
        book, order, written = self._book, self._orders[run.id], self._in_file.get(run.id)
        if written and (not run.carrier or self._may_reroute(run, written)):
            self._orders.put(run.id, order := order.rewritten(written))
        return revisions.revised(run, self._task_of(order, run.task), book, order.accepted_at)

    def _task_of(self, order: Order, known: Task) -> Task:
        return order.resolve(
            ChainMap(self._book.places, revisions.last_seen(known), self._places_in_file)
        )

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
