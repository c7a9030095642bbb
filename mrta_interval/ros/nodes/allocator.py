"""The allocator node."""

import secrets
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from geometry_msgs.msg import PointStamped
from std_msgs.msg import String

from mrta_interval.common import strict_json
from mrta_interval.common.errors import InputError
from mrta_interval.common.settings import Settings, setting
from mrta_interval.files.state.state_file import StateFile
from mrta_interval.files.tasks import TaskFile, read_tasks
from mrta_interval.model.names import check_robot_name
from mrta_interval.protocol.allocator import Allocator
from mrta_interval.protocol.ledger.store import Store
from mrta_interval.protocol.messages import ALLOCATOR, Envelope, Message, Report
from mrta_interval.protocol.reports.problems import problems
from mrta_interval.protocol.settings import AllocatorSettings
from mrta_interval.ros.nodes.request_queue import RequestQueue
from mrta_interval.ros.nodes.team_topics import TeamTopics, publish_json
from mrta_interval.ros.support import qos
from mrta_interval.ros.support.diagnostics import Diagnostics
from mrta_interval.ros.support.node import GuardedNode
from mrta_interval.ros.support.parameters import declare, follow_changes, warn_of_misspellings
from mrta_interval.ros.support.robot_clock import RobotClock
from mrta_interval.ros.support.runner import run_nodes
from mrta_interval.ros.support.threads import in_a_thread
from mrta_interval.ros.support.topics import Topics
from mrta_interval.ros.support.transport import Transport, listen

TICK_SECONDS = 0.05
OVERVIEW_SECONDS = 0.5
GATHERING_SECONDS = 0.0005
"""A request is answered at once, but those that follow it closely share one write."""


@dataclass(frozen=True)
class AllocatorInputs(Settings):
    tasks_file: str = setting("", "The places, and tasks to begin with: YAML, JSON or CSV.")
    state_file: str = setting("", "SQLite file that keeps the tasks across restarts; empty: none.")
    frame: str = setting("", "Frame of the tasks when there is no tasks file; empty: map.")
    click_topic: str = setting(
        "/clicked_point", "Each point here, as from RViz, becomes a task; empty: off."
    )


