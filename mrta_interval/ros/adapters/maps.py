"""Path lengths on a map from a file or a topic."""

from functools import partial

from nav_msgs.msg import OccupancyGrid

from mrta_interval.costs.live_map import LiveMapCosts
from mrta_interval.files.maps import read_map
from mrta_interval.ros.adapters.settings import PartSettings
from mrta_interval.ros.support import qos
from mrta_interval.ros.support.grids import grid_from_message
from mrta_interval.ros.support.node import GuardedNode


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
        # Under any other name, a costmap is known by the look of its inflation.
        is_costmap = topic.endswith("costmap") or None
        node.subscribe(OccupancyGrid, topic, partial(_on_map, costs, is_costmap), qos.LATCHED)
    return costs


def _on_map(costs: LiveMapCosts, is_costmap: bool | None, message: OccupancyGrid) -> None:
    costs.set_map(grid_from_message(message), is_costmap=is_costmap, frame=message.header.frame_id)
