"""Watches a simulated team from outside, keeps the log of its run, and gives it its map."""

import itertools
import json
import math
import time
from functools import partial
from typing import Any

from nav_msgs.msg import OccupancyGrid, Odometry
from sensor_msgs.msg import BatteryState
from std_msgs.msg import String

from mrta_interval.common import codec
from mrta_interval.costs.map_costs import MapCosts
from mrta_interval.demo.blocking import barrier_ahead
from mrta_interval.demo.claims import Claimant, Claims
from mrta_interval.demo.recorder import RunRecorder
from mrta_interval.demo.team import MAP_TOPIC, ROBOT_RADIUS, DemoTeam
from mrta_interval.model import DEFAULT_FRAME, Point, Pose
from mrta_interval.ros.client import TeamClient
from mrta_interval.ros.support import qos
from mrta_interval.ros.support.geometry import pose_from_message
from mrta_interval.ros.support.grids import grid_to_message
from mrta_interval.ros.support.traffic_counter import TrafficCounter
from mrta_interval.sim.barrier import BARRIER_TOPIC
from mrta_interval.sim.run_log import Frame, LoggedEscalation, RunLog
from mrta_interval.work.errands import Errand
from mrta_interval.work.settings import WorkSettings
from mrta_interval.work.steps import Step, StepPhase

STREAMING_RATE = 10.0
CALM_SECONDS = 1.0
CLEAR_LOSS = 0.1


