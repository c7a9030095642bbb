"""What a monitor shows people: diagnostics, its reliability, and markers for RViz."""

import math
import time
from collections.abc import Callable

from std_msgs.msg import Float64
from visualization_msgs.msg import MarkerArray

from mrta_interval.protocol.robot.confidence import Confidence, confidence
from mrta_interval.protocol.robot.monitor import Monitor
from mrta_interval.ros.adapters.poses import PoseInput
from mrta_interval.ros.nodes import markers
from mrta_interval.ros.support import qos
from mrta_interval.ros.support.diagnostics import Diagnostics
from mrta_interval.ros.support.node import GuardedNode
from mrta_interval.ros.support.topics import Topics

DIAGNOSTIC_SECONDS = 1.0
MARKER_SECONDS = 0.25
STARTING_SECONDS = 5.0
"""Until then a missing pose or allocator is only discovery at work."""


class MonitorDisplay:
    """Sends nothing that nobody subscribes to."""

    def __init__(
        self,
        node: GuardedNode,
        topics: Topics,
        monitor: Monitor,
        poses: PoseInput | None,
    ) -> None:
        self._monitor = monitor
        self._poses = poses
        self._diagnostics = Diagnostics(node, monitor.name)
        self._markers = node.create_publisher(MarkerArray, topics["markers"], qos.RELIABLE)
        self._reliability = node.create_publisher(Float64, "reliability", qos.LATCHED)
        self._started_at = time.monotonic()
        self._diagnosed_at = self._drawn_at = -math.inf
        self._ticket: str | None = None

    def note_clique(self) -> None:
        escalation = self._monitor.escalation
        if escalation and escalation.engagement:
            self._ticket = escalation.engagement.ticket

    def refresh(self, other_warnings: Callable[[], list[str]]) -> None:
        now = time.monotonic()
        if now - self._drawn_at >= MARKER_SECONDS:
            self._drawn_at = now
            self._draw()
        if now - self._diagnosed_at >= DIAGNOSTIC_SECONDS:
            self._diagnosed_at = now
            self._diagnose(other_warnings(), is_starting=now - self._started_at < STARTING_SECONDS)

    def _draw(self) -> None:
        monitor, pose = self._monitor, self._poses.pose if self._poses else None
        ticket, self._ticket = self._ticket, None
        frame = monitor.table.frame
        if pose is None or not frame or not self._markers.get_subscription_count():
            return
        shown = markers.robot_markers(frame, monitor.name, pose.point)
        if monitor.task:
            slack = monitor.slack()
            slack = math.inf if slack is None else slack
            shown.append(
                markers.assignment_line(frame, monitor.name, pose.point, monitor.task.point, slack)
            )
        if ticket:
            shown.append(markers.clique_disc(frame, monitor.name, pose.point, ticket))
        self._markers.publish(MarkerArray(markers=shown))

    def _diagnose(self, warnings: list[str], *, is_starting: bool) -> None:
        monitor, errors = self._monitor, []
        slack = monitor.slack()
        values = {
            "task": monitor.duty.task_id or "",
            "slack": "" if slack is None else f"{slack:.3g}",
        }
        if monitor.is_duplicate:
            errors.append(f"duplicate robot name: another monitor is already {monitor.name}")
        if monitor.trouble not in ("", "paused") and not (
            is_starting and " yet" in monitor.trouble
        ):
            errors.append(f"out of the team: {monitor.trouble}")
        if monitor.is_cut_off and not is_starting:
            warnings.append("no allocator is heard")
        if monitor.is_battery_low:
            warnings.append("battery low: takes no new task")
        if monitor.costing.bounds_defect:
            warnings.append(monitor.costing.bounds_defect)
        sure, threshold = self._confidence(), monitor.settings.reliability_threshold
        if sure:
            self._reliability.publish(Float64(data=sure.probability))
            values["reliability"] = f"{sure.probability:.3f} ± {sure.error:.3f} ({sure.basis})"
            if sure.probability < threshold:
                warnings.append(f"reliability is below {threshold:g}: another task may be better")
        self._diagnostics.report(errors, warnings, values)

    def _confidence(self) -> Confidence | None:
        poses = self._poses
        if poses is None or poses.model is None or poses.pose is None or poses.covariance is None:
            return None
        return confidence(self._monitor, poses.model, poses.pose.point, poses.covariance)
