"""What a monitor shows people: diagnostics, its reliability, markers for RViz, and its pose."""

import math
import time
from collections.abc import Callable, Iterator

from std_msgs.msg import Float64, String
from visualization_msgs.msg import MarkerArray

from mrta_interval.model.reasons import AWAITED, STARTING_SECONDS, Cause
from mrta_interval.protocol.robot.confidence import confidence
from mrta_interval.protocol.robot.monitor import Monitor
from mrta_interval.ros.nodes import markers
from mrta_interval.ros.nodes.team_topics import publish_json
from mrta_interval.ros.support import qos
from mrta_interval.ros.support.diagnostics import Diagnostics
from mrta_interval.ros.support.node import GuardedNode
from mrta_interval.ros.support.topics import Topics
from mrta_interval.work.localisation import Belief

DIAGNOSTIC_SECONDS = 1.0
REFRESH_SECONDS = 0.25


class MonitorDisplay:
    """Sends nothing that nobody subscribes to."""

    def __init__(self, node: GuardedNode, topics: Topics, monitor: Monitor) -> None:
        self._monitor = monitor
        self._diagnostics = Diagnostics(node, monitor.name)
        self._markers = node.create_publisher(MarkerArray, topics["markers"], qos.RELIABLE)
        self._poses = node.create_publisher(String, topics["poses"], qos.LATEST)
        self._reliability = node.create_publisher(Float64, "reliability", qos.LATCHED)
        self._started_at = time.monotonic()
        self._diagnosed_at = -math.inf
        self._ticket: str | None = None

    def note_clique(self) -> None:
        escalation = self._monitor.bidder.escalation
        if escalation and escalation.engagement:
            self._ticket = escalation.engagement.ticket

    def refresh(self, other_warnings: Callable[[], list[str]]) -> None:
        now = time.monotonic()
        ticket, self._ticket = self._ticket, None
        self._draw(ticket)
        if self._poses.get_subscription_count():
            self._tell_pose(ticket)
        if now - self._diagnosed_at >= DIAGNOSTIC_SECONDS - REFRESH_SECONDS / 2:
            self._diagnosed_at = now
            self._diagnose(other_warnings(), is_starting=now - self._started_at < STARTING_SECONDS)

    def _tell_pose(self, ticket: str | None) -> None:
        monitor, pose = self._monitor, self._monitor.perception.filter.pose
        if pose and pose.is_usable and not monitor.is_duplicate:
            slack = monitor.bidder.slack()
            rounded = {name: round(value, 3) for name, value in pose._asdict().items()}
            slack = None if slack is None or slack == -math.inf else round(slack, 3)
            view = {"robot": monitor.name, **rounded, "slack": slack, "clique": ticket}
            publish_json(self._poses, view)

    def _draw(self, ticket: str | None) -> None:
        monitor, pose = self._monitor, self._monitor.perception.filter.pose
        frame = monitor.table.frame
        if pose is None or not frame or not self._markers.get_subscription_count():
            return
        shown = markers.robot_markers(frame, monitor.name, pose.point)
        if stop := monitor.execution.stop:
            slack = monitor.bidder.slack()
            slack = math.inf if slack is None else slack
            shown.append(
                markers.assignment_line(frame, monitor.name, pose.point, stop.point, slack)
            )
        begun, claimed = monitor.execution.begun, monitor.bidder.claim.job
        if begun and claimed:
            ends = begun.task.route[-1].point, claimed.task.point
            shown.append(markers.next_claim_line(frame, monitor.name, *ends))
        if ticket:
            shown.append(markers.clique_disc(frame, monitor.name, pose.point, ticket))
        self._markers.publish(MarkerArray(markers=shown))

    def _diagnose(self, warnings: list[str], *, is_starting: bool) -> None:
        monitor, errors = self._monitor, []
        slack = monitor.bidder.slack()
        values = {
            "task": monitor.task_id or "",
            "slack": "" if slack is None or slack == -math.inf else f"{slack:.3g}",
        }
        if monitor.is_duplicate:
            errors.append(f"duplicate robot name: another monitor is already {monitor.name}")
        trouble, pause = monitor.trouble, monitor.pause.reason
        if trouble and trouble != pause and not (is_starting and trouble.cause in AWAITED):
            errors.append(f"out of the team: {trouble}")
        warnings += _warnings(monitor)
        if monitor.is_cut_off and not is_starting:
            warnings.append("no allocator is heard")
        sure, threshold = confidence(monitor), monitor.settings.reliability_threshold
        if sure:
            self._reliability.publish(Float64(data=sure.probability))
            values["reliability"] = f"{sure.probability:.3f} ± {sure.error:.3f} ({sure.basis})"
            if sure.probability < threshold:
                warnings.append(f"reliability is below {threshold:g}: another task may be better")
        self._diagnostics.report(errors, warnings, values)


def _warnings(monitor: Monitor) -> Iterator[str]:
    pause = monitor.pause.reason
    if pause and pause.cause is Cause.STOPPED:
        yield "stopped until it is resumed"
    elif pause and pause.cause is not Cause.PAUSED:
        yield f"paused until it is resumed: {pause}"
    if monitor.charging.is_due:
        yield "battery low: takes no new task"
    if monitor.setback:
        yield str(monitor.setback)
    if monitor.costing.has_bad_bounds:
        yield "cost bounds are ignored: each must be finite, with lower <= upper"
    if monitor.perception.filter.belief is Belief.ERRATIC:
        yield "its pose keeps jumping: if the robot really is that fast, raise pose_jump"
