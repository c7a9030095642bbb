"""A stand-in for Nav2's docking server, with one kind of charging dock. Needs `ros_types`."""

import math

from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future

from support.nav2 import SUCCEEDED

STAGING_METRES = 0.7
DOCK_NOT_IN_DB, FAILED_TO_STAGE = 901, 903


class DockingServer:
    """`docks` gives each one's x and y; all are entered along the x axis."""

    def __init__(self, robot, **docks):
        self.robot, self.docks, self.is_docked = robot, docks, False
        self.history, self.fault = [], 0
        """What was asked and how that ended; and an error code for whatever is asked next."""
        self._servers, self._sleepers = [], []
        robot.node.create_timer(0.02, self._wake)

    def start(self):
        from nav2_msgs.action import DockRobot, UndockRobot

        options = {
            "callback_group": ReentrantCallbackGroup(),
            "cancel_callback": lambda _: CancelResponse.ACCEPT,
        }
        node, name = self.robot.node, self.robot.name
        self._dock_result, self._undock_result = DockRobot.Result, UndockRobot.Result
        self._servers = [
            ActionServer(node, DockRobot, f"/{name}/dock_robot", self._dock, **options),
            ActionServer(node, UndockRobot, f"/{name}/undock_robot", self._undock, **options),
        ]
        return self

    def kill(self):
        self._sleepers, self._dead = [], self._sleepers
        for server in self._servers:
            server.destroy()

    async def _dock(self, handle):
        assert (handle.request.use_dock_id, handle.request.navigate_to_staging_pose) == (True, True)
        place = self.docks.get(handle.request.dock_id)
        if place is None:
            code = DOCK_NOT_IN_DB
        elif self.is_docked and math.dist(place, (self.robot.x, self.robot.y)) < 0.05:
            code = 0
        # It tries once more, whatever has become of the first goal.
        elif await self._stage(handle, place) or await self._stage(handle, place):
            code, self.is_docked = self.fault, not self.fault
            self._put(*place)
        else:
            code = FAILED_TO_STAGE
        self._end(handle, "dock", code, has_succeeded=not code)
        return self._dock_result(error_code=code)

    async def _undock(self, handle):
        """A robot that is not docked is left alone: aborted, with code 0."""
        leaves = self.is_docked and not self.fault
        if leaves:
            self.is_docked = False
            self._put(self.robot.x - STAGING_METRES, self.robot.y)
        self._end(handle, "undock", self.fault, has_succeeded=leaves)
        return self._undock_result(error_code=self.fault)

    async def _stage(self, handle, place):
        if handle.is_cancel_requested:
            return False
        pose = PoseStamped()
        pose.header.frame_id = self.robot.frame
        pose.pose.position.x, pose.pose.position.y = place[0] - STAGING_METRES, float(place[1])
        goal = self.robot.follow(pose)
        while not goal.ended.done():
            if handle.is_cancel_requested:
                self.robot.cancel(goal)
                return False
            self._sleepers.append(Future())
            await self._sleepers[-1]
        return goal.status == SUCCEEDED

    def _put(self, x, y):
        self.robot.x, self.robot.y = x, y
        self.robot.localise(x, y)

    def _end(self, handle, what, code, *, has_succeeded):
        if handle.is_cancel_requested:
            handle.canceled()
            self.history.append((what, "cancelled"))
        else:
            (handle.succeed if has_succeeded else handle.abort)()
            self.history.append((what, "succeeded" if has_succeeded else code))

    def _wake(self):
        sleepers, self._sleepers = self._sleepers, []
        for each in sleepers:
            each.set_result(None)
