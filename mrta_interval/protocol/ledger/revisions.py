"""What a change of an order or of its places means for its open run."""

from collections import ChainMap
from dataclasses import replace

from mrta_interval.common import codec
from mrta_interval.common.errors import InputError
from mrta_interval.model import Place, Task
from mrta_interval.model.orders import Edits
from mrta_interval.model.times import as_time, later_by
from mrta_interval.protocol.ledger.refusals import Refusal, RefusalError
from mrta_interval.protocol.ledger.run_book import RunBook
from mrta_interval.protocol.ledger.runs import TIMING, Order, Run, RunState

_FIXED_ONCE_BEGUN = ("not_before", "robot")
_NO_NEW_WORK = {"priority", "deadline", "note", "after"}
"""A robot that is at the task need not start again when these change."""


def last_seen(task: Task) -> dict[str, Place]:
    """A place that is gone stays where the task has it."""
    return {stop.place: Place(stop.place, *stop.pose) for stop in task.stops if stop.place}


def check_times(task: Task, book: RunBook, accepted_at: float) -> None:
    start, end, when = task.not_before, task.deadline, book.calendar.when
    if start is None or end is None or task.daily_at:
        return
    if when(end, accepted_at) < when(start, accepted_at):
        raise InputError(f"task {task.id!r}: its deadline is before its start")


def first_date(task: Task, book: RunBook, accepted_at: float) -> float | None:
    """Under `daily_at`, the first of its times that has not passed."""
    if not task.daily_at:
        return None
    calendar = book.calendar
    start = max(calendar.when(task.not_before or 0.0, accepted_at), calendar.now)
    return task.daily.next_after(calendar.date_of(start) - 1e-3)


def unfinished(tasks: tuple[str, ...], book: RunBook) -> tuple[str, ...]:
    runs = ((task, book.get(task)) for task in dict.fromkeys(tasks))
    return tuple(task for task, run in runs if not (run and run.state is RunState.DONE))


def revised(run: Run, task: Task, book: RunBook, accepted_at: float) -> Run:
    """The run, with the task that its order and its places make now."""
    before, has_begun = run.task, run.is_under_way or run.carrier
    if task == before:
        return run
    changed = {n for n in codec.field_names(Task) if getattr(task, n) != getattr(before, n)}
    is_retimed = not changed.isdisjoint(TIMING)
    if run.holder and run.is_offered and (is_retimed or task.robot not in (None, run.holder)):
        run = book.release(run)
    if is_retimed:
        run = replace(run, shift=0.0, date=first_date(task, book, accepted_at))
    if is_retimed or "deadline" in changed:
        run = replace(run, is_late=False)
    if "after" in changed:
        new = (
            () if has_begun or run.number else tuple(t for t in task.after if t not in before.after)
        )
        added = unfinished(new, book)
        run = replace(run, awaited=tuple(t for t in run.awaited if t in task.after) + added)
    # A load's stops that were done meanwhile have to count, or they would be done twice.
    is_going_on = run.carrier and not run.failures
    if is_going_on or changed <= _NO_NEW_WORK:
        return replace(run, task=task)
    return run.revised(task)


def edited(order: Order, run: Run, edits: Edits, book: RunBook) -> tuple[Order, Run]:
    """Raises `InputError` before anything has changed. In an edit, seconds count from now."""
    changes, task = edits.changes, run.task
    _check_edit(run, edits)
    if run.shift and changes.keys() & {"not_before", "deadline"}:
        # The order's times become this run's, and later runs keep their distance from it.
        deadline = None if task.deadline is None else later_by(task.deadline, run.shift)
        task = replace(
            task, not_before=later_by(task.not_before or 0.0, run.shift), deadline=deadline
        )
        run = replace(run, task=task, shift=0.0)
        changes = {"not_before": task.not_before, "deadline": deadline} | changes
    for name in {"not_before", "deadline"} & {*edits.names}:
        if (time := changes[name]) is not None:
            changes[name] = time = as_time(time, f"task {task.id!r}: {name}")
            if isinstance(time, float) and not (task.daily_at and name == "deadline"):
                changes[name] = round(book.calendar.now - order.accepted_at + time, 3)
        elif task.every and name == "not_before":
            changes[name] = round(book.calendar.now - order.accepted_at, 3)
    order = order._replace(edits=Edits.of(order.edits.changes | changes))
    task = order.resolve(ChainMap(book.places, last_seen(task)))
    check_times(task, book, order.accepted_at)
    return order, revised(run, task, book, order.accepted_at)


def _check_edit(run: Run, edits: Edits) -> None:
    for name, value in edits.changes.items():
        is_fixed = name in _FIXED_ONCE_BEGUN and (run.is_under_way or run.carrier)
        if is_fixed and value != getattr(run.task, name):
            cause = f"{run.robot} has begun task {run.id!r}, so it is too late to change {name}"
            raise RefusalError(Refusal.CONFLICT, cause)
    for name in {*(edits.values.after or ())} - {*run.task.after}:
        raise InputError(
            f"an edit can only take tasks out of after, and {name[:128]!r} is not among them"
        )
