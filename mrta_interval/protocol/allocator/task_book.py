"""Every task that the allocator has accepted, and what became of it."""

import math
from collections import OrderedDict, deque
from collections.abc import Iterable
from dataclasses import replace

from mrta_interval.common.errors import InputError
from mrta_interval.model import MAX_TASKS, Place, Pose, Task
from mrta_interval.model.orders import at_present_places
from mrta_interval.protocol.allocator.calendar import Calendar
from mrta_interval.protocol.allocator.chronicle import Chronicle
from mrta_interval.protocol.allocator.history import Milestone, Trail
from mrta_interval.protocol.allocator.records import Record, Result, TaskState
from mrta_interval.protocol.allocator.refusals import Refusal, RefusalError
from mrta_interval.protocol.allocator.requests import MoveTask, RetryTask
from mrta_interval.work.jobs import Outcome

REMEMBERED_FINISHED = 10_000
MAX_UNREAD_RESULTS = 2 * MAX_TASKS


class TaskBook:
    """An id names one task for good, so repeating a request has no second effect.

    Store `take_unsaved()`, and then the chronicle's events, before sending anything later.
    """

    def __init__(
        self,
        records: Iterable[Record] = (),
        places: Iterable[Place] = (),
        calendar: Calendar | None = None,
    ) -> None:
        self.places = {place.name: place for place in places}
        self.calendar = calendar or Calendar()
        self.chronicle = Chronicle(self.calendar)
        ordered = sorted(records, key=lambda record: record.serial)
        self.open = {r.task.id: r for r in ordered if r.is_open}
        """In the order of arrival, which is the order of the columns."""
        self.finished = OrderedDict((r.task.id, r) for r in ordered if not r.is_open)
        self.edited: dict[str, None] = {}
        """The tasks that came, moved, failed or went since the allocator last listed them."""
        self.returned: set[str] = set()
        """Those of them that the robots know as begun or finished, and that are to be done anew."""
        self.early: set[str] = set()
        """The open tasks whose time has not come."""
        self.timed: dict[str, None] = {}
        """Those that wait for a time: to begin, to become urgent or to be tried again."""
        self.loads: dict[str, str] = {}
        """The task of each robot that has begun a delivery."""
        self.results: deque[Result] = deque(maxlen=MAX_UNREAD_RESULTS)
        self.done_count = 0
        self._serial = ordered[-1].serial if ordered else 0
        self._lateness = max((record.lateness for record in ordered), default=0.0)
        self._forgettable = deque(t for t, r in self.finished.items() if not r.permanent)
        self._unsaved: dict[str, Record | None] = {}
        for record in list(self.open.values()):
            self._index(record)
            if record.trail.is_held and not record.robot:
                self.chronicle.follow_holder(record)
            if (
                record.task.stops
                and (task := at_present_places(record.task, self.places)) != record.task
            ):
                self.edit(record.edited(task))

    @property
    def edition(self) -> int:
        """Grows whenever the list of open tasks changes."""
        return self._serial

    @property
    def lateness(self) -> float:
        """What a task that is offered now concedes to older ones."""
        return round(self._lateness, 3)

    def get(self, task_id: str) -> Record | None:
        return self.open.get(task_id) or self.finished.get(task_id)

    def is_offered(self, task_id: str | None) -> bool:
        """Whether a task belongs on the board."""
        record = self.open.get(task_id or "")
        return record is not None and record.carrier is None and task_id not in self.early

    def starts_at(self, record: Record) -> float:
        return self.calendar.when(record.task.not_before or 0.0, record.accepted_at) + record.shift

    def due_at(self, record: Record) -> float:
        if record.task.deadline is None:
            return math.inf
        return self.calendar.when(record.task.deadline, record.accepted_at) + record.shift

    def next_shift(self, record: Record) -> float:
        """That of a recurring task's next run. Runs whose time has passed are left out."""
        behind = max(self.calendar.now - self.starts_at(record), 0.0)
        return record.shift + (behind // record.task.every + 1) * record.task.every

    def add(self, task: Task, request: str = "") -> Record:
        known = self.get(task.id)
        if known and task not in (known.task, known.original):
            cause = f"the id {task.id!r} is taken by a different task ({known.state})"
            raise RefusalError(Refusal.CONFLICT, cause)
        if known:
            return known
        if len(self.open) >= MAX_TASKS:
            cause = f"there are {MAX_TASKS} open tasks already, which is the limit"
            raise RefusalError(Refusal.FULL, cause)
        record = Record(
            task,
            self._serial + 1,
            lateness=self.lateness,
            accepted_at=self.calendar.now,
            request=request,
            trail=Trail(self.calendar.date),
        )
        if task.not_before is not None and self.due_at(record) < self.starts_at(record):
            raise InputError(f"task {task.id!r}: its deadline is before its start")
        self._serial += 1
        self.chronicle.log(record, Milestone.ADDED)
        return self.edit(record)

    def add_permanent(self, tasks: Iterable[Task]) -> list[str]:
        """Take in the tasks file, and return the ids in it that are already finished."""
        finished = []
        for task in tasks:
            known = self.get(task.id)
            if known is None:
                self.edit(replace(self.add(task), permanent=True))
            elif known.is_open:
                self.edit(replace(known.as_in_file(task), permanent=True))
            else:
                finished.append(task.id)
        return finished

    def move(self, move: MoveTask) -> Record:
        record = self.get(move.id)
        if record and record.has_seen(move):
            return record
        record = self._require_open(move.id)
        if record.task.is_delivery:
            raise InputError(f"task {move.id!r} has several stops: cancel it, and add another")
        pose = Pose(move.x, move.y, record.task.yaw if move.yaw is None else move.yaw)
        moved = record.revised(record.task.moved_to(pose)).noting(move)
        self._serial += 1
        return self.edit(replace(moved, original=record.original or record.task))

    def retry(self, request: RetryTask, *, from_start: bool) -> Record:
        """Let robots that have failed try again; `from_start` gives up on a delivery's carrier."""
        record = self.get(request.id)
        if record and record.has_seen(request):
            return record
        record = self._require_open(request.id)
        if from_start and record.carrier:
            self.returned.add(request.id)
            self.report(record, TaskState.FAILED, record.carrier, record.load_warning)
            trail = record.trail.failed(record.carrier, record.load_warning)
            record = replace(record.unloaded(), trail=trail)
        elif not record.failures:
            self.note(record.noting(request))  # A late repeat must not undo a later failure.
            return self.open[request.id]
        return self.edit(replace(record.revised().noting(request), retried=record.retried + 1))

    def cancel(self, task_id: str) -> Record:
        record = self.finished.get(task_id)
        if record and record.state is TaskState.CANCELLED:
            return record
        record = replace(self._require_open(task_id), state=TaskState.CANCELLED, robot=None)
        self.report(record, TaskState.CANCELLED, None, record.load_warning)
        return self._finish(record)

    def settle(self, outcome: Outcome, robot: str, aging: float) -> None:
        """Record an outcome once, however often it is reported."""
        record = self.open.get(outcome.task)
        if record is None or record.job.revision != outcome.revision:
            return
        if record.carrier not in (None, robot):
            return
        if outcome.failure is None:
            self._complete(record, robot, aging, outcome.distance)
        elif robot not in record.barred:
            why = str(outcome.failure)
            holder = None if record.carrier else record.robot
            failures, trail = (*record.failures, (robot, why)), record.trail.failed(robot, why)
            self.edit(replace(record, robot=holder, failures=failures, trail=trail))
            self.report(record, TaskState.FAILED, robot, why, outcome.distance)

    def load_of(self, robot: str) -> Record | None:
        return self.open.get(self.loads.get(robot, ""))

    def holder(self, task_id: str | None) -> str | None:
        record = self.open.get(task_id) if task_id else None
        return record.robot if record else None

    def set_holder(self, task_id: str, robot: str | None) -> None:
        record = self.open.get(task_id)
        if record is None or record.robot == robot:
            return
        is_carrier = robot == record.carrier and not record.failures
        if robot is None or is_carrier or self.is_offered(task_id):
            self.note(self.chronicle.follow_holder(replace(record, robot=robot)))

    def note_begun(self, task_id: str, robot: str) -> None:
        record = self.open.get(task_id)
        if record and record.robot == robot and record.trail.begun is None:
            self.note(self.chronicle.begun(record, robot, self.starts_at(record)))

    def edit(self, record: Record) -> Record:
        """Store an open task's record, and have the robots told."""
        self.note(record)
        self._index(record)
        return record

    def note(self, record: Record) -> None:
        """Store a change that is nothing to the robots."""
        self.open[record.task.id] = self._unsaved[record.task.id] = record

    def report(
        self,
        record: Record,
        state: TaskState,
        robot: str | None,
        reason: str,
        distance: float | None = None,
    ) -> None:
        self.results.append(Result(record.task.id, state, robot, reason, distance))
        self.chronicle.log(record, Milestone(state.value), robot, reason)

    def take_unsaved(self) -> dict[str, Record | None]:
        """The records changed since the last call; None for one that is now forgotten."""
        for record in self.chronicle.release(self.open):
            self.note(record)
        unsaved, self._unsaved = self._unsaved, {}
        return unsaved

    def require(self, task_id: str) -> Record:
        record = self.get(task_id)
        if record is None:
            raise RefusalError(Refusal.UNKNOWN, f"there is no task {task_id!r}")
        return record

    def _require_open(self, task_id: str) -> Record:
        record = self.require(task_id)
        if not record.is_open:
            raise RefusalError(Refusal.CONFLICT, f"task {task_id!r} is already {record.state}")
        return record

    def _index(self, record: Record) -> None:
        task = record.task
        self._unindex(task.id)
        if record.carrier:
            self.loads[record.carrier] = task.id
        # A clock that is set back must not recall a task from its robot.
        elif record.robot is None and self.starts_at(record) > self.calendar.now:
            self.early.add(task.id)
        if task.id in self.early or task.deadline is not None or record.retry_at is not None:
            self.timed[task.id] = None

    def _unindex(self, task_id: str) -> None:
        self.edited[task_id] = None
        self.early.discard(task_id)
        self.timed.pop(task_id, None)
        for robot in [robot for robot, task in self.loads.items() if task == task_id]:
            del self.loads[robot]

    def _complete(self, record: Record, robot: str, aging: float, distance: float | None) -> None:
        # Brief work is over before it is heard of.
        record = self.chronicle.begun(record, robot, self.starts_at(record))
        self.done_count += 1
        self._lateness += aging
        late = self.calendar.now - self.due_at(record)
        self.report(
            record, TaskState.DONE, robot, f"{late:.1f} s late" if late > 0 else "", distance
        )
        done = replace(record.unloaded(), lateness=self._lateness, runs=record.runs + 1)
        if record.task.every:
            self.returned.add(record.task.id)
            shift = self.next_shift(record)
            fresh = replace(done.revised(), trail=Trail(self.calendar.date))
            self.edit(replace(fresh, shift=shift, retried=0, is_late=False))
        else:
            self._finish(replace(done, state=TaskState.DONE, robot=robot, runs=0, is_late=late > 0))

    def _finish(self, record: Record) -> Record:
        task_id = record.task.id
        self._serial += 1
        record = replace(record, serial=self._serial)
        del self.open[task_id]
        self.finished[task_id] = self._unsaved[task_id] = record
        self._unindex(task_id)
        self.returned.discard(task_id)
        if not record.permanent:
            self._forgettable.append(task_id)
        if len(self._forgettable) > REMEMBERED_FINISHED:
            oldest = self._forgettable.popleft()
            del self.finished[oldest]
            self._unsaved[oldest] = None
        return record
