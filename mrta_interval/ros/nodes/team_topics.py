"""The allocator's public topics."""

from rclpy.node import Node
from rclpy.publisher import Publisher
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

from mrta_interval.common import strict_json
from mrta_interval.common.strict_json import View
from mrta_interval.protocol import wire
from mrta_interval.protocol.allocator import views
from mrta_interval.protocol.allocator.allocator import Allocator
from mrta_interval.protocol.allocator.team_solve import TeamSolve
from mrta_interval.ros.nodes import markers
from mrta_interval.ros.support import qos
from mrta_interval.ros.support.pacer import Pacer
from mrta_interval.ros.support.topics import Topics

ALWAYS_PUBLISHED_CELLS = 10_000
"""Larger tolerances are worked out only for a subscriber."""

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
        self._tasks_pacer = Pacer()
        self._roster_edition = (-1, -1)
        self._tolerances_of: TeamSolve | None = None

    def publish_changes(self) -> None:
        allocator, book = self._allocator, self._allocator.book
        if book.edition != self._tasks_edition and self._tasks_pacer.is_rested:
            self._tasks_edition = book.edition
            with self._tasks_pacer.working():
                self._latch("tasks", views.tasks_view(allocator))
        if (allocator.roster.edition, book.edition) != self._roster_edition:
            self._roster_edition = (allocator.roster.edition, book.edition)
            self._latch("assignment", views.assignment_view(allocator))
        while book.results:
            publish_json(self._publishers["results"], book.results.popleft()._asdict())

    def publish_overviews(self) -> None:
        """The larger views, which are too costly to publish on every change."""
        allocator, solved = self._allocator, self._allocator.coordinator.last_solve
        is_wanted = self._publishers["tolerances"].get_subscription_count()
        is_new = solved is not self._tolerances_of
        if solved and is_new and (is_wanted or solved.costs.size <= ALWAYS_PUBLISHED_CELLS):
            self._tolerances_of = solved
            view = views.tolerances_view(solved, allocator.settings)
            publish_json(self._publishers["tolerances"], view)
        analysis = views.analysis_view(allocator)
        if analysis or "analysis" in self._latched:
            self._latch("analysis", analysis or {})
        if self._publishers["status"].get_subscription_count():
            publish_json(self._publishers["status"], views.status_view(allocator))
        if self._markers.get_subscription_count():
            tasks = [views.task_view(allocator, record) for record in allocator.book.open.values()]
            shown = markers.task_markers(allocator.frame, tasks)
            shown += markers.place_markers(allocator.frame, views.places_view(allocator))
            self._markers.publish(MarkerArray(markers=shown))

    def close(self) -> None:
        for publisher in (*self._publishers.values(), self._markers):
            self._node.destroy_publisher(publisher)

    def _latch(self, name: str, view: View) -> None:
        if view != self._latched.get(name):
            self._latched[name] = view
            publish_json(self._publishers[name], view)
