"""What the allocator shows the world, as plain values for JSON. See docs/topics.md."""

import hashlib
import itertools
import math
from functools import lru_cache

from mrta_interval.common import codec
from mrta_interval.common.states import StrEnum
from mrta_interval.common.strict_json import View
from mrta_interval.model import MAX_ROBOTS, MAX_TASKS, PlaceKind, Task
from mrta_interval.model.capabilities import near_misses
from mrta_interval.model.reasons import Cause
from mrta_interval.protocol.allocator.abridged_solve import AbridgedSolve
from mrta_interval.protocol.allocator.allocator import Allocator
from mrta_interval.protocol.allocator.coordinator import LEVELS, Event
from mrta_interval.protocol.allocator.records import Record, TaskState
from mrta_interval.protocol.allocator.roster import Teammate
from mrta_interval.protocol.allocator.team_solve import TeamSolve
from mrta_interval.protocol.settings import AllocatorSettings

FINISHED_TASKS_SHOWN = 1000
EVENTS_SHOWN = 50
_ANY = {PlaceKind.CHARGER: "a charger", PlaceKind.PARKING: "a parking place"}
_VERBS = {PlaceKind.CHARGER: "charges", PlaceKind.PARKING: "parks"}
_ALWAYS_SHOWN = ("id", "x", "y", "yaw", "priority", "requires", "duration")


class RobotState(StrEnum):
    IDLE = "idle"
    ASSIGNED = "assigned"
    WORKING = "working"
    PAUSED = "paused"
    OUT = "out"
    GONE = "gone"
    UNHEARD = "unheard"


def assignment_view(allocator: Allocator) -> View:
    now, later = allocator.roster.assignment(), allocator.roster.next_tasks()
    return {"assignment": dict(sorted(now.items())), "next": dict(sorted(later.items()))}


@lru_cache(maxsize=MAX_TASKS + 2 * FINISHED_TASKS_SHOWN)
def task_fields(task: Task) -> View:
    """Those that every task has, and of the others the ones that are set. Do not change them."""
    fields = {name: getattr(task, name) for name in _ALWAYS_SHOWN}
    stops = {"stops": [*map(vars, task.stops)]} if task.stops else {}
    return {**fields, **codec.to_plain(task), **stops}


def tasks_view(allocator: Allocator) -> View:
    """`version` names this very list, whichever allocator publishes it."""
    tasks = [record.task for record in allocator.book.open.values()]
    digest = hashlib.blake2s(repr([(t.id, t.point) for t in tasks]).encode(), digest_size=6)
    return {
        "version": digest.hexdigest(),
        "frame": allocator.frame,
        "tasks": [*map(task_fields, tasks)],
    }


def tolerances_view(solved: TeamSolve, settings: AllocatorSettings) -> View:
    view = {
        "robots": solved.robots,
        "tasks": solved.tasks,
        "epsilon": settings.rules.epsilon,
        "prices": solved.settlement.market.prices,
        "scarce": solved.settlement.market.scarce,
    }
    if solved.costs.size <= settings.whole_cells and not isinstance(solved, AbridgedSolve):
        exact = solved.intervals
        view |= {"assignment": exact.assignment, "costs": solved.costs}
        view |= {"lower": exact.lower, "upper": exact.upper}
    return view


def analysis_view(allocator: Allocator) -> View | None:
    solved = allocator.coordinator.last_solve
    if solved is None or solved.analysis is None:
        return None
    states = (member.state for member in allocator.roster.members.values())
    return {
        **solved.analysis._asdict(),
        "partition": "safe",
        "persist": solved.persist,
        "in_bounds": not any(state and state.out_of_bounds for state in states),
    }


def task_view(allocator: Allocator, record: Record) -> View:
    task, (state, reason) = record.task, _task_state(allocator, record)
    robot = record.robot or (record.carrier if record.is_open else None)
    view = {**task_fields(task), "state": state, "robot": robot, "reason": reason}
    book, now = allocator.book, allocator.book.calendar.now
    is_early, has_deadline = task.id in book.early, record.is_open and task.deadline is not None
    optional = {
        "pinned": task.robot,
        "stop": record.stop if record.carrier else None,
        "runs": record.runs if task.every else None,
        "late": record.is_late if task.deadline is not None else None,
        "starts_in": round(book.starts_at(record) - now, 1) if is_early else None,
        "due_in": round(book.due_at(record) - now, 1) if has_deadline else None,
    }
    given = {key: value for key, value in optional.items() if value is not None}
    return view | {"failures": dict(record.failures)} | given


def _task_state(allocator: Allocator, record: Record) -> tuple[TaskState, str]:
    book, task = allocator.book, record.task.id
    if not record.is_open:
        return record.state, record.load_warning
    if member := allocator.roster.members.get(record.robot or ""):
        if member.has_begun(task):
            return TaskState.WORKING, record.whereabouts if record.carrier else ""
        return TaskState.ASSIGNED, f"after {member.begun}" if member.begun not in (
            None,
            task,
        ) else ""
    if task in book.early:
        return TaskState.WAITING, f"starts in {book.starts_at(record) - book.calendar.now:.0f} s"
    if task in allocator.blocked and (why := allocator.roster.obstacle(record)):
        return TaskState.BLOCKED, str(why)
    if record.retry_at is not None:
        return TaskState.WAITING, f"tried again in {record.retry_at - book.calendar.now:.0f} s"
    return TaskState.WAITING, record.load_warning


