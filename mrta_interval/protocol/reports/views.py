"""What the allocator shows the world, as plain values for JSON. See docs/topics.md."""

import math

from mrta_interval.common.states import StrEnum
from mrta_interval.common.strict_json import View
from mrta_interval.model import PlaceKind
from mrta_interval.model.reasons import Cause, Reason
from mrta_interval.protocol.allocator import Allocator
from mrta_interval.protocol.market.activities import LEVELS, Event
from mrta_interval.protocol.membership.roster import Teammate
from mrta_interval.protocol.reports.problems import problems
from mrta_interval.protocol.reports.task_views import TaskViews

EVENTS_SHOWN = 50
_ANY = {PlaceKind.CHARGER: "a charger", PlaceKind.PARKING: "a parking place"}
_VERBS = {PlaceKind.CHARGER: "charges", PlaceKind.PARKING: "parks"}


class RobotState(StrEnum):
    IDLE = "idle"
    ASSIGNED = "assigned"
    WORKING = "working"
    PAUSED = "paused"
    STOPPED = "stopped"
    OUT = "out"
    GONE = "gone"
    UNHEARD = "unheard"


def assignment_view(allocator: Allocator) -> View:
    held = {robot: allocator.book.held_by(robot) for robot in sorted(allocator.roster.members)}
    return {
        "assignment": {robot: tasks[0] if tasks else None for robot, tasks in held.items()},
        "next": {robot: tasks[1] for robot, tasks in held.items() if tasks[1:]},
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


def status_view(allocator: Allocator, *, with_tasks: bool = True) -> View:
    book, roster, coordinator = allocator.book, allocator.roster, allocator.coordinator
    tasks = TaskViews(allocator)
    waiting_since = min(book.index.waiting_since.values(), default=math.inf)
    robots = [_robot_view(allocator, member) for member in roster.members.values()]
    robots += [
        {
            "name": name,
            "state": RobotState.GONE,
            "reason": str(why),
            **dict.fromkeys(("task", "slack", "next", "place", "charge")),
            **_operators_word(allocator, name),
        }
        for name, why in _absent(allocator).items()
    ]
    return {
        "session": allocator.session,
        "uptime": round(allocator.uptime, 1),
        "policy": allocator.settings.policy,
        "epsilon": allocator.settings.rules.epsilon,
        "robots": sorted(robots, key=lambda robot: str(robot["name"])),
        "tasks": tasks.open_and_latest() if with_tasks else [],
        "open_tasks": tasks.counts(),
        "late_tasks": len(book.index.late),
        "places": places_view(allocator),
        "oldest_wait": round(max(book.calendar.now - waiting_since, 0.0), 1),
        "tasks_done": book.done_count,
        "solves": {level: coordinator.counts[level] for level in LEVELS},
        "messages": allocator.outbox.deliveries + roster.messages_sent,
        "escalations": [*map(_event_view, list(coordinator.events)[-EVENTS_SHOWN:])],
        "problems": problems(allocator),
    }


def _absent(allocator: Allocator) -> dict[str, Reason]:
    """With those that left before this allocator's time, if they keep a place or a load."""
    stored, roster = allocator.ledger.robots_on_record(), allocator.roster
    return dict.fromkeys(stored - roster.members.keys(), Cause.NOT_HEARD()) | roster.departed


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
    place = member.state.presence.granted if member.state else None
    charge = member.state.charge if member.state else None
    view |= {"next": later, "place": place, "charge": charge}
    return view | _operators_word(allocator, member.name)


def _operators_word(allocator: Allocator, robot: str) -> View:
    pause = allocator.ledger.pauses.of(robot)
    return {
        "paused": pause.strongest_reason is not None,
        "stopped": pause.is_stopped,
        "leftovers": allocator.ledger.store.leftovers.get(robot, ()),
    }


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
    if pause and pause.cause is Cause.STOPPED and trouble in (None, pause):
        is_unconfirmed = allocator.ledger.pauses.is_stop_unconfirmed(name, member.state)
        return RobotState.STOPPED, "not confirmed yet" if is_unconfirmed else ""
    if trouble and trouble == pause:
        return RobotState.PAUSED, "" if trouble.cause is Cause.PAUSED else str(pause)
    if trouble:
        return RobotState.OUT, str(trouble)
    reason = str(pause or "") or ("battery low" if member.state.battery_low else "")
    if book.begun_by(name):
        return RobotState.WORKING, reason
    return RobotState.ASSIGNED if book.claim_of(name) else RobotState.IDLE, reason
