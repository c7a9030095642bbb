"""What the allocator shows the world, as plain values for JSON. See docs/topics.md."""

import hashlib
import itertools
import math
from functools import lru_cache

from mrta_interval.common import codec
from mrta_interval.common.states import StrEnum
from mrta_interval.common.strict_json import View
from mrta_interval.model import MAX_TASKS, PlaceKind, Task
from mrta_interval.model.reasons import Cause
from mrta_interval.protocol.allocator import Allocator
from mrta_interval.protocol.ledger.runs import Run, RunState
from mrta_interval.protocol.market.activities import LEVELS, Event
from mrta_interval.protocol.membership.roster import Teammate
from mrta_interval.protocol.reports.problems import problems

FINISHED_TASKS_SHOWN = 1000
EVENTS_SHOWN = 50
_ANY = {PlaceKind.CHARGER: "a charger", PlaceKind.PARKING: "a parking place"}
_VERBS = {PlaceKind.CHARGER: "charges", PlaceKind.PARKING: "parks"}
_ALWAYS_SHOWN = ("id", "x", "y", "yaw", "priority", "requires", "duration")


class TaskState(StrEnum):
    WAITING = "waiting"
    ASSIGNED = "assigned"
    WORKING = "working"
    BLOCKED = "blocked"
    DONE = "done"
    CANCELLED = "cancelled"


class RobotState(StrEnum):
    IDLE = "idle"
    ASSIGNED = "assigned"
    WORKING = "working"
    PAUSED = "paused"
    OUT = "out"
    GONE = "gone"
    UNHEARD = "unheard"


def assignment_view(allocator: Allocator) -> View:
    held = {robot: allocator.book.held_by(robot) for robot in sorted(allocator.roster.members)}
    return {
        "assignment": {robot: tasks[0] if tasks else None for robot, tasks in held.items()},
        "next": {robot: tasks[1] for robot, tasks in held.items() if tasks[1:]},
    }


@lru_cache(maxsize=MAX_TASKS + 2 * FINISHED_TASKS_SHOWN)
def task_fields(task: Task) -> View:
    """Those that every task has, and of the others the ones that are set. Do not change them."""
    fields = {name: getattr(task, name) for name in _ALWAYS_SHOWN}
    stops = {"stops": [*map(vars, task.stops)]} if task.stops else {}
    return {**fields, **codec.to_plain(task), **stops}


def tasks_view(allocator: Allocator) -> View:
    """`version` names this very list, whichever allocator publishes it."""
    tasks = [run.task for run in allocator.book.open.values()]
    digest = hashlib.blake2s(repr([(t.id, t.point) for t in tasks]).encode(), digest_size=6)
    return {
        "version": digest.hexdigest(),
        "frame": allocator.frame,
        "tasks": [*map(task_fields, tasks)],
    }


def analysis_view(allocator: Allocator) -> View | None:
    solved = allocator.coordinator.planner.last_solve
    if solved is None or solved.analysis is None:
        return None
    states = (member.state for member in allocator.roster.members.values())
    return {
        **solved.analysis._asdict(),
        "partition": "safe",
        "persist": solved.persist,
        "in_bounds": not any(state and state.out_of_bounds for state in states),
    }


def task_view(allocator: Allocator, run: Run) -> View:
    book, task, (state, reason) = allocator.book, run.task, _task_state(allocator, run)
    robot = run.robot if state is TaskState.DONE else run.holder or run.carrier
    view = {**task_fields(task), "state": state, "robot": robot, "reason": reason}
    is_early, now = run.is_early, book.calendar.now
    has_deadline = run.is_open and task.deadline is not None
    optional = {
        "pinned": task.robot,
        "stop": _next_stop(allocator, run),
        "runs": run.number if task.every else None,
        "late": run.is_late if task.deadline is not None else None,
        "starts_in": round(book.starts_at(run) - now, 1) if is_early else None,
        "due_in": round(book.due_at(run) - now, 1) if has_deadline else None,
    }
    given = {key: value for key, value in optional.items() if value is not None}
    return view | {"failures": dict(run.failures)} | given


def _next_stop(allocator: Allocator, run: Run) -> int | None:
    """Of a task with several stops that has begun."""
    if run.carrier or run.state is RunState.ABORTED:
        return run.stop
    is_patrolled = run.state is RunState.BEGUN and run.task.stops[1:] and not run.task.carries
    beat = allocator.roster.state_of(run.robot or "") if is_patrolled else None
    return min(beat.stop, len(run.task.stops) - 1) if beat else None


def _task_state(allocator: Allocator, run: Run) -> tuple[TaskState, str]:
    book, ledger = allocator.book, allocator.ledger
    if not run.is_open:
        is_done = run.state is RunState.DONE
        return TaskState.DONE if is_done else TaskState.CANCELLED, run.load_warning
    if run.is_under_way and allocator.roster.state_of(run.robot or ""):
        stop = _next_stop(allocator, run)
        return TaskState.WORKING, "" if stop is None else run.task.describe_stop(stop)
    if run.holder:
        begun = book.begun_by(run.holder)
        return TaskState.ASSIGNED, "" if begun in (None, run.id) else f"after {begun}"
    if run.is_early:
        return TaskState.WAITING, f"starts in {book.starts_at(run) - book.calendar.now:.0f} s"
    may_be_blocked = run.id in ledger.blocked or run.state is RunState.UNPLACED
    if may_be_blocked and (why := ledger.obstacle(run)):
        return TaskState.BLOCKED, str(why)
    if run.retry_at is not None:
        return TaskState.WAITING, f"tried again in {run.retry_at - book.calendar.now:.0f} s"
    return TaskState.WAITING, run.load_warning or _blockage(allocator, run)


