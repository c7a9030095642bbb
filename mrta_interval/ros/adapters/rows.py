"""The user's own cost rows and bounds, from topics."""

import time
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from std_msgs.msg import Float64MultiArray, String

from mrta_interval.costs.cost_model import RowBounds
from mrta_interval.errors import InputError
from mrta_interval.model import MAX_TASKS, Task
from mrta_interval.protocol import codec, wire
from mrta_interval.protocol.robot.costing import Reading, Sensor
from mrta_interval.protocol.robot.external_costs import Columns
from mrta_interval.ros.support import qos
from mrta_interval.ros.support.node import GuardedNode
from mrta_interval.ros.support.subscriptions import subscribe_to_state
from mrta_interval.ros.support.topics import Topics

PATIENCE = 2.0
"""How long the team waits for a cost of a new task, before this robot counts as unable."""


class RowInput:
    """Listens to `cost_bounds` under any cost model, and to `costs` under `external`."""

    def __init__(
        self,
        node: GuardedNode,
        topics: Topics,
        notify: Callable[[], None],
        *,
        is_external: bool,
    ) -> None:
        self.warning = ""
        self._node = node
        self._topics = topics
        self._error_log = node.error_log
        self._notify = notify
        self._costs, self._bounds = Columns(), Columns(layers=2)
        self._follows_tasks = False
        self._missing_since: dict[str, float] = {}
        self._subscribe("cost_bounds", self._bounds)
        if is_external:
            self._subscribe("costs", self._costs)
            self._follow_tasks()

    @property
    def fault(self) -> str:
        if self._costs.has_values:
            return ""
        return f"no usable row yet on {self._node.resolve_topic_name('costs')}" + (
            f": {self._costs.mismatch}" if self._costs.mismatch else ""
        )

    def read_costs(self, tasks: Sequence[Task]) -> Reading | None:
        now = time.monotonic()
        self._costs.retry(now)
        (costs,), missing = self._costs.lookup(tasks)
        self._missing_since = {task: self._missing_since.get(task, now) for task in missing}
        if any(now - since < PATIENCE for since in self._missing_since.values()):
            return None
        cause = self._costs.mismatch and f" (the last was dropped: {self._costs.mismatch})"
        self.warning = f"no cost for task {missing[0]}: publish a new row{cause}" if missing else ""
        return Reading(costs)

    def with_bounds(self, sensor: Sensor) -> Sensor:
        self._bounds.retry(time.monotonic())
        return partial(self._add_bounds, sensor) if self._bounds.has_values else sensor

    def _add_bounds(self, sensor: Sensor, tasks: Sequence[Task]) -> Reading | None:
        reading = sensor(tasks)
        (lower, upper), missing = self._bounds.lookup(tasks)
        return (
            reading._replace(bounds=RowBounds(lower, upper)) if reading and not missing else reading
        )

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
            self._error_log.note_stale()
        else:
            raise InputError(columns.mismatch)

    def _on_tasks(self, message: String) -> None:
        plain = wire.parse_object(message.data, wire.MAX_MESSAGE_BYTES)
        tasks = codec.from_plain(tuple[Task, ...], plain.get("tasks"))
        for columns in (self._costs, self._bounds):
            columns.set_tasks(str(plain.get("version")), tasks, time.monotonic())
        self._notify()
