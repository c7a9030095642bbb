"""Between OccupancyGrid messages and `Grid`."""

from array import array
from typing import Any

import numpy as np
from nav_msgs.msg import OccupancyGrid

from mrta_interval.common.errors import InputError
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


def apply_update(message: OccupancyGrid, update: Any) -> None:
    """Write a map_msgs/OccupancyGridUpdate into the map that it belongs to."""
    cells = np.frombuffer(message.data, np.int8).reshape(message.info.height, message.info.width)
    part = cells[update.y : update.y + update.height, update.x : update.x + update.width]
    what = f"an update of {update.width} x {update.height} cells"
    if min(update.x, update.y) < 0 or part.shape != (update.height, update.width):
        raise InputError(f"{what} at ({update.x}, {update.y}) does not fit into the map")
    if len(update.data) != part.size:
        raise InputError(f"{what} came with {len(update.data)} values")
    part[:] = np.reshape(update.data, part.shape)


def grid_to_message(grid: Grid, frame: str) -> OccupancyGrid:
    message = OccupancyGrid()
    message.header.frame_id = frame
    message.info.height, message.info.width = grid.free.shape
    message.info.resolution = float(grid.resolution)
    message.info.origin = pose_to_message(grid.origin)
    room = np.where(grid.without_inscribed().free, FREE, INSCRIBED)
    message.data = array("b", np.where(grid.free, room, OCCUPIED).astype(np.int8).tobytes())
    return message
