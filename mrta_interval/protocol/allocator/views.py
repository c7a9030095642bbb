"""What the allocator shows the world, as plain values for JSON. See docs/topics.md."""

import hashlib
import itertools
import math
from typing import Any

from mrta_interval.capabilities import near_misses
from mrta_interval.model import MAX_ROBOTS, Task
from mrta_interval.protocol import codec
from mrta_interval.protocol.allocator.allocator import Allocator
from mrta_interval.protocol.allocator.coordinator import LEVELS, Event
from mrta_interval.protocol.allocator.roster import Teammate
from mrta_interval.protocol.allocator.task_book import Record, TaskState
from mrta_interval.protocol.allocator.team_solve import TeamSolve
from mrta_interval.reasons import Cause
from mrta_interval.states import StrEnum

View = dict[str, Any]

MAX_INTERVAL_CELLS = 250_000
FINISHED_TASKS_SHOWN = 1000
EVENTS_SHOWN = 50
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
    return {"assignment": dict(sorted(allocator.roster.assignment().items()))}


def task_fields(task: Task) -> View:
    """Those that every task has, and of the others the ones that are set."""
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


def tolerances_view(solved: TeamSolve, epsilon: float) -> View:
    view = {
        "robots": solved.robots,
        "tasks": solved.tasks,
        "epsilon": epsilon,
        "prices": solved.settlement.market.prices,
        "scarce": solved.settlement.market.scarce,
    }
    if solved.costs.size <= MAX_INTERVAL_CELLS:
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
    member = allocator.roster.members.get(record.robot or "")
    state, obstacle = record.state, None
    if record.is_open and member:
        state = TaskState.WORKING if member.is_working else TaskState.ASSIGNED
    elif record.is_open:
        obstacle = allocator.blocked.get(record.task.id)
        state = TaskState.BLOCKED if obstacle else TaskState.WAITING
    reason = str(obstacle or "")
    view = {**task_fields(record.task), "state": state, "robot": record.robot, "reason": reason}
    return view | {"failures": dict(record.failures)}


def status_view(allocator: Allocator) -> View:
    book, roster, coordinator = allocator.book, allocator.roster, allocator.coordinator
    latest = [*itertools.islice(reversed(book.finished.values()), FINISHED_TASKS_SHOWN)][::-1]
    assignment = roster.assignment()
    robots = [_robot_view(member, assignment[name]) for name, member in roster.members.items()]
    robots += [
        {"name": name, "state": RobotState.GONE, "task": None, "slack": None, "reason": str(why)}
        for name, why in roster.departed.items()
    ]
    return {
        "session": allocator.session,
        "uptime": round(allocator.uptime, 1),
        "policy": allocator.settings.policy,
        "epsilon": allocator.settings.rules.epsilon,
        "robots": sorted(robots, key=lambda robot: str(robot["name"])),
        "tasks": [task_view(allocator, record) for record in (*latest, *book.open.values())],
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
        if member.pause and member.pause.cause is not Cause.PAUSED:
            found.append(f"{name} is paused until it is resumed: {member.pause}")
    lost = (each for each in roster.departed.items() if each[1].cause is not Cause.SHUT_DOWN)
    found += [f"{name} is gone: {why}" for name, why in lost]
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


def _robot_view(member: Teammate, task: str | None) -> View:
    state, reason = _robot_state(member, task)
    slack = member.state.slack if member.state else None
    if slack == -math.inf:
        # No change of one cost would content it: it is idle beside a task, or cannot do its own.
        slack, reason = None, reason or "about to change its task"
    return {"name": member.name, "state": state, "task": task, "slack": slack, "reason": reason}


def _robot_state(member: Teammate, task: str | None) -> tuple[RobotState, str]:
    if member.state is None:
        return RobotState.UNHEARD, "known from the state file only"
    if member.trouble and member.trouble == member.pause:
        return RobotState.PAUSED, "" if member.trouble.cause is Cause.PAUSED else str(member.pause)
    if member.trouble:
        return RobotState.OUT, str(member.trouble)
    reason = str(member.pause or "") or ("battery low" if member.state.battery_low else "")
    if member.is_working:
        return RobotState.WORKING, reason
    return RobotState.ASSIGNED if task else RobotState.IDLE, reason
