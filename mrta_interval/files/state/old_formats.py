"""Reads formats 1 and 2, in which one record was a task's order and its run alike."""

import sqlite3
from typing import Literal, NamedTuple

from mrta_interval.common.errors import InputError
from mrta_interval.files.state.schema import parse
from mrta_interval.files.tasks import TaskFile
from mrta_interval.model import Task
from mrta_interval.model.orders import Places, TaskOrder
from mrta_interval.protocol.ledger.calendar import ClockRecord
from mrta_interval.protocol.ledger.runs import Order, Run, RunState, Timeline, revision_after
from mrta_interval.protocol.ledger.store import Memory, PauseRecord, SlotRecord

DROPPED = ("DROP TABLE tasks", "DELETE FROM facts WHERE name LIKE 'pause %' OR name LIKE 'slots %'")
_RETRY_MARK = "retry "


class _Trail(NamedTuple):
    added: float | None = None
    robot: str | None = None
    assigned: float | None = None
    begun: float | None = None
    waited: float | None = None
    failures: tuple[tuple[str, str], ...] = ()
    is_held: bool = False


class _Record(NamedTuple):
    task: Task
    serial: int
    state: Literal["open", "done", "cancelled"] = "open"
    robot: str | None = None
    revision: int = 0
    lateness: float = 0.0
    failures: tuple[tuple[str, str], ...] = ()
    moves: tuple[str, ...] = ()
    permanent: bool = False
    original: Task | None = None
    accepted_at: float = 0.0
    carrier: str | None = None
    stop: int = 0
    runs: int = 0
    shift: float = 0.0
    retried: int = 0
    retry_at: float | None = None
    is_late: bool = False
    request: str = ""
    trail: _Trail = _Trail()


def read_old_memory(database: sqlite3.Connection, given: TaskFile | None) -> Memory:
    """The tasks file tells which headings were a place's own, and where a moved task came from."""
    memory = Memory()
    places = {place.name: place for place in (given.places if given else ())}
    in_file = {task.id: task for task in (given.tasks if given else ())}
    for task, text in database.execute("SELECT id, record FROM tasks").fetchall():
        record = parse(_Record, f"task {task!r}", text)
        if record.task.id != task:
            raise InputError(f"the record of task {task!r} is that of {record.task.id!r}")
        memory.orders[task] = _order(record, in_file.get(task), places)
        memory.runs[task] = _run(record)
        for mark in record.moves:
            op = "retry" if mark.startswith(_RETRY_MARK) else "move"
            memory.requests[f"{op} {task} {mark.removeprefix(_RETRY_MARK)}"] = 0.0
    for name, text in database.execute("SELECT name, value FROM facts").fetchall():
        match str(name).partition(" "):
            case "pause", _, robot:
                memory.pauses[robot] = parse(PauseRecord, name, text)
            case "slots", _, robot:
                memory.slots[robot] = parse(SlotRecord, name, text)
            case "clock", _, _:
                memory.clock = parse(ClockRecord, name, text)
    return memory


def _order(record: _Record, in_file: Task | None, places: Places) -> Order:
    task, original = record.task, record.original
    # Format 1 kept no `original`, and had no retries.
    if original is None and not record.retried:  # noqa: SIM102
        if any(not mark.startswith(_RETRY_MARK) for mark in record.moves):
            original = in_file if in_file and not in_file.stops[1:] else task
    is_moved = original is not None and not task.stops[1:] and not task.route[0].place
    terms = TaskOrder.of(original if original and is_moved else task, places)
    moved_to = task.pose if is_moved else None
    return Order(terms, record.accepted_at, moved_to, record.permanent, record.request)


def _run(record: _Record) -> Run:
    trail, state = record.trail, _state(record)
    owes_release = trail.is_held and state is RunState.WAITING
    return Run(
        record.task,
        record.serial,
        revision_after(record.revision, record.task),
        record.runs,
        state,
        record.carrier or record.robot or trail.robot,
        record.stop,
        record.shift,
        record.lateness,
        record.failures,
        record.retried,
        record.retry_at,
        record.is_late,
        Timeline(
            trail.added, trail.assigned, trail.begun, trail.waited, trail.failures, owes_release
        ),
    )


def _state(record: _Record) -> RunState:
    if record.state != "open":
        return RunState.ABORTED if record.carrier else RunState(record.state)
    if record.carrier and record.failures:
        return RunState.STRANDED
    if record.carrier:
        return RunState.CARRIED if record.robot else RunState.STALLED
    return RunState.ASSIGNED if record.robot else RunState.WAITING
