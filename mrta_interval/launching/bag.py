"""bag.launch.py: the live nodes, on the poses and the clock of `ros2 bag play`."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from mrta_interval.common.errors import InputError
from mrta_interval.files.bags import open_poses
from mrta_interval.files.bags.recording import Recording
from mrta_interval.files.teams import TeamFile
from mrta_interval.launching.fleet import MAP, TASKS, Fleet, requested_team, team_arguments
from mrta_interval.launching.plan import Argument, LaunchPlan, Request
from mrta_interval.model import Robot
from mrta_interval.model.frames import tf_topic_names

ARGUMENTS = [
    Argument("bag", "A rosbag2 folder or file. Not needed with play:=false and pose_source."),
    TASKS,
    Argument("robots", "Names (a,b) or topics too (a=/a/odom,b=/b/odom). Default: as found."),
    Argument("team", "Team file, for start poses and capabilities."),
    Argument("pose_source", "odom, amcl_pose, pose or tf: use <robot>/<that>; do not search."),
    MAP,
    Argument("play", "Start `ros2 bag play --clock`; false leaves that to you.", "true"),
    Argument("loop", "Play the bag again and again.", "false"),
    Argument("rate", "Speed of playing.", "1.0"),
    Argument("delay", "Seconds that the player waits for the nodes to start.", "5.0"),
    *team_arguments(),
]

_POSE_SOURCES = {
    "nav_msgs/msg/Odometry": "odom",
    "geometry_msgs/msg/PoseWithCovarianceStamped": "amcl_pose",
    "geometry_msgs/msg/PoseStamped": "pose",
}
# Recorded robots do not drive to their tasks, and must not be failed for it.
_DEFAULTS = {"progress_timeout": 0.0}


class _Feed(NamedTuple):
    """What is played for a robot, and how its monitor reads that."""

    topics: tuple[str, ...]
    parameters: dict[str, object]
    remapping: tuple[str, str] | None = None


def plan(request: Request) -> LaunchPlan:
    items = [item.partition("=") for item in request.text("robots").split(",")]
    names = ",".join(name for name, _, _ in items)
    team = requested_team(replace(request, values={**request.values, "robots": names}))
    topics = {name.strip(" /"): f"/{topic.strip(' /')}" for name, _, topic in items if topic}
    feeds, notes = _feeds(request, team, topics)
    known = {robot.name: robot for robot in team.robots}
    team = replace(team, robots=tuple(known.get(name) or Robot(name) for name in feeds))
    fleet = Fleet(request, team, sim_time=True)
    monitors = fleet.monitors(
        defaults=_DEFAULTS,
        fixed={name: feed.parameters for name, feed in feeds.items()},
        remappings={name: feed.remapping for name, feed in feeds.items() if feed.remapping},
    )
    result = fleet.plan(monitors)
    result.notes += notes
    if request.flag("play", default=True):
        played = dict.fromkeys(topic for feed in feeds.values() for topic in feed.topics)
        result.commands.append(_player(request, list(played)))
        result.packages += _player_packages(_bag(request))
    return result


def _feeds(
    request: Request, team: TeamFile, topics: dict[str, str]
) -> tuple[dict[str, _Feed], list[str]]:
    """Return each robot's feed, and notes on how they were chosen."""
    names = [robot.name for robot in team.robots]
    if kind := request.text("pose_source"):
        choices = [*_POSE_SOURCES.values(), "tf"]
        if kind not in choices or not names:
            raise InputError(
                f"pose_source must be one of {', '.join(choices)}, and needs robots or team"
            )
        return {name: _feed(name, kind, topics.get(name, f"/{name}/{kind}")) for name in names}, []
    if topics and topics.keys() != set(names):
        raise InputError("robots: give a topic for every robot, or for none")
    path = _bag(request)
    starts = {robot.name: robot.start for robot in team.robots if robot.start}
    with open_poses(path, frame=team.frame, robots=topics, starts=starts) as recording:
        found, notes = recording.robots, recording.notes
    for name in names:
        if name not in found:
            raise InputError(f"{path}: has no poses of {name!r}, only of {', '.join(found)}")
    return _recorded_feeds(path, recording, names or list(found)), notes


def _recorded_feeds(path: Path, recording: Recording, names: list[str]) -> dict[str, _Feed]:
    from mrta_interval.files.bags.reader import open_bag  # Needs the optional rosbags.

    with open_bag(path) as bag:
        kinds = {topic: _POSE_SOURCES.get(info.type) for topic, info in bag.topics.items()}
    feeds = {}
    for name in names:
        topic = recording.robots[name]
        if place := recording.in_tf.get(name):
            feeds[name] = _tf_feed(place.prefix, base_frame=place.base_frame)
        elif kind := kinds.get(topic):
            feeds[name] = _feed(name, kind, topic)
        else:
            raise InputError(
                f"{path}: {name}'s poses are only on {topic}, whose links alone do not reach the "
                f"frame {recording.frame!r}, as a live monitor needs; use `mrta-interval replay`"
            )
    return feeds


def _feed(name: str, kind: str, topic: str) -> _Feed:
    if kind == "tf":
        return _tf_feed(topic.rpartition("/")[0] or "/")
    return _Feed((topic,), {"pose_source": kind}, (f"/{name}/{kind}", topic))


def _tf_feed(prefix: str, **more: str) -> _Feed:
    return _Feed(tf_topic_names(prefix), {"pose_source": "tf", "tf_prefix": prefix, **more})


def _bag(request: Request) -> Path:
    if (path := request.path("bag")) is None:
        raise InputError("give bag:=PATH, or play:=false with robots and pose_source")
    return path


def _player(request: Request, topics: list[str]) -> list[str]:
    """Only poses are played: recorded goals and assignments would mix with the live ones."""
    path, rate, delay = _bag(request), request.number("rate"), request.number("delay")
    if path.suffix == ".bag" and path.is_file():
        raise InputError(f"{path}: ros2 cannot play a ROS 1 bag; convert it with rosbags-convert")
    if rate is None or rate <= 0 or delay is None or delay < 0:
        raise InputError(f"rate must be above 0 and delay 0 or more, not {rate} and {delay}")
    command = ["ros2", "bag", "play", str(path), "--clock", "40", "--disable-keyboard-controls"]
    command += ["--rate", str(rate)]
    command += ["--delay", str(delay)] if delay else []  # The player refuses 0, its own default.
    command += ["--loop"] if request.flag("loop") else []
    return [*command, "--topics", *topics]


def _player_packages(path: Path) -> list[str]:
    """Humble does not install the mcap plugin with the player."""
    files = path.iterdir() if path.is_dir() else [path]
    is_mcap = any(".mcap" in file.suffixes for file in files)
    return ["ros2bag", "rosbag2_storage_mcap"] if is_mcap else ["ros2bag"]
