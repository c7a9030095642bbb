"""Path lengths on a map from a file or a topic."""

import math
import time
from typing import Any

from nav_msgs.msg import OccupancyGrid

from mrta_interval.costs.live_map import LiveMapCosts
from mrta_interval.files.maps import read_map
from mrta_interval.ros.adapters.settings import PartSettings
from mrta_interval.ros.support import qos
from mrta_interval.ros.support.grids import apply_update, grid_from_message
from mrta_interval.ros.support.node import GuardedNode

WHOLE_MAP_SECONDS = 10.0
"""A costmap that is sent whole comes more often than this."""


def map_costs(node: GuardedNode, settings: PartSettings) -> LiveMapCosts:
    topic = settings.map_topic
    costs = LiveMapCosts(
        robot_radius=settings.robot_radius,
        allow_unknown=settings.allow_unknown,
        topic=node.resolve_topic_name(topic),
    )
    if settings.map_file:
        costs.set_map(read_map(settings.map_file))
    else:
        MapTopic(node, topic, costs)
    return costs


class MapTopic:
    """Follows whole maps on a topic, and the parts that Nav2 sends on `<topic>_updates`."""

    def __init__(self, node: GuardedNode, topic: str, costs: LiveMapCosts) -> None:
        self._node, self._costs = node, costs
        self._updates = f"{node.resolve_topic_name(topic)}_updates"
        # Under any other name, a costmap is known by the look of its inflation.
        self._is_costmap = topic.endswith("costmap") or None
        self._map: OccupancyGrid | None = None
        self._heard_at = math.inf
        node.subscribe(OccupancyGrid, topic, self._on_map, qos.LATCHED)
        try:
            from map_msgs.msg import OccupancyGridUpdate
        except ImportError:
            node.every(WHOLE_MAP_SECONDS / 2, self._warn_of_unread_updates)
        else:
            node.subscribe(OccupancyGridUpdate, self._updates, self._on_update, qos.RELIABLE)

    def _on_map(self, message: OccupancyGrid) -> None:
        grid, frame = grid_from_message(message), message.header.frame_id
        self._costs.set_map(grid, is_costmap=self._is_costmap, frame=frame)
        self._map, self._heard_at = message, time.monotonic()

    def _on_update(self, update: Any) -> None:
        if self._map:
            apply_update(self._map, update)
            self._on_map(self._map)

    def _warn_of_unread_updates(self) -> None:
        is_old = time.monotonic() - self._heard_at > WHOLE_MAP_SECONDS
        self._node.warnings["map"] = (
            f"changes to the map may be coming on {self._updates}, which cannot be read without "
            "the ROS package map_msgs: install it, or set Nav2's always_send_full_costmap to true"
            if is_old and self._node.count_publishers(self._updates)
            else ""
        )
