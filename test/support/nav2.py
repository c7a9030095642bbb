"""A stand-in for one robot's Nav2, with the QoS and the habits of the real one."""

import math
import time
import uuid
from dataclasses import dataclass, field

from action_msgs.msg import GoalInfo, GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState
from nav_msgs.msg import OccupancyGrid
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.qos import (
    DurabilityPolicy,
    QoSProfile,
    qos_profile_action_status_default,
    qos_profile_system_default,
)
from rclpy.task import Future

from mrta_interval.launching import nav2
from mrta_interval.model import Pose
from mrta_interval.ros.support.node import GuardedNode
from mrta_interval.work.navigation import Situation
from support.launch_plans import make_plan, parameters

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
UPDATE_MIN_D = XY_GOAL_TOLERANCE = 0.25
CONTROLLER_SECONDS = 0.05
WIND_UP_STEPS = 4
EXECUTING, CANCELING = GoalStatus.STATUS_EXECUTING, GoalStatus.STATUS_CANCELING
SUCCEEDED, CANCELED = GoalStatus.STATUS_SUCCEEDED, GoalStatus.STATUS_CANCELED
ABORTED = GoalStatus.STATUS_ABORTED


def attach(team, name, **changes):
    """Host a monitor with the parameters that the launch file gives it."""
    plan = make_plan(nav2, team.folder, robots=name, state_file="none")
    return team.host_monitor(name, **parameters(plan, f"{name}.monitor") | changes)


def goal_at(x):
    goal = PoseStamped()
    goal.header.frame_id, goal.pose.position.x = "map", float(x)
    return goal


class Pilot:
    """Polls the navigator of the robot r, in place of a monitor."""

    def __init__(self, team, make_navigator):
        node = team.host(GuardedNode("monitor", namespace="r", context=team.node.context))
        self.navigator, self.charger, self.states = make_navigator(node), "", set()
        self._team, self._statuses = team, []
        node.create_timer(0.03, self._poll)

    def expect(self, state, act=lambda: None):
        """Return the detail of the first such status after the act."""
        act()
        self._statuses.clear()
        self._team.expect(lambda: any(each.state is state for each in self._statuses))
        return next(each.detail for each in self._statuses if each.state is state)

    def _poll(self):
        situation = Situation(time.monotonic(), Pose(0, 0), charger=self.charger)
        self._statuses.append(self.navigator.poll(situation))
        self.states.add(self._statuses[-1].state)


class Nav2:
    """map_server and AMCL are up at once. bt_navigator needs `configure`, and then `is_active`.

    So configured, it has only `goal_pose`, like a robot whose action is out of reach.
    """

    def __init__(self, node, name, x, y, *, frame="map", speed=2.0):
        self.x, self.y, self.speed, self.goal = x, y, speed, None
        self.is_active, self.accepted, self.rejected, self.losses = False, [], [], 0
        self.node, self.name, self.frame = node, name, frame
        self._amcl = node.create_publisher(PoseWithCovarianceStamped, f"/{name}/amcl_pose", LATCHED)
        self._map = node.create_publisher(OccupancyGrid, f"/{name}/map", LATCHED)
        self.localise(x, y)
        self._driven_at = time.monotonic()
        node.create_timer(CONTROLLER_SECONDS, self._drive)

    def serve_map(self, free, resolution):
        """`free[row, column]`, with row 0 at y = 0."""
        grid = OccupancyGrid(data=[0 if cell else 100 for cell in free.flat])
        grid.header.frame_id, grid.info.resolution = self.frame, resolution
        grid.info.height, grid.info.width = free.shape
        self._map.publish(grid)

    def configure(self):
        topic = f"/{self.name}/goal_pose"
        self.node.create_subscription(PoseStamped, topic, self._on_goal, qos_profile_system_default)

    def localise(self, x, y):
        message, self._reported = PoseWithCovarianceStamped(), (x, y)
        message.header.frame_id = self.frame
        message.pose.pose.position.x, message.pose.pose.position.y = map(float, self._reported)
        message.pose.covariance[0] = message.pose.covariance[7] = 0.05**2
        self._amcl.publish(message)

    def _on_goal(self, pose):
        if self.losses:
            self.losses -= 1
        elif self._admits(pose):
            self.follow(pose)

    def _admits(self, pose):
        is_welcome = self.is_active and pose.header.frame_id == self.frame
        (self.accepted if is_welcome else self.rejected).append(pose)
        return is_welcome

    def follow(self, pose):
        self.goal = (pose.pose.position.x, pose.pose.position.y)

    def _arrive(self):
        self.goal = None

    def _drive(self):
        before, self._driven_at = self._driven_at, time.monotonic()
        if self.goal is None:
            return
        left = math.dist(self.goal, (self.x, self.y))
        if left <= XY_GOAL_TOLERANCE:
            self._arrive()
            return
        share = min(self.speed * (self._driven_at - before), 0.1) / left
        self.x += share * (self.goal[0] - self.x)
        self.y += share * (self.goal[1] - self.y)
        if math.dist(self._reported, (self.x, self.y)) > UPDATE_MIN_D:
            self.localise(self.x, self.y)


