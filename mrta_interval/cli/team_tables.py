"""A team's tasks, robots and places as tables. A column for a feature appears once it is used."""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime

from mrta_interval.cli.output import table
from mrta_interval.files.history_csv import failures_text
from mrta_interval.model.reasons import listed
from mrta_interval.model.times import in_words
from mrta_interval.ros.answers import HistoryEntry, PlaceStatus, RobotStatus, StopStatus, TaskStatus

STOPS_SHOWN = 4
HISTORY_SHOWN = 50


def task_table(tasks: Sequence[TaskStatus]) -> str:
    rows = [
        {
            "task": task["id"],
            "state": task["state"],
            "robot": task["robot"],
            "only": task.get("pinned"),
            "x": f"{task['x']:g}",
            "y": f"{task['y']:g}",
            "priority": f"{task['priority']:g}",
            "stops": _route(task),
            "times": _times(task),
            "reason": "" if "starts_in" in task else task["reason"],
            "note": task.get("note"),
        }
        for task in tasks
    ]
    return _table(rows, optional=("only", "stops", "times", "note")) or "no tasks"


def history_table(entries: Sequence[HistoryEntry]) -> str:
    rows = [
        {
            "task": entry["id"],
            "state": entry["state"],
            "robot": entry["robot"],
            "added": _local(entry["added"], "%Y-%m-%d %H:%M:%S"),
            "assigned": _local(entry["assigned"]),
            "begun": _local(entry["begun"]),
            "finished": _local(entry["finished"]),
            "reason": entry["reason"] or None,
            "failures": failures_text(entry) or None,
            "note": entry.get("note"),
        }
        for entry in entries[-HISTORY_SHOWN:]
    ]
    earlier = len(entries) - HISTORY_SHOWN
    more = f"\nand {earlier} earlier: see `task history --csv`" if earlier > 0 else ""
    return _table(rows, optional=("reason", "failures", "note")) + more or "no finished tasks"


def robot_table(robots: Sequence[RobotStatus]) -> str:
    rows = [
        {
            "robot": robot["name"],
            "state": robot["state"],
            "task": robot["task"],
            "next": robot.get("next"),
            "charge": None if (charge := robot.get("charge")) is None else f"{charge:.0%}",
            "slack": robot["slack"],
            "reason": robot["reason"],
        }
        for robot in robots
    ]
    return _table(rows, optional=("next", "charge")) or "no robots"


def place_table(places: Sequence[PlaceStatus]) -> str:
    rows = [
        {
            "place": place["name"],
            "kind": place["kind"],
            "x": f"{place['x']:g}",
            "y": f"{place['y']:g}",
            "taken": f"{len(place['robots'])} of {place['capacity']}"
            if place["capacity"]
            else None,
            "by": ", ".join(place["robots"]) or None,
            "waiting": ", ".join(place["waiting"]) or None,
        }
        for place in places
    ]
    return _table(rows, optional=("taken", "by", "waiting"))


def _table(rows: Sequence[Mapping[str, object]], optional: Collection[str]) -> str:
    if not rows:
        return ""
    header = [name for name in rows[0] if name not in optional or any(row[name] for row in rows)]
    cells = [["-" if row[name] is None else row[name] for name in header] for row in rows]
    return table(header, cells)


def _route(task: TaskStatus) -> str | None:
    """The stop that a delivery has come to is in brackets."""
    stops, current = [*map(_stop, task.get("stops", ()))], task.get("stop")
    if current is not None and task["state"] != "done":
        stops[current] = f"[{stops[current]}]"
    first = max(min((current or 0) - 1, len(stops) - STOPS_SHOWN), 0)
    left = len(stops) - first - STOPS_SHOWN
    before, after = [f"{first} done"] * (first > 0), [f"{left} more"] * (left > 0)
    return " > ".join((*before, *stops[first : first + STOPS_SHOWN], *after)) or None


def _stop(stop: StopStatus) -> str:
    where = stop["place"] or f"{stop['x']:g},{stop['y']:g}"
    return f"{where}:{stop['action']}" if stop["action"] else where


def _times(task: TaskStatus) -> str | None:
    parts = []
    if "starts_in" in task:
        parts.append(f"starts in {in_words(task['starts_in'])}")
    if (due := task.get("due_in")) is not None:
        parts.append(f"due in {in_words(due)}" if due >= 0 else f"late by {in_words(-due)}")
    elif task.get("late"):
        parts.append("late")
    if "daily_at" in task:
        days, zone = " ".join(task.get("days", ["daily"])), task.get("time_zone", "")
        parts.append(
            f"{days} at {listed(task['daily_at'])} {zone}".strip() + f" ({task['runs']} so far)"
        )
    elif "runs" in task:
        parts.append(f"every {task['every']:g} s ({task['runs']} so far)")
    return ", ".join(parts) or None


def _local(date: str | None, layout: str = "%H:%M:%S") -> str | None:
    return date and datetime.fromisoformat(date).astimezone().strftime(layout)