def places_view(allocator: Allocator) -> list[View]:
    slots = allocator.slots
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
    robots = [_robot_view(allocator, member) for member in roster.members.values()]
    robots += [
        {
            "name": name,
            "state": RobotState.GONE,
            "reason": str(why),
            **dict.fromkeys(("task", "slack", "next", "place")),
            "paused": allocator.pauses.reason(name) is not None,
        }
        for name, why in roster.departed.items()
    ]
    return {
        "session": allocator.session,
        "uptime": round(allocator.uptime, 1),
        "policy": allocator.settings.policy,
        "epsilon": allocator.settings.rules.epsilon,
        "robots": sorted(robots, key=lambda robot: str(robot["name"])),
        "tasks": [task_view(allocator, record) for record in (*latest, *book.open.values())],
        "places": places_view(allocator),
        "tasks_done": book.done_count,
        "solves": {level: coordinator.counts[level] for level in LEVELS},
        "messages": allocator.outbox.deliveries + allocator.robot_deliveries,
        "escalations": [*map(_event_view, list(coordinator.events)[-EVENTS_SHOWN:])],
        "problems": problems(allocator),
    }


def problems(allocator: Allocator) -> list[str]:
    """What an operator should look into."""
    roster, found = allocator.roster, []
    if allocator.has_rival:
        role = "stands by" if allocator.is_standing_by else "carries on"
        found.append(f"a second allocator is running under this prefix; this one {role}")
    for name, member in roster.members.items():
        if roster.has_twin(member, allocator.uptime):
            found.append(f"duplicate robot name: two monitors call themselves {name}")
        if member.trouble and member.trouble != member.pause:
            found.append(f"{name} is out of the team: {member.trouble}")
        if member.state and member.state.setback:
            found.append(f"{name} {member.state.setback}")
        if member.pause and member.pause.cause is not Cause.PAUSED:
            found.append(f"{name} is paused until it is resumed: {member.pause}")
    lost = (each for each in roster.departed.items() if each[1].cause is not Cause.SHUT_DOWN)
    found += [f"{name} is gone: {why}" for name, why in lost]
    for name in allocator.slots.records.keys() - roster.members.keys():
        places = ", ".join(sorted(allocator.slots.records[name].places))
        found.append(f"{name} is gone, and keeps {places} until it returns or is forgotten")
    late = (task for task in allocator.book.timed if allocator.book.open[task].is_late)
    found += [f"task {task} is late" for task in late]
    found += [f"{name} runs another release, and gets no task" for name in roster.other_releases]
    waiting = (record.task for record in allocator.book.open.values() if record.robot is None)
    offered = {name: member.capabilities or () for name, member in roster.members.items()}
    found += map(str, near_misses(waiting, offered))
    if roster.refused:
        found.append(f"robots beyond the limit of {MAX_ROBOTS} were refused")
    return found + [f"task {task} is blocked: {why}" for task, why in allocator.blocked.items()]


def _event_view(event: Event) -> View:
    time, robots, reason = round(event.time, 2), event.robots[:32], str(event.trigger or "")
    return {"time": time, "level": event.level, "robots": robots, "reason": reason}


def _robot_view(allocator: Allocator, member: Teammate) -> View:
    task, later, *_ = *allocator.roster.held_by(member), None, None
    state, reason = _robot_state(member, task)
    reason = ", ".join(filter(None, (reason, _errand(allocator, member))))
    slack = member.state.slack if member.state else None
    if slack == -math.inf:
        # No change of one cost would content it: it is idle beside a task, or cannot do its own.
        slack, reason = None, reason or ("" if member.begun else "about to change its task")
    view = {"name": member.name, "state": state, "task": task, "slack": slack, "reason": reason}
    place = member.state and member.state.presence.granted
    is_paused = allocator.pauses.reason(member.name) is not None
    return view | {"next": later, "place": place, "paused": is_paused}


def _errand(allocator: Allocator, member: Teammate) -> str:
    places, wish = allocator.slots.places, allocator.slots.wishes.get(member.name)
    if wish:
        wanted = places[wish.places[0]]
        return f"waits for {_ANY.get(wanted.kind, wanted.name)}"
    place = places.get(member.state.presence.granted or "") if member.state else None
    is_errand = place and place.kind in _VERBS and not member.tasks
    return f"{_VERBS[place.kind]} at {place.name}" if place and is_errand else ""


def _robot_state(member: Teammate, task: str | None) -> tuple[RobotState, str]:
    if member.state is None:
        return RobotState.UNHEARD, "known from the state file only"
    if member.trouble and member.trouble == member.pause:
        return RobotState.PAUSED, "" if member.trouble.cause is Cause.PAUSED else str(member.pause)
    if member.trouble:
        return RobotState.OUT, str(member.trouble)
    reason = str(member.pause or "") or ("battery low" if member.state.battery_low else "")
    if member.has_begun(task):
        return RobotState.WORKING, reason
    return RobotState.ASSIGNED if task else RobotState.IDLE, reason
