"""What the allocator shows the world, as plain values for JSON. See docs/topics.md."""

import hashlib
import itertools
from typing import Any

from mrta_interval.model import MAX_ROBOTS
from mrta_interval.protocol.allocator.allocator import Allocator
from mrta_interval.protocol.allocator.coordinator import LEVELS
from mrta_interval.protocol.allocator.roster import SHUT_DOWN, Teammate
from mrta_interval.protocol.allocator.task_book import Record
from mrta_interval.protocol.allocator.team_solve import TeamSolve

View = dict[str, Any]

MAX_INTERVAL_CELLS = 250_000
FINISHED_TASKS_SHOWN = 1000
EVENTS_SHOWN = 50


def assignment_view(allocator: Allocator) -> View:
    return {"assignment": dict(sorted(allocator.roster.assignment().items()))}


def tasks_view(allocator: Allocator) -> View:
    """`version` names this very list, whichever allocator publishes it."""
    tasks = [record.task for record in allocator.book.open.values()]
    digest = hashlib.blake2s(repr([(t.id, t.point) for t in tasks]).encode(), digest_size=6)
    return {"version": digest.hexdigest(), "frame": allocator.frame, "tasks": [*map(vars, tasks)]}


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
    state: str
    reason = allocator.blocked.get(record.task.id, "")
    if record.state != "open":
        state, reason = record.state, ""
    elif member:
        state, reason = "working" if member.is_working else "assigned", ""
    else:
        state = "blocked" if reason else "waiting"
    view = {**vars(record.task), "state": state, "robot": record.robot, "reason": reason}
    return view | {"failures": dict(record.failures)}


def status_view(allocator: Allocator) -> View:
    book, roster, coordinator = allocator.book, allocator.roster, allocator.coordinator
    latest = [*itertools.islice(reversed(book.finished.values()), FINISHED_TASKS_SHOWN)][::-1]
    assignment = roster.assignment()
    robots = [_robot_view(member, assignment[name]) for name, member in roster.members.items()]
    robots += [
        {"name": name, "state": "gone", "task": None, "slack": None, "reason": reason}
        for name, reason in roster.departed.items()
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
        "escalations": [
            event._replace(time=round(event.time, 2), robots=event.robots[:32])._asdict()
            for event in list(coordinator.events)[-EVENTS_SHOWN:]
        ],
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
        if member.state and member.state.trouble not in ("", "paused"):
            found.append(f"{name} is out of the team: {member.state.trouble}")
    found += [f"{name} is gone: {why}" for name, why in roster.departed.items() if why != SHUT_DOWN]
    if roster.refused:
        found.append(f"robots beyond the limit of {MAX_ROBOTS} were refused")
    return found + [f"task {task} is blocked: {why}" for task, why in allocator.blocked.items()]


def _robot_view(member: Teammate, task: str | None) -> View:
    beat = member.state
    if beat is None:
        state, reason = "unheard", "known from the state file only"
    elif beat.trouble:
        state, reason = ("paused", "") if beat.trouble == "paused" else ("out", beat.trouble)
    else:
        state = "working" if member.is_working else "assigned" if task else "idle"
        reason = "battery low" if beat.battery_low else ""
    slack = beat.slack if beat else None
    return {"name": member.name, "state": state, "task": task, "slack": slack, "reason": reason}
