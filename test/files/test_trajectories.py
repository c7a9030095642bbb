import subprocess
import sys

import numpy as np
import pytest

from mrta_interval.common.errors import InputError
from mrta_interval.files.bags import open_poses
from mrta_interval.files.bags.trajectories import read_landmarks
from mrta_interval.model import Pose, Task


def write(folder, name, text, encoding="utf-8"):
    (folder / f"{name}_Groundtruth.dat").write_bytes(text.encode(encoding))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_files_are_merged_in_time_order(encoding, tmp_path):
    write(tmp_path, "Robot10", "# café\r\n1 1 0 0\r\n\r\n3\t3 0 0.5\r\n", encoding)
    write(tmp_path, "Robot2", "2 2 2 0\n2.5 nan 2 0\n", encoding)
    write(tmp_path, "Landmark", "6 0.5 -4 0 0\n", encoding)
    with open_poses(tmp_path) as recording:
        assert list(recording.robots) == ["Robot2", "Robot10"]
        assert (recording.start, recording.duration) == (1, 2)
        assert list(recording.samples()) == [
            (1, "Robot10", Pose(1, 0)),
            (2, "Robot2", Pose(2, 2)),
            (3, "Robot10", Pose(3, 0, 0.5)),
        ]
    assert read_landmarks(tmp_path) == [Task("6", 0.5, -4)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1 0 0 0\n2 0 0", "line 2: expected 4 numbers"),
        ("1,5 0 0 0", "line 1: expected 4 numbers"),
        ("2 0 0 0\n1 0 0 0", "line 2: the time goes back"),
        ("nan 0 0 0", "line 1: the time is nan"),
        ("# nothing", "holds no pose"),
    ],
)
def test_a_bad_trajectory_is_refused_before_any_pose(text, cause, tmp_path):
    write(tmp_path, "Robot1", text)
    with pytest.raises(InputError, match=f"Robot1_Groundtruth.dat.*{cause}"), open_poses(tmp_path):
        pass


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("6 0 0 0 0\n6 1 1 0 0", "line 2: landmark 6 is listed twice"),
        ("6.5 0 0 0 0", "line 1: a landmark's id"),
        ("6 nan 0 0 0", "line 1: task '6': x"),
        ("", "holds no landmark"),
    ],
)
def test_bad_landmarks_are_refused(text, cause, tmp_path):
    write(tmp_path, "Landmark", text)
    with pytest.raises(InputError, match=cause):
        read_landmarks(tmp_path)


def test_only_bags_need_rosbags(tmp_path):
    write(tmp_path, "Robot1", "1 0 0 0")
    program = """
import pathlib, sys
sys.modules["rosbags"] = None
from mrta_interval.files.bags import open_poses
for path in (".", "run.mcap"):
    with open_poses(pathlib.Path(path)) as recording:
        print(*recording.robots)
"""
    command = [sys.executable, "-c", program]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert result.stdout == "Robot1\n"
    assert "InputError: run.mcap: bags need" in result.stderr
    assert "pip install" in result.stderr


def test_the_public_data_set(shared_data):
    folder = shared_data / "trajectories"
    with open_poses(folder, robots={"four": "Robot4_Groundtruth.dat"}) as recording:
        rows = [(time, *pose) for time, _, pose in recording.samples()]
    assert np.array_equal(rows, np.loadtxt(folder / "Robot4_Groundtruth.dat"))
    assert recording.notes[-1] == "four has gaps of up to 2.0 s"
    assert len(read_landmarks(folder)) == 15
