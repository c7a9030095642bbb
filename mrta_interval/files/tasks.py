"""Task files: YAML, JSON, CSV, TSV or xlsx in, YAML out."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import yaml

from mrta_interval.files.orders import task_order
from mrta_interval.files.places import places_in
from mrta_interval.files.records import (
    Item,
    Schema,
    frame_of,
    read_document_or_table,
    records,
    warn_of_degrees,
)
from mrta_interval.files.tables.delimited import warn_if_summary
from mrta_interval.files.text import located, source_name, write_text
from mrta_interval.model import DEFAULT_FRAME, MAX_TASKS, Place, PlaceKind, Stop, Task
from mrta_interval.work.orders import Places, TaskOrder

_SCHEMA = Schema(
    key="tasks",
    fields=TaskOrder._fields,
    other_keys=("frame", "places"),
    most=MAX_TASKS,
    aliases={"name": "id", "not before": "not_before", "not-before": "not_before"},
    enough=("places",),
)


@dataclass(frozen=True)
class TaskFile:
    tasks: tuple[Task, ...]
    frame: str = DEFAULT_FRAME
    places: tuple[Place, ...] = ()


def read_tasks(path: str | Path) -> TaskFile:
    with located(source_name(path)):
        top = read_document_or_table(path, _SCHEMA)
        places = {place.name: place for place in places_in(top.get("places"))}
        tasks = tuple(_task(record, places) for record in records(top.get("tasks"), _SCHEMA))
        file = TaskFile(tasks, frame_of(top), tuple(places.values()))
    stops = (stop for task in file.tasks for stop in task.stops or (task,))
    warn_of_degrees(path, (each.yaw for each in (*file.places, *stops)))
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


def _task(record: Item, places: Places) -> Task:
    with located(record.place):
        return task_order(record, places).resolve(places)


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
    }
    times = {"not_before": task.not_before, "deadline": task.deadline}
    return {
        "id": str(task.id),
        **({"stops": stops} if task.is_delivery else stops[0]),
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