def _blockage(allocator: Allocator, run: Run) -> str:
    for queue in allocator.coordinator.table.forecast.queues:
        if queue.next_turn == math.inf and any(s.place == queue.place for s in run.task.stops):
            robots = " and ".join(sorted(allocator.ledger.blockers().get(queue.place, ())))
            return f"{queue.place} is blocked by {robots}" if robots else ""
    return ""


def places_view(allocator: Allocator) -> list[View]:
    slots = allocator.ledger.slots
    return [
        {
            **vars(place),
            "robots": slots.holders(name) if place.capacity else [],
            "waiting": [robot for robot, wish in slots.wishes.items() if wish.places[0] == name],
        }
        for name, place in allocator.book.places.items()
    ]


def status_view(allocator: Allocator) -> View:
    book, roster, coordinator = allocator.book, allocator.roster, allocator.coordinator
    latest = [*itertools.islice(reversed(book.finished.values()), FINISHED_TASKS_SHOWN)][::-1]
    waiting = (run for run in book.open.values() if run.is_offered and not run.is_under_way)
    robots = [_robot_view(allocator, member) for member in roster.members.values()]
    robots += [
        {
            "name": name,
            "state": RobotState.GONE,
            "reason": str(why),
            **dict.fromkeys(("task", "slack", "next", "place", "charge")),
            "paused": allocator.ledger.pauses.reason(name) is not None,
        }
        for name, why in roster.departed.items()
    ]
    return {
        "session": allocator.session,
        "uptime": round(allocator.uptime, 1),
        "policy": allocator.settings.policy,
        "epsilon": allocator.settings.rules.epsilon,
        "robots": sorted(robots, key=lambda robot: str(robot["name"])),
        "tasks": [task_view(allocator, run) for run in (*latest, *book.open.values())],
        "places": places_view(allocator),
        "oldest_wait": round(max(map(book.seconds_waited, waiting), default=0.0), 1),
        "tasks_done": book.done_count,
        "solves": {level: coordinator.counts[level] for level in LEVELS},
        "messages": allocator.outbox.deliveries + roster.messages_sent,
        "escalations": [*map(_event_view, list(coordinator.events)[-EVENTS_SHOWN:])],
        "problems": problems(allocator),
    }


def _event_view(event: Event) -> View:
    time, robots, reason = round(event.time, 2), event.robots[:32], str(event.trigger or "")
    return {"time": time, "level": event.level, "robots": robots, "reason": reason}


def _robot_view(allocator: Allocator, member: Teammate) -> View:
    task, later, *_ = *allocator.book.held_by(member.name), None, None
    state, reason = _robot_state(allocator, member)
    reason = ", ".join(filter(None, (reason, _errand(allocator, member))))
    slack = member.state.slack if member.state else None
    if slack == -math.inf:
        # No change of one cost would content it: it is idle beside a task, or cannot do its own.
        slack, reason = (
            None,
            reason or ("" if allocator.book.begun_by(member.name) else "about to change its task"),
        )
    view = {"name": member.name, "state": state, "task": task, "slack": slack, "reason": reason}
    place = member.state and member.state.presence.granted
    is_paused = allocator.ledger.pauses.reason(member.name) is not None
    charge = member.state.charge if member.state else None
    return view | {"next": later, "place": place, "paused": is_paused, "charge": charge}


def _errand(allocator: Allocator, member: Teammate) -> str:
    places, wish = allocator.ledger.slots.places, allocator.ledger.slots.wishes.get(member.name)
    if wish:
        wanted = places[wish.places[0]]
        return f"waits for {_ANY.get(wanted.kind, wanted.name)}"
    place = places.get(member.state.presence.granted or "") if member.state else None
    is_errand = place and place.kind in _VERBS and not allocator.book.held_by(member.name)
    return f"{_VERBS[place.kind]} at {place.name}" if place and is_errand else ""


def _robot_state(allocator: Allocator, member: Teammate) -> tuple[RobotState, str]:
    name, book = member.name, allocator.book
    trouble, pause = allocator.ledger.trouble(name), allocator.ledger.pauses.reason(name)
    if member.state is None:
        return RobotState.UNHEARD, "known from the state file only"
    if trouble and trouble == pause:
        return RobotState.PAUSED, "" if trouble.cause is Cause.PAUSED else str(pause)
    if trouble:
        return RobotState.OUT, str(trouble)
    reason = str(pause or "") or ("battery low" if member.state.battery_low else "")
    if book.begun_by(name):
        return RobotState.WORKING, reason
    return RobotState.ASSIGNED if book.claim_of(name) else RobotState.IDLE, reason
