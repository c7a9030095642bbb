"""The tasks that fit a filter, a page at a time. Only that page is worked out in full."""

import heapq
import math
from collections.abc import Callable, Iterable
from operator import itemgetter
from typing import Any

from mrta_interval.common.errors import InputError
from mrta_interval.common.strict_json import View
from mrta_interval.protocol.allocator import Allocator
from mrta_interval.protocol.ledger.requests import ListTasks, TaskSort
from mrta_interval.protocol.ledger.runs import Run
from mrta_interval.protocol.reports.task_views import OPEN_STATES, TaskState, TaskViews, robot_of

_FINISHED_STATES = (TaskState.DONE, TaskState.CANCELLED)
_STATES = {"open": OPEN_STATES, "finished": _FINISHED_STATES} | {s.value: (s,) for s in TaskState}
_BY_INTEREST = (
    TaskState.WORKING,
    TaskState.ASSIGNED,
    TaskState.BLOCKED,
    TaskState.WAITING,
    *_FINISHED_STATES,
)
_RANKS = {state: rank for rank, state in enumerate(_BY_INTEREST)}


def task_list(allocator: Allocator, query: ListTasks) -> View:
    """Within its `sort`, a list is in the order of arrival, which a task keeps when it ends."""
    views, book = TaskViews(allocator), allocator.book
    if not any(field is not None for field in query[1:]):
        return {"tasks": views.open_and_latest()}
    if query.limit == 0:
        raise InputError("limit must be at least 1")
    rank = _ranking(query.sort or TaskSort.ARRIVAL, allocator, views)
    found = [
        ((rank(run), run.arrival or run.serial), run) for run in _found(query, allocator, views)
    ]
    rest = found
    if query.after is not None:
        if (last := book.get(query.after)) is None:
            raise InputError(f"after must be the id of a task, and there is no {query.after!r}")
        start = rank(last), last.arrival or last.serial
        rest = [each for each in found if each[0] > start]
    page = [run for _, run in heapq.nsmallest(query.limit or len(rest), rest, key=itemgetter(0))]
    following = page[-1].id if len(page) < len(rest) else None
    return {"tasks": [*map(views.of, page)], "total": len(found), "next": following}


def _found(query: ListTasks, allocator: Allocator, views: TaskViews) -> Iterable[Run]:
    states, runs = _states(query.state), list[Run]()
    for those, kinds in (
        (allocator.book.finished, _FINISHED_STATES),
        (allocator.book.open, OPEN_STATES),
    ):
        if states.issuperset(kinds):
            runs += those.values()
        elif not states.isdisjoint(kinds):
            runs += (run for run in those.values() if views.state(run) in states)
    if query.robot is not None:
        runs = [run for run in runs if query.robot in (robot_of(run), run.task.robot)]
    for word in (query.search or "").casefold().split():
        runs = [run for run in runs if word in _words(run, views)]
    return runs


def _states(text: str | None) -> set[TaskState]:
    names = [name.strip() for name in (text or "open,finished").split(",")]
    for name in names:
        if name not in _STATES:
            raise InputError(f"state takes {', '.join(_STATES)}, not {name[:40]!r}")
    return {state for name in names for state in _STATES[name]}


def _words(run: Run, views: TaskViews) -> str:
    task = run.task
    words = (task.id, robot_of(run), task.robot, views.state(run), "late" * run.is_late, task.note)
    return " ".join(filter(None, (*words, *(stop.place for stop in task.stops)))).casefold()


def _ranking(sort: TaskSort, allocator: Allocator, views: TaskViews) -> Callable[[Run], Any]:
    def first_place(run: Run) -> tuple[bool, str]:
        name = next((stop.place for stop in run.task.stops[run.stop :] if stop.place), "")
        return not name, name.casefold()

    ranks = {task: _RANKS[state] for task, state in views.not_waiting().items()}
    waiting, finished = _RANKS[TaskState.WAITING], allocator.book.finished

    def by_state(run: Run) -> int:
        return (
            _RANKS[views.state(run)] if run.task.id in finished else ranks.get(run.task.id, waiting)
        )

    rankings: dict[TaskSort, Callable[[Run], Any]] = {
        TaskSort.ARRIVAL: lambda _: 0,
        TaskSort.STATE: by_state,
        TaskSort.LATENESS: lambda run: allocator.book.due_at(run) if run.is_open else math.inf,
        TaskSort.PRIORITY: lambda run: -run.task.priority,
        TaskSort.PLACE: first_place,
        TaskSort.ROBOT: lambda run: (robot_of(run) is None, robot_of(run) or ""),
    }
    return rankings[sort]
