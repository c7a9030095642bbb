"""A user's own parts, named as `package.module:Class`. One that fails takes its robot out."""

import importlib
from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

import numpy as np

from mrta_interval.common.arrays import FloatArray
from mrta_interval.common.errors import InputError
from mrta_interval.costs.cost_model import CostModel, CostRow, RowBounds
from mrta_interval.model import MAX_COORDINATE, Place, Point, Pose, Task
from mrta_interval.model.reasons import Cause, Reason
from mrta_interval.ros.support.node import GuardedNode
from mrta_interval.work.localisation import PoseReading, PoseSource
from mrta_interval.work.navigation import NavigationState, NavigationStatus, Navigator, Situation

T = TypeVar("T")

RETRY_SECONDS = 5.0
"""How long a navigator counts as unavailable after it has raised an exception."""


class _Plugin:
    """The user's class is called with the monitor's node."""

    def __init__(self, node: GuardedNode, parameter: str, name: str, base: type) -> None:
        self._node, self._name = node, name
        module, _, attribute = name.partition(":")
        try:
            kind = getattr(importlib.import_module(module), attribute)
            if not (isinstance(kind, type) and issubclass(kind, base)):
                raise TypeError(f"it must be a subclass of mrta_interval.parts.{base.__name__}")
            self._part: Any = cast(Any, kind)(node)
        except Exception as error:
            raise InputError(f"{parameter} {name}: {type(error).__name__}: {error}") from error

    def _attempt(self, call: Callable[[], T]) -> T | Reason:
        try:
            return call()
        except Exception as error:
            self._node.error_log.note_bug(error)
            return Cause.BROKEN_PART(f"{self._name} raised {error!r}")


class PluginPoses(_Plugin, PoseSource):
    def __init__(self, node: GuardedNode, name: str) -> None:
        super().__init__(node, "pose_source", name, PoseSource)

    def read(self, frame: str, now: float) -> PoseReading | Reason | None:
        return self._attempt(lambda: self._checked(frame, now)) if frame else None

    def _checked(self, frame: str, now: float) -> PoseReading | Reason:
        answer = self._part.read(frame, now) or Cause.NO_POSE(self._name)
        if isinstance(answer, Reason):
            return answer
        pose, stamp, covariance = answer
        if not all(abs(value) <= MAX_COORDINATE for value in pose):
            return Cause.INVALID_POSE(self._name)
        spread = None if covariance is None else np.array(covariance, dtype=float).reshape(2, 2)
        return PoseReading(Pose(*map(float, pose)), stamp and float(stamp), spread)


class PluginCosts(_Plugin, CostModel):
    def __init__(self, node: GuardedNode, name: str) -> None:
        super().__init__(node, "cost_model", name, CostModel)

    def row(self, pose: Pose, tasks: Sequence[Task]) -> CostRow | Reason | None:
        return self._attempt(lambda: _checked(self._part.row(pose, tasks), len(tasks)))

    def fault(self, frame: str) -> Reason | None:
        return self._attempt(lambda: self._part.fault(frame))

    def ways(self, start: Point, ends: Sequence[Point]) -> FloatArray | None:
        ways = self._attempt(lambda: _checked_ways(self._part.ways(start, ends), len(ends)))
        return None if isinstance(ways, Reason) else ways

    def rows_near(self, points: FloatArray, tasks: Sequence[Task]) -> FloatArray | None:
        rows = self._part.rows_near(points, tasks)
        return None if rows is None else np.array(rows, dtype=float)


class PluginNavigator(_Plugin, Navigator):
    def __init__(self, node: GuardedNode, name: str) -> None:
        super().__init__(node, "navigator", name, Navigator)
        self.reports_arrival = self._part.reports_arrival
        self._now = self._broken_until = 0.0
        self._broken = NavigationStatus()

    def go_to(self, goal: Pose, frame: str) -> None:
        self._call(lambda: self._part.go_to(goal, frame))

    def dock(self, charger: Place, frame: str) -> None:
        self._call(lambda: self._part.dock(charger, frame))

    def stop(self) -> None:
        self._call(self._part.stop)

    def poll(self, situation: Situation) -> NavigationStatus:
        self._now = situation.now
        status = self._call(lambda: _as_status(self._part.poll(situation)))
        return status if status and self._now >= self._broken_until else self._broken

    def close(self) -> None:
        self._call(self._part.close)

    def _call(self, call: Callable[[], T]) -> T | None:
        answer = self._attempt(call)
        if not isinstance(answer, Reason):
            return answer
        self._broken = NavigationStatus(NavigationState.UNAVAILABLE, answer.detail)
        self._broken_until = self._now + RETRY_SECONDS
        return None


def _as_status(status: object) -> NavigationStatus:
    if not (isinstance(status, NavigationStatus) and isinstance(status.state, NavigationState)):
        raise TypeError(f"poll must return a NavigationStatus, not {status!r}")
    return status


def _checked_ways(ways: object, count: int) -> FloatArray | None:
    metres = None if ways is None else np.array(ways, dtype=float).reshape(count)
    if metres is not None and not (metres >= 0).all():
        raise ValueError("a way is NaN or negative")
    return metres


def _checked(row: object, count: int) -> CostRow | Reason | None:
    def numbers(values: object) -> FloatArray:
        array = np.array(values, dtype=float)
        if array.shape != (count,):
            raise ValueError(f"a row has the shape {array.shape} for {count} tasks")
        return array

    if row is None or isinstance(row, Reason):
        return row
    if not isinstance(row, CostRow):
        raise TypeError(f"row must return a CostRow, not a {type(row).__name__}")
    bounds = row.bounds and RowBounds(*map(numbers, row.bounds))
    distances = None if row.distances is None else numbers(row.distances)
    return CostRow(numbers(row.costs), bounds, distances, row.map_version)
