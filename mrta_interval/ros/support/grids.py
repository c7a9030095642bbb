"""Between OccupancyGrid messages and `Grid`."""

from array import array

import numpy as np
from nav_msgs.msg import OccupancyGrid

from mrta_interval.costs.grid import FREE, INSCRIBED, OCCUPIED, Grid
from mrta_interval.ros.support.geometry import pose_from_message, pose_to_message


def grid_from_message(message: OccupancyGrid) -> Grid:
    info = message.info
    return Grid.from_occupancy(
        message.data,
        width=info.width,
        height=info.height,
        resolution=info.resolution,
        origin=pose_from_message(info.origin),
    )


def grid_to_message(grid: Grid, frame: str) -> OccupancyGrid:
    message = OccupancyGrid()
    message.header.frame_id = frame
    message.info.height, message.info.width = grid.free.shape
    message.info.resolution = float(grid.resolution)
    message.info.origin = pose_to_message(grid.origin)
    room = np.where(grid.without_inscribed().free, FREE, INSCRIBED)
    message.data = array("b", np.where(grid.free, room, OCCUPIED).astype(np.int8).tobytes())
    return message
