"""The allocator's public topics."""

from rclpy.node import Node
from rclpy.publisher import Publisher
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

from mrta_interval.common import strict_json
from mrta_interval.common.strict_json import View
from mrta_interval.protocol import wire
from mrta_interval.protocol.allocator import Allocator
from mrta_interval.protocol.ledger.events import Milestone, Result
from mrta_interval.protocol.reports import views
from mrta_interval.protocol.reports.open_tasks import OpenTasks
from mrta_interval.protocol.reports.task_views import TaskViews
from mrta_interval.protocol.reports.tolerances import Tolerances
from mrta_interval.ros.nodes import markers
from mrta_interval.ros.support import qos
from mrta_interval.ros.support.pacer import Pacer
from mrta_interval.ros.support.topics import Topics

SHORT_LIST, LIST_REST_PER_SECOND = 200, 200
"""Robots with costs of their own wait for the list, so only a long one is held back."""
_PROFILES = {
    "assignment": qos.LATCHED,
    "tasks": qos.LATCHED,
    "tolerances": qos.LATCHED,
    "analysis": qos.LATCHED,
    "results": qos.BACKLOG,
    "status": qos.RELIABLE,
}


def publish_json(publisher: Publisher, view: View) -> None:
    publisher.publish(String(data=strict_json.dumps({"v": wire.VERSION, **view})))


class TeamTopics:
    """Exists only while the allocator is active, so that one on standby latches nothing."""

    def __init__(self, node: Node, topics: Topics, allocator: Allocator) -> None:
        self._node = node
        self._allocator = allocator
        self._publishers = {
            name: node.create_publisher(String, topics[name], profile)
            for name, profile in _PROFILES.items()
        }
        self._markers = node.create_publisher(MarkerArray, topics["markers"], qos.RELIABLE)
        self._latched: dict[str, View] = {}
        self._tasks_edition = -1
        self._open_tasks = OpenTasks(allocator)
        self._tasks_pacer = Pacer(LIST_REST_PER_SECOND)
        self._overview_pacer = Pacer()
        self._roster_edition = (-1, -1)
        self._tolerances = Tolerances(allocator)

    def publish_changes(self) -> None:
        allocator, book = self._allocator, self._allocator.book
        may_list = len(book.open) <= SHORT_LIST or self._tasks_pacer.is_rested
        if book.list_edition != self._tasks_edition and may_list:
            self._tasks_edition = book.list_edition
            with self._tasks_pacer.working():
                self._publishers["tasks"].publish(String(data=self._open_tasks.text()))
        if (allocator.roster.edition, book.edition) != self._roster_edition:
            self._roster_edition = (allocator.roster.edition, book.edition)
            self._latch("assignment", views.assignment_view(allocator))
        while book.results:
            result = book.results.popleft()
            publish_json(self._publishers["results"], result._asdict())
            self._log(result)

    def publish_tolerances(self) -> None:
        publisher = self._publishers["tolerances"]
        if view := self._tolerances.take(is_wanted=bool(publisher.get_subscription_count())):
            publish_json(publisher, view)

    def publish_overviews(self) -> None:
        """The larger views, which are too costly to publish on every change."""
        allocator = self._allocator
        analysis = views.analysis_view(allocator)
        if analysis or "analysis" in self._latched:
            self._latch("analysis", analysis or {})
        if self._overview_pacer.is_rested:
            with self._overview_pacer.working():
                self._publish_all_tasks()

    def _publish_all_tasks(self) -> None:
        allocator = self._allocator
        if self._publishers["status"].get_subscription_count():
            publish_json(self._publishers["status"], views.status_view(allocator))
        if self._markers.get_subscription_count():
            tasks = [*map(TaskViews(allocator).of, allocator.book.open.values())]
            shown = markers.task_markers(allocator.frame, tasks)
            shown += markers.place_markers(allocator.frame, views.places_view(allocator))
            self._markers.publish(MarkerArray(markers=shown))

    def close(self) -> None:
        for publisher in (*self._publishers.values(), self._markers):
            self._node.destroy_publisher(publisher)

    def _log(self, result: Result) -> None:
        """Blocked and late tasks are logged as problems, and an operator knows what they cancel."""
        if result.state is Milestone.DONE:
            self._node.get_logger().info(f"{result.robot} has done {result.id}")
        elif result.state is Milestone.FAILED:
            self._node.get_logger().warning(
                f"{result.robot} has failed at {result.id}: {result.reason}"
            )

    def _latch(self, name: str, view: View) -> None:
        if view != self._latched.get(name):
            self._latched[name] = view
            publish_json(self._publishers[name], view)
