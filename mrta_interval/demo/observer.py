"""Watches a simulated team from outside, keeps the log of its run, and gives it its map."""

import itertools
import math
import time
from functools import partial
from typing import Any

import numpy as np
from nav_msgs.msg import OccupancyGrid, Odometry

from mrta_interval.assignment.matching import IDLE
from mrta_interval.assignment.regret import regret
from mrta_interval.costs.distances import MapCosts
from mrta_interval.demo.blocking import barrier_ahead
from mrta_interval.demo.recorder import RunRecorder
from mrta_interval.demo.team import MAP_TOPIC, ROBOT_RADIUS, DemoTeam
from mrta_interval.model import DEFAULT_FRAME, Point, Pose
from mrta_interval.protocol import codec
from mrta_interval.ros.client import TeamClient
from mrta_interval.ros.support import qos
from mrta_interval.ros.support.geometry import pose_from_message
from mrta_interval.ros.support.grids import grid_to_message
from mrta_interval.sim.barrier import BARRIER_TOPIC
from mrta_interval.sim.run_log import Frame, LoggedEscalation, RunLog

STREAMING_RATE = 10.0
CALM_SECONDS = 1.0


class Observer:
    def __init__(
        self, client: TeamClient, team: DemoTeam, log: RunLog, recorder: RunRecorder | None = None
    ) -> None:
        self.status: dict[str, Any] = {}
        self.poses: dict[str, Pose] = {}
        self.assignment: dict[str, str | None] = {}
        self.done: dict[str, str] = {}
        """The robot that did each task."""
        self._client = client
        self._robots = team.names
        self._tasks = team.tasks
        self._model = MapCosts(team.grid, robot_radius=ROBOT_RADIUS)
        self._log = log
        self._recorder = recorder
        self._began_at: float | None = None
        self._ended_at = math.inf
        self._follows_poses = False
        self._turns = itertools.cycle(team.names)
        self._maps = client.node.create_publisher(OccupancyGrid, MAP_TOPIC, qos.LATCHED)
        self._maps.publish(grid_to_message(team.grid, DEFAULT_FRAME))
        client.follow("status", self._on_status, qos.RELIABLE)
        client.follow("assignment", self._on_assignment, qos.RECENT)
        client.follow("results", self._on_result, qos.RECENT)
        client.follow("tasks", partial(self._record, "tasks"), qos.RECENT)

    @property
    def elapsed(self) -> float:
        """Seconds from the first assignment until now, or until the last task was done."""
        now = min(time.monotonic(), self._ended_at)
        return 0.0 if self._began_at is None else max(now - self._began_at, 0.0)

    def add_frame(self) -> None:
        if self._began_at is None or len(self.poses) < len(self._robots) or not self.status:
            return
        tasks, positions = self._open_tasks(), self._positions()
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

    def try_to_block_an_aisle(self) -> str | None:
        """Once in a run. Returns the robot whose way it was."""
        if self._log.barriers or not self._log.frames or self.elapsed < CALM_SECONDS:
            return None
        robot, tasks = next(self._turns), self._open_tasks()
        has_time = len(self._robots) > 1 and len(tasks) > len(self._robots) / 2
        barrier = barrier_ahead(
            self._model, robot, self._positions(), self.assignment, tasks, needs_handover=has_time
        )
        if barrier is None:
            return None
        self._model = MapCosts(barrier.added_to(self._model.grid), robot_radius=ROBOT_RADIUS)
        self._maps.publish(grid_to_message(self._model.grid, DEFAULT_FRAME))
        self._log.barriers.append((self.elapsed, barrier))
        if self._recorder:
            self._recorder.view(BARRIER_TOPIC, {"v": 1, **codec.to_plain(barrier)})
        return robot

    def _open_tasks(self) -> dict[str, Point]:
        return {task.id: task.point for task in self._tasks if task.id not in self.done}

    def _positions(self) -> dict[str, Point]:
        return {robot: self.poses[robot].point for robot in self._robots}

    def _follow_poses(self) -> None:
        self._follows_poses = True
        for robot in self._robots:
            callback = partial(self._on_odometry, robot)
            self._client.node.create_subscription(
                Odometry, f"/{robot}/odom", callback, qos.RELIABLE
            )

    def _record(self, name: str, view: dict[str, Any]) -> None:
        if self._recorder:
            self._recorder.view(self._client.topics[name], view)

    def _on_odometry(self, robot: str, message: Odometry) -> None:
        self.poses[robot] = pose = pose_from_message(message.pose.pose)
        if self._recorder:
            stamp = message.header.stamp
            self._recorder.odometry(robot, stamp.sec + stamp.nanosec / 1e9, pose)

    def _on_assignment(self, view: dict[str, Any]) -> None:
        self._record("assignment", view)
        self.assignment = view["assignment"]
        if self._began_at is None and any(self.assignment.values()):
            self._began_at = time.monotonic()

    def _on_result(self, result: dict[str, Any]) -> None:
        self._record("results", result)
        if result["state"] == "done":
            self.done[result["id"]] = result["robot"]
            if len(self.done) == len(self._tasks):
                self._ended_at = time.monotonic()

    def _on_status(self, status: dict[str, Any]) -> None:
        # The simulator waits for this, so that the first solve is for the whole team.
        if not self._follows_poses and len(status["robots"]) == len(self._robots):
            self._follow_poses()
        seen = self.status.get("escalations", [])
        for event in status["escalations"]:
            if event not in seen:
                happened_at = time.monotonic() - (status["uptime"] - event["time"])
                at = min(max(happened_at - (self._began_at or math.inf), 0.0), self.elapsed)
                self._log.add_escalation(
                    LoggedEscalation(at, event["level"], tuple(event["robots"]))
                )
        self.status = status
