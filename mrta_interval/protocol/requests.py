"""What an operator can ask of the allocator. `request` is the asker's own id for the request."""

from typing import NamedTuple

from mrta_interval.model import Task


class AddTask(NamedTuple):
    request: str
    task: Task


class MoveTask(NamedTuple):
    request: str
    id: str
    x: float
    y: float
    yaw: float | None = None


class CancelTask(NamedTuple):
    request: str
    id: str


TaskRequest = AddTask | MoveTask | CancelTask
