"""Task files: YAML, JSON, CSV, TSV or xlsx in, YAML out."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import yaml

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
from mrta_interval.model import DEFAULT_FRAME, MAX_TASKS, Place, Task

_OPTIONAL_NUMBERS = ("yaw", "priority", "duration")
_SCHEMA = Schema(
    key="tasks",
    fields=("id", "x", "y", *_OPTIONAL_NUMBERS, "requires"),
    other_keys=("frame",),
    most=MAX_TASKS,
    aliases={"name": "id"},
)


@dataclass(frozen=True)
class TaskFile:
    tasks: tuple[Task, ...]
    frame: str = DEFAULT_FRAME
    places: tuple[Place, ...] = ()


def read_tasks(path: str | Path) -> TaskFile:
    with located(source_name(path)):
        top = read_document_or_table(path, _SCHEMA)
        file = TaskFile(tuple(map(_task, records(top["tasks"], _SCHEMA))), frame_of(top))
    warn_of_degrees(path, (task.yaw for task in file.tasks))
    for task in file.tasks[-1:]:
        warn_if_summary(task.id, "task", source_name(path))
    return file


def write_tasks(path: str | Path, tasks: Iterable[Task], frame: str = DEFAULT_FRAME) -> None:
    """Write YAML that `read_tasks` reads back as the same tasks."""
    document = {"frame": str(frame), "tasks": [_entry(task) for task in tasks]}
    write_text(
        path, yaml.safe_dump(document, sort_keys=False, default_flow_style=None, allow_unicode=True)
    )


def _task(record: Item) -> Task:
    with located(record.place):
        return Task(
            record.text("id"),
            record.number("x"),
            record.number("y"),
            record.number("yaw", 0.0),
            record.number("priority", 0.0),
            record.words("requires"),
            record.number("duration", 0.0),
        )


def _entry(task: Task) -> dict[str, object]:
    optional: dict[str, object] = {name: float(getattr(task, name)) for name in _OPTIONAL_NUMBERS}
    optional["requires"] = [str(capability) for capability in task.requires]
    given = {name: value for name, value in optional.items() if value}
    return {"id": str(task.id), "x": float(task.x), "y": float(task.y), **given}
