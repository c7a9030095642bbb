"""Task files: YAML, JSON, CSV, TSV or xlsx in, YAML out."""

import difflib
import logging
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path

import yaml

from mrta_interval.files.documents import Entry
from mrta_interval.files.orders import task_order
from mrta_interval.files.places import as_place, frame_in, places_in, poses_in_frame
from mrta_interval.files.pose_fields import is_pose, meaning, pose_column
from mrta_interval.files.pose_lists import find_poses, warn_of_unclear_types
from mrta_interval.files.records import (
    REMARKS,
    Item,
    Schema,
    find_header,
    frame_of,
    load,
    path_in,
    records,
    top_level,
    warn_of_degrees,
)
from mrta_interval.files.tables.delimited import Table, warn_if_summary
from mrta_interval.files.text import check_keys, expand_home, located, source_name, write_text
from mrta_interval.model import DEFAULT_FRAME, MAX_TASKS, Place, PlaceKind, Pose, Stop, Task
from mrta_interval.model.orders import Places, TaskOrder
from mrta_interval.model.precedence import check_sequence

_SCHEMA = Schema(
    key="tasks",
    fields=TaskOrder._fields,
    other_keys=("frame", "places"),
    most=MAX_TASKS,
    aliases={"name": "id", "not before": "not_before", "not-before": "not_before"}
    | {"daily at": "daily_at", "time zone": "time_zone", "timezone": "time_zone"},
    enough=("places",),
)
_TERMS = [name for name in TaskOrder._fields if name not in ("id", *Pose._fields, "place", "stops")]
_TITLE_ROWS = 50
_DAY_NUMBERS = range(45_000, 55_000)
_QUARTER_HOUR = 900
_TYPO_LIKENESS = 0.75

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class TaskFile:
    tasks: tuple[Task, ...]
    frame: str = DEFAULT_FRAME
    places: tuple[Place, ...] = ()


def read_tasks(path: str | Path) -> TaskFile:
    """Read a tasks file, or another program's list of poses as tasks of one stop."""
    with located(source_name(path)):
        content = load(path, _SCHEMA.limit, _column)
        if not _is_tasks_file(content) and (poses := find_poses(content, path)):
            file = _visits(poses, path)
        else:
            file = _task_file(top_level(content, _SCHEMA), expand_home(path).parent)
        check_sequence(file.tasks)
    stops = (stop for task in file.tasks for stop in task.stops or (task,))
    warn_of_degrees(path, (each.yaw for each in (*file.places, *stops)))
    _warn_of_day_numbers(file.tasks, path)
    for task in file.tasks[-1:]:
        warn_if_summary(task.id, "task", source_name(path))
    return file


def write_tasks(
    path: str | Path,
    tasks: Iterable[Task],
    frame: str = DEFAULT_FRAME,
    places: Iterable[Place] = (),
) -> None:
    """Write YAML that `read_tasks` reads back as the same tasks and places.

    A stop whose place is not among `places`, or is elsewhere, keeps its pose and loses the name.
    """
    by_name = {place.name: place for place in places}
    document = {
        "frame": str(frame),
        **_given({"places": {str(name): _place_entry(place) for name, place in by_name.items()}}),
        "tasks": [_task_entry(task, by_name) for task in tasks],
    }
    write_text(
        path, yaml.safe_dump(document, sort_keys=False, default_flow_style=None, allow_unicode=True)
    )


def _column(heading: str) -> str | None:
    return _SCHEMA.column(heading) or pose_column(heading)


def _is_tasks_file(content: object) -> bool:
    """Whether it is meant as one, typos and all, so that an unknown key is an error."""
    if isinstance(content, Entry):
        likely = (key for key in content if _close(key, ("tasks", "places", "robots")))
        return any(key in ("tasks", "places") or not is_pose(content[key]) for key in likely)
    keys: set[str] = set()
    if isinstance(content, Table) and (header := find_header(content.rows[:_TITLE_ROWS], _column)):
        keys.update(header.cells)
    elif isinstance(content, list):
        keys.update(*(item for item in content if isinstance(item, Entry)))
    own = {_SCHEMA.column(key) for key in keys} - {None}
    read = pose_column if isinstance(content, Table) else meaning
    others = {read(key) for key in keys if not _SCHEMA.column(key)}
    # These alone are as likely a slip in a tasks file as a sign of another program's.
    slips = {None, "degrees", "type", "id" if "id" in own else None}
    if others - slips or not own:
        return False
    return bool(others) or not {"x", "y"} <= own <= {*Pose._fields, "place"}