@dataclass
class Goal:
    info: GoalInfo
    status: int = EXECUTING
    code: int = 0
    ended: Future = field(default_factory=Future)


class Nav2WithAction(Nav2):
    """bt_navigator as a whole, once it is started. Needs the fixture `ros_types`.

    rclpy's ActionServer cannot die without a word, nor be slow with one answer, so this one is
    made of the action's services.
    """

    def __init__(self, *arguments, **options):
        self.goals, self._current, self._wind_up = [], [], 0
        self.is_hung, self.refused_places = False, []
        self.acceptances = self.results = None
        """Set to a Future, and those answers wait for it."""
        self._services, self._status, self._feedback = [], None, None
        super().__init__(*arguments, **options)
        self.configure()

    @property
    def statuses(self):
        return [goal.status for goal in self.goals]

    def start(self, *, is_active=True, has_lifecycle=True):
        from nav2_msgs.action import NavigateToPose

        self.is_active, self.is_hung, self.goals = is_active, False, []
        action, types = "navigate_to_pose/_action", NavigateToPose.Impl
        services = [
            (types.SendGoalService, f"{action}/send_goal", self._on_send_goal),
            (types.GetResultService, f"{action}/get_result", self._on_get_result),
            (CancelGoal, f"{action}/cancel_goal", self._on_cancel),
            *[(GetState, "bt_navigator/get_state", self._on_get_state)] * has_lifecycle,
        ]
        group = ReentrantCallbackGroup()
        self._services = [
            self.node.create_service(kind, f"/{self.name}/{name}", serve, callback_group=group)
            for kind, name, serve in services
        ]
        self._feedback = self.node.create_publisher(
            types.FeedbackMessage, f"/{self.name}/{action}/feedback", 1
        )
        self._status = self.node.create_publisher(
            GoalStatusArray, f"/{self.name}/{action}/status", qos_profile_action_status_default
        )
        return self

    def kill(self):
        """As after kill -9, it stays in the graph: until `bury`, which is the end of its lease."""
        self.is_hung, self.goal, self._current = True, None, []

    def bury(self):
        self.kill()
        for service in self._services:
            self.node.destroy_service(service)
        self.node.destroy_publisher(self._status)
        self.node.destroy_publisher(self._feedback)

    def deactivate(self):
        self.is_active = False
        self.end(ABORTED)

    def end(self, status, code=0):
        for goal in self._current:
            goal.status = CANCELED if goal.status == CANCELING and status == ABORTED else status
            goal.code = code
            goal.ended.set_result(None)
        self.goal, self._current = None, []
        self._publish()

    def follow(self, pose, goal_id=None):
        """The goal that it preempts is aborted, with code 0, once both have been listed."""
        goal = Goal(GoalInfo(stamp=self.node.get_clock().now().to_msg()))
        goal.info.goal_id.uuid = list(goal_id or uuid.uuid4().bytes)
        self.goals.append(goal)
        self._publish()
        if self._wind_up:
            self._current.append(goal)  # It is aborted with the cancelled one.
            return goal
        self.end(ABORTED)
        self._current = [goal]
        super().follow(pose)
        return goal

    def cancel(self, goal):
        goal.status, self.goal, self._wind_up = CANCELING, None, WIND_UP_STEPS
        self._publish()

    def _arrive(self):
        self.end(SUCCEEDED)

    def _drive(self):
        super()._drive()
        if self._wind_up == 1:
            self.end(ABORTED)
        self._wind_up = max(self._wind_up - 1, 0)

    def _publish(self):
        listed = [GoalStatus(goal_info=goal.info, status=goal.status) for goal in self.goals]
        self._status.publish(GoalStatusArray(status_list=listed))

    async def _wait(self, future=None):
        if self.is_hung:
            await Future()
        if future:
            await future

    async def _on_get_state(self, _, response):
        await self._wait()
        active, inactive = State.PRIMARY_STATE_ACTIVE, State.PRIMARY_STATE_INACTIVE
        response.current_state.id = active if self.is_active else inactive
        return response

    async def _on_send_goal(self, request, response):
        await self._wait(self.acceptances)
        pose = request.goal.pose
        is_refused = (pose.pose.position.x, pose.pose.position.y) in self.refused_places
        response.accepted = not is_refused and self._admits(pose)
        if response.accepted:
            self.follow(pose, bytes(request.goal_id.uuid))
        return response

    async def _on_get_result(self, request, response):
        await self._wait()
        for goal in self._with_id(request.goal_id, self.goals):
            await goal.ended
            await self._wait(self.results)
            response.status, response.result.error_code = goal.status, goal.code
        return response

    async def _on_cancel(self, request, response):
        await self._wait()
        wanted = request.goal_info.goal_id
        for goal in self._with_id(wanted, self._current) if any(wanted.uuid) else self._current:
            self.cancel(goal)
            response.goals_canceling.append(goal.info)
        return response

    @staticmethod
    def _with_id(goal_id, goals):
        return [goal for goal in goals if goal.info.goal_id == goal_id]
