"""Path lengths on a map from a file or a topic."""

from nav_msgs.msg import OccupancyGrid

from mrta_interval.costs.distance_costs import DistanceCosts
from mrta_interval.costs.grid import Grid
from mrta_interval.costs.map_costs import MapCosts
from mrta_interval.files.maps import read_map
from mrta_interval.reasons import Cause, Reason
from mrta_interval.ros.adapters.settings import PartSettings
from mrta_interval.ros.support import qos
from mrta_interval.ros.support.geometry import pose_from_message
from mrta_interval.ros.support.node import GuardedNode

PREPARING_SECONDS = 0.05
"""Distance fields are computed in slices, so that heartbeats and cliques go on meanwhile."""


class MapInput(DistanceCosts):
    def __init__(self, node: GuardedNode, settings: PartSettings) -> None:
        super().__init__(preparing_seconds=PREPARING_SECONDS)
        self._settings = settings
        self._topic = node.resolve_topic_name("map")
        self._map: OccupancyGrid | None = None
        if settings.map_file:
            self._use(read_map(settings.map_file))
        else:
            node.subscribe(OccupancyGrid, "map", self._on_map, qos.LATCHED)

    def fault(self, frame: str) -> Reason | None:
        if self._map is None:
            return None if self._settings.map_file else Cause.NO_MAP(self._topic)
        own = self._map.header.frame_id.lstrip("/")
        if frame and own not in ("", frame):
            return Cause.WRONG_FRAME(
                f"the map is in frame {own[:40]!r}, but the tasks are in {frame!r}"
            )
        return None

    def _on_map(self, message: OccupancyGrid) -> None:
        info = message.info
        # SLAM sends its map every few seconds, and new distance fields are costly.
        if self._map is None or _content(self._map) != _content(message):
            self._use(
                Grid.from_occupancy(
                    message.data,
                    width=info.width,
                    height=info.height,
                    resolution=info.resolution,
                    origin=pose_from_message(info.origin),
                )
            )
            self._map = message

    def _use(self, grid: Grid) -> None:
        self.change_map(MapCosts(grid, robot_radius=self._settings.robot_radius))


def _content(grid: OccupancyGrid) -> tuple[object, ...]:
    info = grid.info
    return grid.header.frame_id, info.width, info.height, info.resolution, info.origin, grid.data