def _close(key: str, known: Sequence[str]) -> list[str]:
    return difflib.get_close_matches(key.lower(), known, 1, _TYPO_LIKENESS)


def _task_file(top: Entry, folder: Path) -> TaskFile:
    frame, items = frame_of(top), top.get("tasks")
    places = places_in(top.get("places"), folder, frame)
    table = path_in(top, "tasks", folder) if isinstance(items, str) else None
    with located(table) if table else nullcontext():
        if table:
            listed = top_level(load(table, _SCHEMA.limit, _SCHEMA.column), _SCHEMA)
            check_keys(listed, ["tasks"])
            items = listed["tasks"]
        tasks = tuple(_task(record, places) for record in records(items, _SCHEMA))
    return TaskFile(tasks, frame, tuple(places.values()))


def _visits(poses: Sequence[Item], path: str | Path) -> TaskFile:
    """A task at each station, with whatever fields of a task the file has."""
    frames = {frame_in(pose) for pose in poses}
    frame = (frames.pop() if len(frames) == 1 else None) or DEFAULT_FRAME
    places, tasks = {}, []
    kept = poses_in_frame(poses, frame, path)
    warn_of_unclear_types(kept, path)
    for pose in kept:
        place = places[pose.text("name")] = as_place(pose)
        if place.kind is PlaceKind.STATION:
            terms = {name: pose.fields[name] for name in _TERMS if name in pose.fields}
            fields = {"id": place.name, "place": place.name, **terms}
            tasks.append(_task(replace(pose, fields=fields), places))
    for key in sorted({key for pose in poses for key in pose.fields}.difference(_TERMS, REMARKS)):
        for meant in _close(key, _TERMS):
            logger.warning("%s: %r is ignored; did you mean %r?", source_name(path), key, meant)
    return TaskFile(tuple(tasks), frame, tuple(places.values()))


def _task(record: Item, places: Places) -> Task:
    with located(record.place):
        return task_order(record, places).resolve(places)


def _warn_of_day_numbers(tasks: Iterable[Task], path: str | Path) -> None:
    """A spreadsheet's date that has lost its format is a count of days since 1900."""
    for time in (time for task in tasks for time in (task.not_before, task.deadline)):
        if isinstance(time, float) and int(time) in _DAY_NUMBERS and time % _QUARTER_HOUR:
            doubt = "%s: the time %g is read as seconds; is it a spreadsheet's date?"
            logger.warning(doubt, source_name(path), time)
            return


def _place_entry(place: Place) -> dict[str, object]:
    kind = "" if place.kind is PlaceKind.STATION else place.kind.value
    optional = {"yaw": float(place.yaw), "kind": kind, "capacity": int(place.capacity)}
    return {"x": float(place.x), "y": float(place.y), **_given(optional)}


def _task_entry(task: Task, places: Places) -> dict[str, object]:
    stops = [_stop_entry(stop, places) for stop in task.route]
    optional = {
        "priority": float(task.priority),
        "requires": [str(capability) for capability in task.requires],
        "robot": str(task.robot or ""),
        "every": float(task.every),
        "retries": int(task.retries),
        "note": str(task.note),
        **{name: [*map(str, getattr(task, name))] for name in ("after", "daily_at", "days")},
        "time_zone": str(task.time_zone or ""),
    }
    times = {"not_before": task.not_before, "deadline": task.deadline}
    return {
        "id": str(task.id),
        **({"stops": stops} if stops[1:] else stops[0]),
        **({} if task.carries else {"carries": False}),
        **_given(optional),
        **{name: time for name, time in times.items() if time is not None},
    }


def _stop_entry(stop: Stop, places: Places) -> dict[str, object]:
    place = places.get(stop.place)
    entry: dict[str, object]
    if place and place.point == stop.point:
        entry, usual_yaw = {"place": str(stop.place)}, place.yaw
    else:
        entry, usual_yaw = {"x": float(stop.x), "y": float(stop.y)}, 0.0
    if stop.yaw != usual_yaw:
        entry["yaw"] = float(stop.yaw)
    return entry | _given({"action": str(stop.action), "duration": float(stop.duration)})


def _given(fields: Mapping[str, object]) -> dict[str, object]:
    return {name: value for name, value in fields.items() if value}
