"""Read and write recorded runs without a ROS install.

Most modules behind these functions need the optional `rosbags`, and load on first use.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from mrta_interval.common.errors import InputError
from mrta_interval.common.extras import pip_command
from mrta_interval.files.bags.recording import Recording
from mrta_interval.files.bags.trajectories import is_trajectory_folder, read_trajectories
from mrta_interval.model import Pose

if TYPE_CHECKING:
    from mrta_interval.files.bags.writer import BagWriter


@contextmanager
def open_poses(
    path: Path,
    *,
    frame: str | None = None,
    robots: Mapping[str, str] | None = None,
    starts: Mapping[str, Pose] | None = None,
) -> Iterator[Recording]:
    """Open the robots' poses in a rosbag2 or ROS 1 bag, or in a folder of MRCLAM trajectories.

    `frame` is the tasks' frame. None stands for "map" or, where nothing leads there, a frame
    that all robots share. `robots` maps names to topics, in place of those that would be found.
    `starts` gives the origin of a robot's odometry, for bags that do not say where that is.
    """
    if is_trajectory_folder(path):
        recording = read_trajectories(path, frame=frame, robots=robots)
        if starts:
            recording.notes.append("start poses not used: trajectories share one frame")
        yield recording
        return
    with _needing_rosbags(path):
        from mrta_interval.files.bags.poses import read_poses
        from mrta_interval.files.bags.reader import open_bag
    with open_bag(path) as bag:
        yield read_poses(bag, frame=frame, robots=robots, starts=starts or {})


def create_bag(path: Path) -> "BagWriter":
    """Start a new rosbag2 folder. Close the writer, or use it in a `with` statement."""
    with _needing_rosbags(path):
        from mrta_interval.files.bags.writer import BagWriter
    return BagWriter(path)


@contextmanager
def _needing_rosbags(path: Path) -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise InputError(
            f"{path}: bags need a recent release of the package rosbags ({error}): "
            f"{pip_command('bags')}"
        ) from None