class AllocatorNode(GuardedNode):
    def __init__(self, **node_options: Any) -> None:
        # First, since rclpy also destroys a node whose construction has failed.
        self._state = StateFile(None)
        super().__init__("allocator", **node_options)
        self._topics = topics = declare(self, Topics)
        settings, inputs = declare(self, AllocatorSettings), declare(self, AllocatorInputs)
        warn_of_misspellings(self)
        self._robot_clock = RobotClock(self)
        self._allocator = self._open(settings, inputs)
        follow_changes(self, settings, self._allocator.retune)
        self._diagnostics = Diagnostics(self, topics.prefix)
        self._transport = Transport(self, topics)
        self._team_topics: TeamTopics | None = None
        self._requests = RequestQueue(self._allocator, self._state)
        self._replies = {
            name: self.create_publisher(String, topics[name], profile)
            for name, profile in (("task_replies", qos.BACKLOG), ("answers", qos.ANSWERS))
        }
        listen(self, topics, ALLOCATOR, self._on_message, self._on_other_release, self._transport)
        self.subscribe(
            String, topics["task_requests"], lambda text: self._on_request(text.data), qos.REQUESTS
        )
        if inputs.click_topic:
            self.subscribe(PointStamped, inputs.click_topic, self._on_click, qos.RELIABLE)
        self.every(TICK_SECONDS, self._tick)
        self._ticked_at = 0.0
        self._soon = self.every(GATHERING_SECONDS, self._tick)
        self.every(OVERVIEW_SECONDS, self._show)
        self.get_logger().info(
            f"started with {len(self._allocator.book.open)} open tasks, policy {settings.policy}; "
            f"state file: {inputs.state_file or 'none'}; "
            "`mrta-interval status` shows the robots as they join"
        )

    def destroy_node(self) -> None:
        self._state.close()
        super().destroy_node()

    def _open(self, settings: AllocatorSettings, inputs: AllocatorInputs) -> Allocator:
        given = read_tasks(inputs.tasks_file) if inputs.tasks_file else TaskFile(())
        frame = given.frame if inputs.tasks_file else inputs.frame or None
        if inputs.frame not in ("", frame):
            raise InputError(f"{inputs.tasks_file}: its frame is {frame}, not {inputs.frame}")
        self._state.close()
        self._state = state = StateFile(inputs.state_file or None, given, frame)
        store, session = Store(state.load()), secrets.token_hex(4)
        self._robot_clock.advance(store.calendar)
        allocator = Allocator(
            session, settings, store, given.places, given.tasks, frame=state.frame
        )
        allocator.coordinator.planner.run_aside = in_a_thread
        if finished := sum(task.id in allocator.book.finished for task in given.tasks):
            self.get_logger().warning(
                f"{finished} tasks of {inputs.tasks_file} are already finished according to "
                f"{state.path}; delete that file to run them again"
            )
        return allocator

    def _on_message(self, message: Message) -> None:
        if self._allocator.is_stale(message):
            self.error_log.note_stale()
        self._act(self._allocator.receive(message, time.monotonic()))
        if isinstance(message, Report):
            self._transport.publisher(message.robot)  # Discovered before anything is to be relayed.

    def _on_other_release(self, message: dict[str, Any]) -> None:
        if isinstance(robot := message.get("robot"), str):
            check_robot_name(robot)
            self._allocator.roster.note_other_release(robot, self._allocator.uptime)

    def _on_click(self, click: PointStamped) -> None:
        task = {"id": f"click-{secrets.token_hex(3)}", "x": click.point.x, "y": click.point.y}
        frame = click.header.frame_id.lstrip("/") or self._allocator.frame
        self._on_request(strict_json.dumps({"op": "add", "frame": frame, **task}))

    def _on_request(self, text: str) -> None:
        if self._requests.is_full:
            self._tick()
        self._requests.hand_in(text)
        if not self._soon.is_canceled():
            return
        if time.monotonic() - self._ticked_at > GATHERING_SECONDS:
            self._tick()
        else:
            self._soon.reset()

    def _tick(self) -> None:
        self._soon.cancel()
        self._robot_clock.advance(self._allocator.book.calendar)
        replies = self._requests.work()
        self._act(self._allocator.tick(time.monotonic()))
        if self._team_topics:
            self._team_topics.publish_tolerances()
        for topic, reply in replies:
            publish_json(self._replies[topic], reply)
            if topic == "task_replies" and not reply["ok"]:
                self.error_log.drop("task_requests", reply["error"], deed="refused a request")
        self._ticked_at = time.monotonic()

    def _act(self, envelopes: list[Envelope]) -> None:
        """Store first, then tell: nothing is acknowledged that a crash could take back."""
        allocator = self._allocator
        self._save()
        self._transport.send(envelopes)
        if allocator.is_active:
            self._team_topics = self._team_topics or TeamTopics(self, self._topics, allocator)
            self._team_topics.publish_changes()
        elif self._team_topics:
            self._team_topics.close()
            self._team_topics = None

    def _save(self) -> None:
        changes = self._allocator.ledger.take_unsaved()
        try:
            self._state.save(changes)
        except InputError as error:
            # Carrying on would acknowledge what is not stored. The robots keep their outcomes.
            self.get_logger().fatal(str(error))
            sys.exit(1)

    def _show(self) -> None:
        allocator = self._allocator
        if self._team_topics:
            self._team_topics.publish_overviews()
        found = problems(allocator)
        errors = found[: allocator.election.has_rival(allocator.uptime)]
        values = {
            "robots": len(allocator.roster.members),
            "open tasks": len(allocator.book.open),
            "tasks done": allocator.book.done_count,
            "team solves": allocator.coordinator.counts["team"],
        }
        warnings = [*self._robot_clock.warnings(), *found[len(errors) :]]
        self._diagnostics.report(errors, warnings, values)


def main(argv: Sequence[str]) -> None:
    run_nodes(argv, lambda: [AllocatorNode()])
