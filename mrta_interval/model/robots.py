"""The members of a team."""

from dataclasses import dataclass

from mrta_interval.model.names import check_capabilities, check_robot_name
from mrta_interval.model.poses import Pose

MAX_ROBOTS = 2000


@dataclass(frozen=True)
class Robot:
    """A member of a team. Its name is its ROS namespace; `start` is in the tasks' frame."""

    name: str
    start: Pose | None = None
    capabilities: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        check_robot_name(self.name)
        check_capabilities(self.capabilities)
