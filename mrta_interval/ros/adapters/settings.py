"""The parameters that choose a monitor's parts, and set them up."""

import logging
from dataclasses import dataclass

from mrta_interval.common.errors import InputError
from mrta_interval.common.settings import Settings, setting
from mrta_interval.model.frames import frame_name
from mrta_interval.ros.support.topics import check_topic_name

_LOGGER = logging.getLogger(__name__)


@dataclass(frozen=True)
class PartSettings(Settings):
    pose_source: str = setting(
        "odom",
        "Where the robot's pose comes from.",
        choices=("odom", "amcl_pose", "pose", "tf"),
        or_class=True,
    )
    base_frame: str = setting("base_link", "The robot's frame in tf.")
    tf_prefix: str = setting("", "Namespace of tf and tf_static; empty: the robot's.")
    navigator: str = setting(
        "goal_pose", "What drives the robot.", choices=("goal_pose", "nav2"), or_class=True
    )
    cost_model: str = setting(
        "euclidean",
        "Where costs come from.",
        choices=("euclidean", "map", "external"),
        or_class=True,
    )
    map_file: str = setting("", "map_server YAML or MovingAI map; empty: map_topic.")
    map_topic: str = setting("map", "Topic of the map, or of a Nav2 costmap.")
    allow_unknown: bool = setting(False, "Paths on the map may cross unknown cells.")
    robot_radius: float = setting(0.2, "Clearance that paths on the map keep (m).", minimum=0)
    start_pose: tuple[float, ...] = setting(
        (), "[x, y, yaw] of the origin of the pose's own frame, such as odom, in the tasks'."
    )
    pose_timeout: float = setting(
        5.0, "Age at which a pose or a link is stale (s); 0: never. amcl_pose never is.", minimum=0
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.start_pose) not in (0, 2, 3):
            raise InputError(f"start_pose must be [x, y, yaw], not {list(self.start_pose)}")
        if not frame_name(self.base_frame):
            raise InputError(f"base_frame must name a frame, not {self.base_frame!r}")
        if self.tf_prefix not in ("", "/"):
            check_topic_name("tf_prefix", self.tf_prefix)
        check_topic_name("map_topic", self.map_topic)
        has_map_topic = self.map_topic != PartSettings.map_topic
        if (self.map_file or has_map_topic) and self.cost_model != "map":
            ignored = "map_file" if self.map_file else "map_topic"
            _LOGGER.warning("%s is ignored, since cost_model is %s", ignored, self.cost_model)
        elif self.map_file and has_map_topic:
            raise InputError("map_topic and map_file are both set: choose one")
