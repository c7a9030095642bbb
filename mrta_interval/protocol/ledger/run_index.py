"""Finds open runs by their robot or by what they wait for, so that no routine looks at them all."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from mrta_interval.protocol.ledger.runs import Run, RunState

Tasks = dict[str, None]
"""A set of ids that keeps its order."""


class Needs(NamedTuple):
    requires: tuple[str, ...]
    robot: str | None


class RunIndex:
    """Times are by the `Calendar`, as of when the run was added."""

    def __init__(self) -> None:
        self.by_robot: dict[str, Tasks] = {}
        self.followers: dict[str, Tasks] = {}
        """By each task that they wait for."""
        self.by_place: dict[str, Tasks] = {}
        self.by_needs: dict[Needs, Tasks] = {}
        """Those that wait on the market, and at which no robot has failed."""
        self.troubled: Tasks = {}
        """The others without a robot: they have failed, lost a place, or have a load on board."""
        self.timed: Tasks = {}
        """Those that wait for a time: to begin, to be late, or to be tried again."""
        self.dated: Tasks = {}
        """Those whose times follow the machine's clock."""
        self.schedules: Tasks = {}
        self.late: Tasks = {}
        self.due: dict[str, float] = {}
        """The deadlines of those on the market."""
        self.waiting_since: dict[str, float] = {}
        """Of those on the market that have not begun."""

    def add(self, run: Run, *, since: float, due: float) -> None:
        task = run.id
        for groups, key in self._groups_of(run):
            groups.setdefault(key, {})[task] = None
        is_held_back = run.is_early or run.state is RunState.FOLLOWING
        has_date = str in (type(run.task.not_before), type(run.task.deadline))
        for tasks, belongs in (
            (self.troubled, not (_is_free(run) or run.holder or is_held_back)),
            (self.timed, due < math.inf or run.retry_at is not None or run.is_early),
            (self.dated, has_date or run.date is not None),
            (self.schedules, run.task.recurs),
            (self.late, run.is_late),
        ):
            if belongs:
                tasks[task] = None
        if run.is_offered and due < math.inf:
            self.due[task] = due
        if run.is_offered and not run.is_under_way:
            self.waiting_since[task] = since

    def remove(self, run: Run) -> None:
        task = run.id
        for groups, key in self._groups_of(run):
            del groups[key][task]
            if not groups[key]:
                del groups[key]
        for tasks in (self.troubled, self.timed, self.dated, self.schedules, self.late):
            tasks.pop(task, None)
        self.due.pop(task, None)
        self.waiting_since.pop(task, None)

    def _groups_of(self, run: Run) -> Iterator[tuple[dict[Any, Tasks], object]]:
        if robot := run.holder or run.carrier:
            yield self.by_robot, robot
        if _is_free(run):
            yield self.by_needs, Needs(run.task.requires, run.task.robot)
        for predecessor in run.awaited:
            yield self.followers, predecessor
        for place in {stop.place for stop in run.task.stops if stop.place}:
            yield self.by_place, place


def _is_free(run: Run) -> bool:
    return run.state is RunState.WAITING and not run.failures
