"""The monitor node. It runs in its robot's namespace, which is the robot's name."""

import math
import secrets
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool, String

from mrta_interval.errors import InputError
from mrta_interval.protocol.messages import ALLOCATOR, Envelope, Message
from mrta_interval.protocol.robot.costing import no_reading
from mrta_interval.protocol.robot.monitor import Monitor
from mrta_interval.protocol.settings import MonitorSettings
from mrta_interval.ros.adapters.goal_pose import GoalOutput
from mrta_interval.ros.adapters.poses import CostSettings, PoseInput
from mrta_interval.ros.adapters.rows import RowInput
from mrta_interval.ros.nodes.monitor_display import MonitorDisplay
from mrta_interval.ros.support import qos
from mrta_interval.ros.support.node import GuardedNode
from mrta_interval.ros.support.parameters import declare, warn_of_misspellings
from mrta_interval.ros.support.robot_clock import RobotClock
from mrta_interval.ros.support.runner import run_nodes
from mrta_interval.ros.support.subscriptions import subscribe_to_state
from mrta_interval.ros.support.topics import Topics
from mrta_interval.ros.support.transport import Transport, listen
from mrta_interval.settings import Settings, setting


@dataclass(frozen=True)
class Pace(Settings):
    rate: float = setting(10.0, "Checks of the cost row per second.", minimum=1, maximum=1000)


class MonitorNode(GuardedNode):
    """`transports`, by prefix, lets the monitors of one process share their publishers."""

    def __init__(self, transports: dict[Topics, Transport], **node_options: Any) -> None:
        super().__init__("monitor", **node_options)
        name = self.get_namespace().strip("/")
        if not name:
            raise InputError("a monitor needs its robot's namespace: add --ros-args -r __ns:=/NAME")
        topics, costs = declare(self, Topics), declare(self, CostSettings)
        self._period = 1 / declare(self, Pace).rate
        self._monitor = Monitor(name, secrets.token_hex(4), declare(self, MonitorSettings))
        warn_of_misspellings(self)
        self._robot_clock = RobotClock(self)
        self._transport = transports.setdefault(topics, Transport(self, topics))
        is_external = costs.cost_model == "external"
        self._poses = None if is_external else PoseInput(self, costs, self._on_pose)
        self._rows = RowInput(self, topics, self._on_input, is_external=is_external)
        self._goal = GoalOutput(self, self._monitor)
        self._display = MonitorDisplay(self, topics, self._monitor, self._poses)
        self._input_at = -math.inf
        self._transport.publisher(ALLOCATOR, is_beat=True)
        listen(self, topics, name, self._on_message)
        self._subscribe_to_robot()
        self.every(self._period, self._on_timer)

    def leave(self) -> None:
        self._act(self._monitor.leave())
        self._transport.drain(ALLOCATOR)
        self._goal.drain()

    def _subscribe_to_robot(self) -> None:
        events: dict[str, Callable[[String], None]] = {
            "task_started": lambda message: self._on_started(message.data),
            "task_done": lambda message: self._on_outcome(message.data, None),
            "task_failed": lambda message: self._on_outcome(message.data, "it reported failure"),
        }
        for topic, callback in events.items():
            self.subscribe(String, topic, callback, qos.RELIABLE)
        subscribe_to_state(self, Bool, "pause", self._on_pause, is_rare=True)
        self.subscribe(BatteryState, "battery_state", self._on_battery, qos.LATEST)

    def _on_started(self, task: str) -> None:
        if task != self._monitor.duty.task_id:
            raise InputError(f"{task[:40]!r} is not this robot's task")
        self._monitor.duty.begin_work()
        self._step()

    def _on_outcome(self, task: str, failure: str | None) -> None:
        if not self._monitor.duty.finish(task, failure):
            raise InputError(f"{task[:40]!r} is not this robot's task")
        self._step()

    def _on_pause(self, message: Bool) -> None:
        self._monitor.paused = message.data
        self._step()

    def _on_battery(self, message: BatteryState) -> None:
        # The message is defined from 0 to 1, yet some drivers send percent.
        charge = message.percentage
        self._monitor.battery = charge / 100 if charge > 1.01 else charge

    def _on_message(self, message: Message) -> None:
        if self._monitor.is_stale(message):
            self.error_log.note_stale()
        self._act(self._monitor.receive(message, time.monotonic()))

    def _on_pose(self) -> None:
        """Check at once, which keeps latency low, but no more often than the rate."""
        if time.monotonic() - self._input_at >= 0.8 * self._period:
            self._on_input()

    def _on_input(self) -> None:
        self._input_at = time.monotonic()
        self._step()

    def _on_timer(self) -> None:
        if time.monotonic() - self._input_at > 1.2 * self._period:
            self._step()
        self._display.refresh(self._warnings)

    def _warnings(self) -> list[str]:
        warnings = [self._rows.warning, self._poses.warning if self._poses else ""]
        if self._poses and self._monitor.settings.progress_timeout and self._goal.is_unheard:
            warnings.append("it has a task, but nothing subscribes to its goal_pose or task")
        return [*filter(None, warnings), *self._robot_clock.warnings()]

    def _step(self) -> None:
        monitor, poses, robot_time = self._monitor, self._poses, self._robot_clock.now()
        sensor = poses.sensor(monitor.table.frame, robot_time) if poses else self._rows.read_costs
        monitor.fault = poses.fault if poses else self._rows.fault
        monitor.wants_externalities = poses is not None and poses.covariance is not None
        monitor.sense(self._rows.with_bounds(sensor) if sensor else no_reading, robot_time)
        self._act(monitor.tick(time.monotonic()))

    def _act(self, envelopes: list[Envelope]) -> None:
        self._transport.send(envelopes)
        self._goal.update(self._poses.pose if self._poses else None, self._robot_clock.now())
        self._display.note_clique()


def main(argv: Sequence[str]) -> None:
    run_nodes(argv, lambda: [MonitorNode({})])
