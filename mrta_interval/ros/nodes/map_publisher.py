"""Latches a map file on `map`, so that RViz shows the walls without a map_server."""

import sys
from array import array
from dataclasses import dataclass

import numpy as np
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node

from mrta_interval.costs.grid import FREE, OCCUPIED
from mrta_interval.files.maps import read_map
from mrta_interval.ros.support import qos
from mrta_interval.ros.support.geometry import pose_to_message
from mrta_interval.ros.support.parameters import declare
from mrta_interval.ros.support.runner import run_nodes
from mrta_interval.settings import Settings, setting


@dataclass(frozen=True)
class MapSource(Settings):
    map_file: str = setting("", "The map: map_server YAML or MovingAI.")
    frame: str = setting("map", "The frame of the map.")


class MapPublisher(Node):
    def __init__(self) -> None:
        super().__init__("map_publisher")
        source = declare(self, MapSource)
        grid, message = read_map(source.map_file), OccupancyGrid()
        message.header.frame_id = source.frame
        message.info.height, message.info.width = grid.free.shape
        message.info.resolution = float(grid.resolution)
        message.info.origin = pose_to_message(grid.origin)
        message.data = array("b", np.where(grid.free, FREE, OCCUPIED).astype(np.int8).tobytes())
        self.create_publisher(OccupancyGrid, "map", qos.LATCHED).publish(message)


if __name__ == "__main__":
    run_nodes(sys.argv[1:], lambda: [MapPublisher()])
