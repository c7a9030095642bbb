"""Latches a map file on `map`, so that RViz shows the walls without a map_server."""

import sys
from dataclasses import dataclass

from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node

from mrta_interval.common.settings import Settings, setting
from mrta_interval.files.maps import read_map
from mrta_interval.ros.support import qos
from mrta_interval.ros.support.grids import grid_to_message
from mrta_interval.ros.support.parameters import declare
from mrta_interval.ros.support.runner import run_nodes


@dataclass(frozen=True)
class MapSource(Settings):
    map_file: str = setting("", "The map: map_server YAML or MovingAI.")
    frame: str = setting("map", "The frame of the map.")


class MapPublisher(Node):
    def __init__(self) -> None:
        super().__init__("map_publisher")
        source = declare(self, MapSource)
        message = grid_to_message(read_map(source.map_file), source.frame)
        self.create_publisher(OccupancyGrid, "map", qos.LATCHED).publish(message)


if __name__ == "__main__":
    run_nodes(sys.argv[1:], lambda: [MapPublisher()])
