"""A robot's path lengths on a map that may change, such as Nav2's costmap."""

import logging
from collections import deque
from collections.abc import Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from mrta_interval.common.arrays import FloatArray
from mrta_interval.costs.cost_model import CostModel, CostRow
from mrta_interval.costs.distance_costs import DECIMALS
from mrta_interval.costs.grid import Grid, check_radius
from mrta_interval.costs.map_costs import MapCosts
from mrta_interval.costs.points import as_points
from mrta_interval.model import Point, Pose, Task
from mrta_interval.model.reasons import Cause, Reason

BACKGROUND = ThreadPoolExecutor(1, "maps")
"""One thread for all models in a process. It spends its time in numpy, without the GIL."""

logger = logging.getLogger(__name__)


class _Map(NamedTuple):
    costs: MapCosts
    other_ways: MapCosts
    """For all but the tasks, whose links to the map would otherwise be dropped."""
    frame: str
    version: int


class LiveMapCosts(CostModel):
    """Every row is searched afresh from the robot, and so has the values of `MapCosts`.

    A new map is made ready by the `worker`, which must run one job at a time; until then the
    last one holds. Without a worker `set_map` blocks, and a simulation is repeatable.
    `topic` is what a fault names while there is no map.
    """

    def __init__(
        self,
        *,
        robot_radius: float = 0.0,
        allow_unknown: bool = False,
        topic: str = "map",
        worker: Executor | None = BACKGROUND,
    ) -> None:
        check_radius(robot_radius)
        self._robot_radius = robot_radius
        self._allow_unknown = allow_unknown
        self._topic = topic
        self._worker = worker
        self._has_map = False
        self._waiting: deque[tuple[Grid, bool | None, str]] = deque(maxlen=1)
        self._map: _Map | None = None
        self._tasks: tuple[Task, ...] = ()
        self._targets = as_points([])
        self._latest: tuple[Point, CostRow] | None = None

    def set_map(self, grid: Grid, *, is_costmap: bool | None = None, frame: str = "") -> None:
        """Take the next map. One that is still waiting for the worker is dropped.

        A costmap is not inflated again; None leaves it to `Grid.looks_like_costmap`.
        An empty `frame` suits any tasks.
        """
        self._has_map = True
        self._waiting.append((grid, is_costmap, frame.lstrip("/")))
        if self._worker:
            self._worker.submit(self._prepare_or_log)
        else:
            self._prepare()

    def fault(self, frame: str) -> Reason | None:
        if not self._has_map:
            return Cause.NO_MAP(self._topic)
        own = self._map.frame if self._map else ""
        if frame and own not in ("", frame):
            return Cause.WRONG_FRAME(
                f"the map is in frame {own[:40]!r}, but the tasks are in {frame!r}"
            )
        return None

    def row(self, pose: Pose, tasks: Sequence[Task]) -> CostRow | None:
        self._aim_at(tasks)
        if (current := self._map) is None:
            return None
        point, row = self._latest or (None, None)
        if row is None or point != pose.point or row.map_version != current.version:
            lengths = current.costs.quick_rows([pose.point], self._targets)[0].round(DECIMALS)
            row = CostRow(lengths, distances=lengths, map_version=current.version)
            self._latest = pose.point, row
        return row._replace(costs=row.costs.copy(), distances=row.costs.copy())

    def ways(self, start: Point, ends: Sequence[Point]) -> FloatArray | None:
        if self._map is None:
            return None
        lengths: FloatArray = self._map.other_ways.quick_rows([start], ends)[0].round(DECIMALS)
        return lengths

    def rows_near(self, points: FloatArray, tasks: Sequence[Task]) -> FloatArray | None:
        self._aim_at(tasks)
        return self._map.costs.quick_rows(points, self._targets) if self._map else None

    def _aim_at(self, tasks: Sequence[Task]) -> None:
        if tuple(tasks) != self._tasks:
            self._tasks, self._latest = tuple(tasks), None
            self._targets = as_points([task.point for task in tasks])

    def _prepare_or_log(self) -> None:
        try:
            self._prepare()
        except Exception:
            logger.exception("a map from %s could not be used", self._topic)

    def _prepare(self) -> None:
        """Runs on the worker, which shares a map with the caller's thread only once it is ready."""
        if not self._waiting:
            return
        grid, is_costmap, frame = self._waiting.pop()
        if is_costmap is None:
            is_costmap = grid.looks_like_costmap()
        if self._allow_unknown:
            grid = grid.with_unknown_free()
        last = self._map
        # SLAM and Nav2 send their maps again and again, and often nothing that matters is new.
        if last and last.costs.is_costmap == is_costmap and _is_same(last.costs.grid, grid):
            self._map = last._replace(frame=frame)
            return
        costs = MapCosts(grid, robot_radius=self._robot_radius, is_costmap=is_costmap)
        # With no robot, this only links the tasks to the map, which spares the next row.
        costs.quick_rows([], self._targets)
        self._map = _Map(costs, costs.twin(), frame, last.version + 1 if last else 1)


def _is_same(first: Grid, second: Grid) -> bool:
    return (
        (first.resolution, first.origin) == (second.resolution, second.origin)
        and np.array_equal(first.free, second.free)
        and np.array_equal(first.without_inscribed().free, second.without_inscribed().free)
    )