class Observer:
    def __init__(
        self, client: TeamClient, team: DemoTeam, log: RunLog, recorder: RunRecorder | None = None
    ) -> None:
        self.status: dict[str, Any] = {}
        self.poses: dict[str, Pose] = {}
        self.assignment: dict[str, str | None] = {}
        self.steps: dict[str, Step] = {}
        self.charges: dict[str, float] = {}
        """Only of the robots that start low."""
        self.done: dict[str, str] = {}
        """The robot that did each task."""
        self.heartbeats = 0
        """Deliveries of them in the `elapsed` time."""
        self._counter = TrafficCounter(client.node, client.topics, team.names)
        self._client = client
        self._robots = team.names
        self._team = team
        self._tasks = {task.id: task for task in team.tasks}
        self._next: dict[str, str] = {}
        self._stepped_at: dict[str, float] = {}
        self._begun: dict[str, int] = {}
        """The stop that each task has come to, from when it can no longer change hands."""
        self._model = MapCosts(team.grid, robot_radius=ROBOT_RADIUS)
        self._log = log
        self._recorder = recorder
        self._began_at: float | None = None
        self._ended_at = math.inf
        self._follows_robots = False
        self._turns = itertools.cycle(team.names)
        self._maps = client.node.create_publisher(OccupancyGrid, MAP_TOPIC, qos.LATCHED)
        self._maps.publish(grid_to_message(team.grid, DEFAULT_FRAME))
        client.follow("status", self._on_status, qos.RELIABLE)
        client.follow("assignment", self._on_assignment, qos.RECENT)
        client.follow("results", self._on_result, qos.RECENT)
        client.follow("tasks", partial(self._record, "tasks"), qos.RECENT)

    @property
    def uptime(self) -> float:
        """Seconds since the first assignment."""
        return self._since_start(time.monotonic())

    @property
    def elapsed(self) -> float:
        """The same, but only until the demo's own last task was done."""
        return self._since_start(min(time.monotonic(), self._ended_at))

    @property
    def has_ended(self) -> bool:
        return self._ended_at < math.inf

    def add_frame(self) -> None:
        if self._began_at is None or len(self.poses) < len(self._robots) or not self.status:
            return
        if not self.has_ended:
            self.heartbeats = self._counter.heartbeats
        regret = self._claims().regret(self._model)
        frame = Frame(
            time=self.elapsed,
            positions={robot: self.poses[robot].point for robot in self._robots},
            tasks=self._next_stops(),
            assignment={robot: self.assignment.get(robot) for robot in self._robots},
            # While a robot waits for its next task, there is no assignment to judge.
            regret=regret if regret < math.inf else None,
            bound=len(self._robots) * self.status["epsilon"],
            messages=self.status["messages"] + self.heartbeats,
            streaming=round(len(self._robots) * STREAMING_RATE * self.elapsed),
            done=len(self.done),
            steps=self.steps,
            charges=self.charges,
        )
        self._log.add_frame(frame)

    def try_to_block_an_aisle(self) -> str | None:
        """Once in a run. Returns the robot whose way it was."""
        if self._log.barriers or not self._log.frames or self.elapsed < CALM_SECONDS:
            return None
        robot = next(self._turns)
        step, stops = self.steps.get(robot, Step()), self._next_stops()
        if step.phase is not StepPhase.DRIVING or step.task not in stops:
            return None
        claims = self._claims()
        # While there are tasks enough, hold out for a barrier that changes who does what.
        needs_swap = len(self._robots) > 1 and len(claims.tasks) > len(self._robots) / 2
        if needs_swap and not (robot in claims.robots and step.task in claims.tasks):
            return None
        start, robots = self.poses[robot].point, [pose.point for pose in self.poses.values()]
        found = barrier_ahead(self._model, start, stops[step.task], robots, self._team.stops)
        clear_loss = CLEAR_LOSS + 2 * self._team.settings.rules.epsilon
        if found is None or (needs_swap and not clear_loss < claims.regret(found[1]) < math.inf):
            return None
        barrier, self._model = found
        self._maps.publish(grid_to_message(self._model.grid, DEFAULT_FRAME))
        self._log.barriers.append((self.elapsed, barrier))
        if self._recorder:
            self._recorder.view(BARRIER_TOPIC, {"v": 1, **codec.to_plain(barrier)})
        return robot

    def _since_start(self, now: float) -> float:
        return 0.0 if self._began_at is None else max(now - self._began_at, 0.0)

    def _next_stops(self) -> dict[str, Point]:
        open_tasks = (task for task in self._tasks.values() if task.id not in self.done)
        return {task.id: task.route[self._begun.get(task.id, 0)].point for task in open_tasks}

    def _claims(self) -> Claims:
        closed = self.done.keys() | self._begun.keys()
        tasks = {name: task for name, task in self._tasks.items() if name not in closed}
        robots = {}
        for robot in self._robots:
            step, point = self.steps.get(robot, Step()), self.poses[robot].point
            held = (self.assignment.get(robot), self._next.get(robot))
            claim = next((task for task in held if task in tasks), None)
            is_low = self.charges.get(robot, 1.0) < WorkSettings.min_battery
            if is_low or step.errand is Errand.CHARGE:
                tasks.pop(claim or "", None)  # It keeps what it has, and can take nothing else.
            elif step.task in self._begun:
                seconds = time.monotonic() - self._stepped_at[robot]
                robots[robot] = Claimant.busy(claim, point, self._tasks[step.task], step, seconds)
            else:
                robots[robot] = Claimant(claim, (point,))
        return Claims(robots, tasks, self._team.settings.length_weight, self._team.speed)

    def _follow_robots(self) -> None:
        self._follows_robots, subscribe = True, self._client.node.create_subscription
        for robot in self._team.low_robots:
            on_battery = partial(self._on_battery, robot)
            subscribe(BatteryState, f"/{robot}/battery_state", on_battery, qos.RELIABLE)
        for robot in self._robots:
            subscribe(String, f"/{robot}/step", partial(self._on_step, robot), qos.RECENT)
            subscribe(Odometry, f"/{robot}/odom", partial(self._on_odometry, robot), qos.RELIABLE)

    def _record(self, name: str, view: dict[str, Any]) -> None:
        if self._recorder:
            self._recorder.view(self._client.topics[name], view)

    def _on_odometry(self, robot: str, message: Odometry) -> None:
        self.poses[robot] = pose = pose_from_message(message.pose.pose)
        if self._recorder:
            stamp = message.header.stamp
            self._recorder.odometry(robot, stamp.sec + stamp.nanosec / 1e9, pose)

    def _on_battery(self, robot: str, message: BatteryState) -> None:
        self.charges[robot] = message.percentage
        if self._recorder:
            self._recorder.charge(robot, message.percentage)

    def _on_step(self, robot: str, message: String) -> None:
        self.steps[robot] = step = codec.from_plain(Step, json.loads(message.data))
        self._stepped_at[robot] = time.monotonic()
        # No first stop is at a place, so to wait there is to wait for the ledger's word.
        if (
            step.task
            and step.task in self._tasks
            and (step.stop or step.phase is not StepPhase.DRIVING)
        ):
            self._begun[step.task] = step.stop or 0

    def _on_assignment(self, view: dict[str, Any]) -> None:
        self._record("assignment", view)
        self.assignment, self._next = view["assignment"], view["next"]
        if self._began_at is None and any(self.assignment.values()):
            self._began_at, self._counter.heartbeats = time.monotonic(), 0

    def _on_result(self, result: dict[str, Any]) -> None:
        self._record("results", result)
        if result["state"] == "done":
            self.done[result["id"]] = result["robot"]
            if self.done.keys() >= self._tasks.keys():
                self._ended_at = min(self._ended_at, time.monotonic())

    def _on_status(self, status: dict[str, Any]) -> None:
        # The simulator waits for this, so that the first solve is for the whole team.
        if not self._follows_robots and len(status["robots"]) == len(self._robots):
            self._follow_robots()
        seen = self.status.get("escalations", [])
        for event in status["escalations"]:
            if event not in seen:
                happened_at = time.monotonic() - (status["uptime"] - event["time"])
                at = min(max(happened_at - (self._began_at or math.inf), 0.0), self.elapsed)
                self._log.add_escalation(
                    LoggedEscalation(at, event["level"], tuple(event["robots"]))
                )
        self.status = status
