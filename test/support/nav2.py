"""A stand-in for one robot's Nav2, with the QoS and the habits found in its source."""

import math
import time

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import OccupancyGrid
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_system_default

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
UPDATE_MIN_D = XY_GOAL_TOLERANCE = 0.25
CONTROLLER_SECONDS = 0.05


class Nav2:
    """map_server and AMCL are up at once. bt_navigator needs `configure`, and then `is_active`."""

    def __init__(self, node, name, x, y, *, frame="map", speed=2.0):
        self.x, self.y, self.speed, self.goal = x, y, speed, None
        self.is_active, self.accepted, self.rejected, self.losses = False, [], [], 0
        self._node, self._name, self._frame = node, name, frame
        self._amcl = node.create_publisher(PoseWithCovarianceStamped, f"/{name}/amcl_pose", LATCHED)
        self._map = node.create_publisher(OccupancyGrid, f"/{name}/map", LATCHED)
        self._localise()
        self._driven_at = time.monotonic()
        node.create_timer(CONTROLLER_SECONDS, self._drive)

    def serve_map(self, free, resolution):
        """`free[row, column]`, with row 0 at y = 0."""
        grid = OccupancyGrid(data=[0 if cell else 100 for cell in free.flat])
        grid.header.frame_id, grid.info.resolution = self._frame, resolution
        grid.info.height, grid.info.width = free.shape
        self._map.publish(grid)

    def configure(self):
        topic = f"/{self._name}/goal_pose"
        self._node.create_subscription(
            PoseStamped, topic, self._on_goal, qos_profile_system_default
        )

    def _on_goal(self, goal):
        if self.losses:
            self.losses -= 1
        elif self.is_active and goal.header.frame_id == self._frame:
            self.accepted.append(goal)
            self.goal = (goal.pose.position.x, goal.pose.position.y)
        else:
            self.rejected.append(goal)

    def _drive(self):
        before, self._driven_at = self._driven_at, time.monotonic()
        if self.goal is None:
            return
        left = math.dist(self.goal, (self.x, self.y))
        if left <= XY_GOAL_TOLERANCE:
            self.goal = None
            return
        share = min(self.speed * (self._driven_at - before), 0.1) / left
        self.x += share * (self.goal[0] - self.x)
        self.y += share * (self.goal[1] - self.y)
        if math.dist(self._reported, (self.x, self.y)) > UPDATE_MIN_D:
            self._localise()

    def _localise(self):
        message, self._reported = PoseWithCovarianceStamped(), (self.x, self.y)
        message.header.frame_id = self._frame
        message.pose.pose.position.x, message.pose.pose.position.y = map(float, self._reported)
        message.pose.covariance[0] = message.pose.covariance[7] = 0.05**2
        self._amcl.publish(message)
