"""Tasks that come after others."""

import graphlib
from collections.abc import Container, Sequence

from mrta_interval.common.errors import InputError
from mrta_interval.model import Task


def check_predecessors(task: Task, known: Container[str]) -> None:
    for name in task.after:
        if name not in known:
            raise InputError(f"task {task.id!r} comes after {name!r}, but there is no such task")


def check_sequence(tasks: Sequence[Task]) -> None:
    """Refuse a list in which some task could never begin."""
    known = {task.id for task in tasks}
    for task in tasks:
        check_predecessors(task, known)
    try:
        graphlib.TopologicalSorter({task.id: task.after for task in tasks if task.after}).prepare()
    except graphlib.CycleError as error:
        circle = " after ".join(map(repr, error.args[1][::-1][:10]))
        raise InputError(f"tasks wait for each other in a circle: {circle}") from None
