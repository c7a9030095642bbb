"""The monitor node. It runs in its robot's namespace, which is the robot's name."""

import math
import secrets
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool, String

from mrta_interval.common import codec
from mrta_interval.common.errors import InputError
from mrta_interval.common.settings import Settings, setting
from mrta_interval.model.reasons import Cause
from mrta_interval.protocol import wire
from mrta_interval.protocol.messages import ALLOCATOR, Envelope, Message
from mrta_interval.protocol.robot.monitor import Monitor
from mrta_interval.protocol.settings import MonitorSettings
from mrta_interval.ros.adapters.goal_pose import GoalPoseNavigator
from mrta_interval.ros.adapters.parts import make_cost_model, make_navigator, make_pose_source
from mrta_interval.ros.adapters.rows import RowTopics
from mrta_interval.ros.adapters.settings import PartSettings
from mrta_interval.ros.adapters.tf import TfListeners
from mrta_interval.ros.nodes.monitor_display import REFRESH_SECONDS, MonitorDisplay
from mrta_interval.ros.nodes.task_topic import TaskTopic
from mrta_interval.ros.support import qos
from mrta_interval.ros.support.first_release import OtherReleaseNotice
from mrta_interval.ros.support.node import GuardedNode
from mrta_interval.ros.support.parameters import declare, follow_changes, warn_of_misspellings
from mrta_interval.ros.support.robot_clock import RobotClock
from mrta_interval.ros.support.runner import run_nodes
from mrta_interval.ros.support.subscriptions import subscribe_to_state
from mrta_interval.ros.support.topics import Topics
from mrta_interval.ros.support.transport import RobotTransport, listen
from mrta_interval.work.steps import StepDone

MAX_STEP_BYTES = 4096


@dataclass(frozen=True)
class Pace(Settings):
    rate: float = setting(10.0, "Checks of the cost row per second.", minimum=1, maximum=1000)


class MonitorNode(GuardedNode):
    """`transports` and `trees` let the monitors of one process share publishers and tf."""

    def __init__(
        self,
        transports: dict[Topics, RobotTransport],
        trees: TfListeners | None = None,
        **node_options: Any,
    ) -> None:
        super().__init__("monitor", **node_options)
        name = self.get_namespace().strip("/")
        if not name:
            raise InputError("a monitor needs its robot's namespace: add --ros-args -r __ns:=/NAME")
        topics, parts = declare(self, Topics), declare(self, PartSettings)
        self._period = 1 / declare(self, Pace).rate
        settings = declare(self, MonitorSettings)
        self._navigator = make_navigator(self, parts)
        self._monitor = Monitor(
            name,
            secrets.token_hex(4),
            settings,
            poses=make_pose_source(self, parts, self._on_pose, {} if trees is None else trees),
            navigator=self._navigator,
            costs=make_cost_model(self, parts, RowTopics(self, topics, self._on_input)),
        )
        warn_of_misspellings(self)
        follow_changes(self, settings, self._monitor.retune)
        self._robot_clock = RobotClock(self)
        self._transport = transports.setdefault(topics, RobotTransport(self, topics))
        self._task_topic = TaskTopic(self, self._monitor)
        self._display = MonitorDisplay(self, topics, self._monitor)
        self._input_at = -math.inf
        self._transport.publisher(ALLOCATOR, is_beat=True)
        listen(
            self, topics, name, self._on_message, OtherReleaseNotice(name, self._transport).answer
        )
        self._subscribe_to_robot()
        self.every(self._period, self._on_timer)
        self.every(REFRESH_SECONDS, lambda: self._display.refresh(self._warnings))

    def leave(self) -> None:
        self._act(self._monitor.leave())
        self._transport.drain(ALLOCATOR)
        self._navigator.close()

    def _subscribe_to_robot(self) -> None:
        events: dict[str, Callable[[str], bool]] = {
            "task_started": self._monitor.start_work,
            "task_done": self._monitor.finish,
            "task_failed": partial(self._monitor.finish, failure=Cause.REPORTED_FAILURE()),
        }
        for topic, handle in events.items():
            self.subscribe(String, topic, partial(self._on_event, handle), qos.RELIABLE)
        self.subscribe(String, "step_done", self._on_step_done, qos.RELIABLE)
        subscribe_to_state(self, Bool, "pause", self._on_pause, is_rare=True)
        self.subscribe(BatteryState, "battery_state", self._on_battery, qos.LATEST)

    def _on_event(self, handle: Callable[[str], bool], task: String) -> None:
        if not handle(task.data):
            raise InputError(f"{task.data[:40]!r} is not this robot's task")
        self._step()

    def _on_step_done(self, message: String) -> None:
        done = codec.from_plain(StepDone, wire.parse_object(message.data, MAX_STEP_BYTES))
        if not self._monitor.finish_stop(*done):
            raise InputError(f"this robot is not at stop {done.stop} of task {done.task[:40]!r}")
        self._step()

    def _on_pause(self, message: Bool) -> None:
        self._monitor.pause.decide(Cause.PAUSED() if message.data else None)
        self._step()

    def _on_battery(self, message: BatteryState) -> None:
        # Many drivers never set `present`, so it counts only beside the 0 of an unset percentage.
        is_known = message.present or message.percentage != 0
        self._monitor.read_battery(message.percentage if is_known else math.nan)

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

    def _warnings(self) -> list[str]:
        monitor, navigator, warnings = self._monitor, self._navigator, self._robot_clock.warnings()
        is_watched = (
            monitor.task and monitor.perception.reading and monitor.settings.progress_timeout
        )
        is_unheard = isinstance(navigator, GoalPoseNavigator) and not navigator.listeners
        if is_watched and is_unheard and not self._task_topic.has_listeners:
            warnings.append("it has a task, but nothing subscribes to its goal_pose or task")
        return warnings

    def _step(self) -> None:
        monitor = self._monitor
        monitor.sense(self._robot_clock.now())
        if reading := monitor.perception.reading:
            monitor.bidder.wants_externalities = reading.covariance is not None
        self._act(monitor.tick(time.monotonic()))

    def _act(self, envelopes: list[Envelope]) -> None:
        self._transport.send(envelopes)
        self._task_topic.update()
        self._display.note_clique()


def main(argv: Sequence[str]) -> None:
    run_nodes(argv, lambda: [MonitorNode({})])
