"""The robots' side of the topics, for benchmarks: costs or poses go in, and tasks come out."""

import time
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.context import Context
from rclpy.logging import LoggingSeverity
from rclpy.node import Node
from std_msgs.msg import Float64MultiArray, String

from mrta_interval.common.arrays import FloatArray
from mrta_interval.costs.grid import Grid
from mrta_interval.model import DEFAULT_FRAME
from mrta_interval.ros.support import qos
from mrta_interval.ros.support.grids import grid_to_message
from mrta_interval.ros.support.runner import make_executor

COSTMAP_TOPIC = "/global_costmap/costmap"


class Order(NamedTuple):
    """The latest message on a robot's `task` topic, and when it came by `time.monotonic`."""

    task: str
    heard_at: float


class StandIns:
    """One node plays all the robots. Monitors read `odom` or `costs`, whichever is given."""

    def __init__(self, context: Context, robots: Sequence[str], *, has_poses: bool) -> None:
        self.orders: dict[str, Order] = {}
        self._has_poses = has_poses
        self.node = node = Node(
            "stand_ins", context=context, enable_rosout=False, start_parameter_services=False
        )
        # Monitors also listen for latched rows, and rclpy would warn that these are not.
        node.get_logger().set_level(LoggingSeverity.ERROR)
        kind, topic = (Odometry, "odom") if has_poses else (Float64MultiArray, "costs")
        self._publishers = {
            robot: node.create_publisher(kind, f"/{robot}/{topic}", qos.LATEST) for robot in robots
        }
        for robot in robots:
            node.create_subscription(
                String, f"/{robot}/task", partial(self._on_task, robot), qos.LATCHED
            )
        self._maps: Any = None
        self._executor = make_executor(context)
        self._executor.add_node(node)

    def close(self) -> None:
        self._executor.remove_node(self.node)
        self.node.destroy_node()
        self._executor.shutdown()

    def sense(self, robot: str, position: FloatArray, costs: FloatArray) -> None:
        if self._has_poses:
            message = Odometry()
            message.header.frame_id = DEFAULT_FRAME
            message.pose.pose.position.x, message.pose.pose.position.y = position.tolist()
        else:
            message = Float64MultiArray(data=costs.tolist())
        self._publishers[robot].publish(message)

    def show_costmap(self, grid: Grid) -> None:
        """One for all robots."""
        if self._maps is None:
            self._maps = self.node.create_publisher(OccupancyGrid, COSTMAP_TOPIC, qos.LATCHED)
        self._maps.publish(grid_to_message(grid, DEFAULT_FRAME))

    def listen_until(self, deadline: float) -> None:
        """Take in at least one waiting message, even when the caller is late."""
        self._executor.spin_once(timeout_sec=0)
        while (left := deadline - time.monotonic()) > 0:
            self._executor.spin_once(timeout_sec=left)

    def _on_task(self, robot: str, message: String) -> None:
        self.orders[robot] = Order(message.data, time.monotonic())
