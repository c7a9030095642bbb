"""The user's own cost rows and bounds, from topics."""

import time
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from std_msgs.msg import Float64MultiArray, String

from mrta_interval.common import codec
from mrta_interval.common.arrays import FloatArray
from mrta_interval.common.errors import InputError
from mrta_interval.costs.cost_model import CostModel, CostRow, RowBounds
from mrta_interval.model import MAX_TASKS, Point, Pose, Task
from mrta_interval.model.reasons import Cause, Reason
from mrta_interval.protocol import wire
from mrta_interval.protocol.market.bidding.external_costs import Columns
from mrta_interval.ros.support import qos
from mrta_interval.ros.support.node import GuardedNode
from mrta_interval.ros.support.subscriptions import subscribe_to_state
from mrta_interval.ros.support.topics import Topics

PATIENCE = 2.0
"""How long the team waits for a cost of a new task, before this robot counts as unable."""


class RowTopics:
    """Files rows from topics under the tasks that they were made for."""

    def __init__(self, node: GuardedNode, topics: Topics, notify: Callable[[], None]) -> None:
        self.costs, self.bounds = Columns(), Columns(layers=2)
        self._node = node
        self._topics = topics
        self._notify = notify
        self._follows_tasks = False
        self._subscribe("cost_bounds", self.bounds)

    def follow_costs(self) -> None:
        self._subscribe("costs", self.costs)
        self._follow_tasks()

    def _subscribe(self, topic: str, columns: Columns) -> None:
        callback = partial(self._on_row, columns)
        subscribe_to_state(self._node, Float64MultiArray, topic, callback, is_rare=True)

    def _follow_tasks(self) -> None:
        """Only on need: this list is sent again whenever a task finishes."""
        if not self._follows_tasks:
            self._follows_tasks = True
            self._node.subscribe(String, self._topics["tasks"], self._on_tasks, qos.LATCHED)

    def _on_row(self, columns: Columns, message: Float64MultiArray) -> None:
        if len(message.data) > 2 * MAX_TASKS:
            raise InputError(f"{len(message.data)} values are more than there can be tasks")
        self._follow_tasks()
        label = message.layout.dim[0].label if message.layout.dim else ""
        now = time.monotonic()
        columns.offer(np.array(message.data, dtype=float), label, now)
        if not columns.mismatch:
            self._notify()
        elif columns.is_list_new(now):
            self._node.error_log.note_stale()
        else:
            raise InputError(columns.mismatch)

    def _on_tasks(self, message: String) -> None:
        plain = wire.parse_object(message.data, wire.MAX_MESSAGE_BYTES)
        tasks = codec.from_plain(tuple[Task, ...], plain.get("tasks"))
        for columns in (self.costs, self.bounds):
            columns.set_tasks(str(plain.get("version")), tasks, time.monotonic())
        self._notify()


class ExternalCosts(CostModel):
    """The rows on `costs`."""

    def __init__(self, node: GuardedNode, rows: RowTopics) -> None:
        rows.follow_costs()
        self._node = node
        self._columns = rows.costs
        self._missing_since: dict[str, float] = {}

    def fault(self, frame: str) -> Reason | None:
        self._columns.retry(time.monotonic())
        if self._columns.has_values:
            return None
        topic, mismatch = self._node.resolve_topic_name("costs"), self._columns.mismatch
        return Cause.NO_ROW(f"{topic}: {mismatch}" if mismatch else topic)

    def row(self, pose: Pose, tasks: Sequence[Task]) -> CostRow | None:
        now = time.monotonic()
        self._columns.retry(now)
        (costs,), missing = self._columns.lookup(tasks)
        self._missing_since = {task: self._missing_since.get(task, now) for task in missing}
        if any(now - since < PATIENCE for since in self._missing_since.values()):
            return None
        cause = self._columns.mismatch and f" (the last was dropped: {self._columns.mismatch})"
        warning = f"no cost for task {missing[0]}: publish a new row{cause}" if missing else ""
        self._node.warnings["costs"] = warning
        return CostRow(costs)


class WithBounds(CostModel):
    """Any cost model, with the bounds on `cost_bounds` once there are any."""

    def __init__(self, model: CostModel, rows: RowTopics) -> None:
        self._model = model
        self._columns = rows.bounds

    def fault(self, frame: str) -> Reason | None:
        return self._model.fault(frame)

    def row(self, pose: Pose, tasks: Sequence[Task]) -> CostRow | Reason | None:
        row = self._model.row(pose, tasks)
        self._columns.retry(time.monotonic())
        if not (isinstance(row, CostRow) and self._columns.has_values):
            return row
        (lower, upper), missing = self._columns.lookup(tasks)
        return row if missing else row._replace(bounds=RowBounds(lower, upper))

    def ways(self, start: Point, ends: Sequence[Point]) -> FloatArray | None:
        return self._model.ways(start, ends)

    def rows_near(self, points: FloatArray, tasks: Sequence[Task]) -> FloatArray | None:
        return self._model.rows_near(points, tasks)
