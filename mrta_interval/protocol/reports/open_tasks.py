"""The text of `/mrta/tasks`. Each task's part is written once, since a list may be long."""

import hashlib

from mrta_interval.common import strict_json
from mrta_interval.model import Task
from mrta_interval.protocol import wire
from mrta_interval.protocol.allocator import Allocator
from mrta_interval.protocol.reports.task_views import task_fields


class OpenTasks:
    def __init__(self, allocator: Allocator) -> None:
        self._allocator = allocator
        self._parts: dict[int, tuple[str, str, Task]] = {}
        """By the task's identity, which keeping the task makes safe."""

    def text(self) -> str:
        """`version` names this very list, whichever allocator publishes it."""
        known, tasks = self._parts, (run.task for run in self._allocator.book.open.values())
        self._parts = {id(task): known.get(id(task)) or _parts(task) for task in tasks}
        texts, spots, _ = zip(*self._parts.values(), strict=True) if self._parts else ((), (), ())
        version = hashlib.blake2s(f"[{', '.join(spots)}]".encode(), digest_size=6).hexdigest()
        head = {"v": wire.VERSION, "version": version, "frame": self._allocator.frame}
        return f'{strict_json.dumps(head)[:-1]},"tasks":[{",".join(texts)}]}}'


def _parts(task: Task) -> tuple[str, str, Task]:
    return strict_json.dumps(task_fields(task)), repr((task.id, task.point)), task
