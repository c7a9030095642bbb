"""Watches a simulated team from outside, and keeps the log of its run."""

import time
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from nav_msgs.msg import Odometry

from mrta_interval.assignment.matching import IDLE
from mrta_interval.assignment.regret import regret
from mrta_interval.costs.models import CostModel
from mrta_interval.model import Pose, Task
from mrta_interval.ros import qos
from mrta_interval.ros.client import TeamClient
from mrta_interval.ros.geometry import pose_from_message
from mrta_interval.sim.run_log import Escalation, Frame, RunLog

STREAMING_RATE = 10.0


class Onlooker:
    def __init__(
        self,
        client: TeamClient,
        robots: Sequence[str],
        tasks: Sequence[Task],
        model: CostModel,
        log: RunLog,
    ) -> None:
        self.status: dict[str, Any] = {}
        self.poses: dict[str, Pose] = {}
        self.assignment: dict[str, str | None] = {}
        self.done: dict[str, str] = {}
        """The robot that did each task."""
        self._robots = robots
        self._tasks = tasks
        self._model = model
        self._log = log
        self._began_at: float | None = None
        client.follow("status", self._on_status, qos.RELIABLE)
        client.follow("assignment", self._on_assignment, qos.RECENT)
        client.follow("results", self._on_result, qos.RECENT)
        for robot in robots:
            on_odometry = partial(self._on_odometry, robot)
            client.node.create_subscription(Odometry, f"/{robot}/odom", on_odometry, qos.LATEST)

    @property
    def elapsed(self) -> float:
        """Seconds since the first assignment."""
        return 0.0 if self._began_at is None else time.monotonic() - self._began_at

    def add_frame(self) -> None:
        if self._began_at is None or len(self.poses) < len(self._robots) or not self.status:
            return
        tasks = {task.id: task.point for task in self._tasks if task.id not in self.done}
        positions = {robot: self.poses[robot].point for robot in self._robots}
        held = {robot: self.assignment.get(robot) for robot in self._robots}
        columns = {task: column for column, task in enumerate(tasks)}
        costs = self._model.rows([*positions.values()], [*tasks.values()])
        lost = regret(costs, np.array([columns.get(task or "", IDLE) for task in held.values()]))
        frame = Frame(
            time=self.elapsed,
            positions=positions,
            tasks=tasks,
            assignment=held,
            # While a robot waits for its next task, there is no assignment to judge.
            regret=lost if np.isfinite(lost) else None,
            bound=len(self._robots) * self.status["epsilon"],
            messages=self.status["messages"],
            streaming=round(len(self._robots) * STREAMING_RATE * self.elapsed),
            done=len(self.done),
        )
        self._log.add_frame(frame)

    def _on_odometry(self, robot: str, message: Odometry) -> None:
        self.poses[robot] = pose_from_message(message.pose.pose)

    def _on_assignment(self, view: dict[str, Any]) -> None:
        self.assignment = view["assignment"]
        if self._began_at is None and any(self.assignment.values()):
            self._began_at = time.monotonic()

    def _on_result(self, result: dict[str, Any]) -> None:
        if result["state"] == "done":
            self.done[result["id"]] = result["robot"]

    def _on_status(self, status: dict[str, Any]) -> None:
        seen = self.status.get("escalations", [])
        for event in status["escalations"]:
            if event not in seen:
                at = max(self.elapsed - (status["uptime"] - event["time"]), 0.0)
                self._log.add_escalation(Escalation(at, event["level"], tuple(event["robots"])))
        self.status = status
