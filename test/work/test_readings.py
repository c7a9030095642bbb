"""Poses, progress and charge: what is believed, and when."""

import math

import pytest

from mrta_interval.model import Pose
from mrta_interval.work.battery import Battery
from mrta_interval.work.localisation import Belief, PoseFilter
from mrta_interval.work.progress import MAX_FRESH_STARTS, Progress


def beliefs(xs, period=0.1):
    """One letter for each reading, after two seconds at x = 0. None is a missing reading."""
    poses, letters = PoseFilter(), ""
    for step, x in enumerate([0] * 20 + list(xs)):
        if x is None:
            poses.miss()
        else:
            poses.update(Pose(x, 0), step * period, step * period, jump=0.5)
        letters += poses.belief.name[0]
    return letters[20:]


@pytest.mark.parametrize(
    ("xs", "expected"),
    [
        ([0.1, 0.2, 0.8], "BBB"),
        ([40, 40, 40, 0.3], "DDDB"),
        ([1.2] * 12, "D" * 10 + "JB"),
        ([40 + step / 10 for step in range(12)], "D" * 10 + "JB"),
        ([40] * 6 + [None] + [40] * 6, "D" * 13),
    ],
    ids=["driving", "glitch", "small jump", "jump while driving", "gap"],
)
def test_a_jump_is_believed_once_it_has_held(xs, expected):
    assert beliefs(xs) == expected


def test_a_pose_that_never_holds_is_erratic():
    assert beliefs([20, 40] * 30).strip("D") in ("E" * 9, "E" * 10)


def test_sparse_poses_of_a_moving_robot_follow_on():
    assert beliefs([1.5, 3, 4.5], period=1.0) == "BBB"


def test_neither_the_first_pose_nor_one_long_pause_of_the_monitor_is_enough():
    poses = PoseFilter()
    for now in (0.0, 30.0):
        poses.update(Pose(5, 0), now, now, jump=0.5)
    assert (poses.belief, poses.pose) == (Belief.DOUBTED, None)


def test_a_flickering_map_cannot_keep_a_stuck_robot_going():
    progress = Progress(0.0, step=0.25)
    for second in range(30):
        progress.observe(10 + 20 * (second % 2), second, driven=0.0, has_jumped=False)
    assert progress.stalled_for(29) == 29 - MAX_FRESH_STARTS


def test_driving_counts_although_every_reading_has_a_new_map():
    progress = Progress(0.0, step=0.25)
    for second in range(30):
        progress.observe(40 - second + 5 * (second // 4), second, driven=1.0, has_jumped=False)
        assert progress.stalled_for(second) <= 1


@pytest.mark.parametrize(
    ("readings", "charge"),
    [
        ([80, 15, 2, 1, 0.5], 0.005),
        ([80, 0.5], 0.005),
        ([0.1, math.nan], 0.1),
        ([0.1, -1], 0.1),
        ([0.1, math.inf], 0.1),
        ([10, 255], 0.1),
        ([0.1, 0.1, 0.9, 0.1, 0.1], 0.1),
        ([0.1, 0.1, 0.1, 80, math.nan], 0.1),
        ([0.9, 0.9, 0.9, 80, 0.85], 0.85),
        ([0.99, 1.02, 1.03, 0.99], 0.99),
        ([1.2], 0.012),
        ([0.1, 0.9], 0.9),
        ([0.1, 80], 0.8),
        ([0.5, 0.5, 0.5, 0.5, 2, 3, 4, 1], 0.01),
        ([15, 112, 112, 112], 1.0),
        ([50, *[0.9] * 6], 0.9),
        ([*[0.9] * 6, 50, 50, 50, *[0.9] * 6], 0.9),
        ([*[20] * 50, *[1] * 50], 0.01),
        ([4, 2, *[0.9] * 50], 0.009),
    ],
)
def test_a_doubtful_charge_never_looks_fitter(readings, charge):
    battery = Battery()
    for step, value in enumerate(readings):
        battery.read(value, step / 2)
        battery.tick(step / 2 + 0.4)
    battery.tick(len(readings) + 1)
    assert battery.charge == pytest.approx(charge)


def test_a_sudden_rise_waits_a_second():
    battery = Battery()
    battery.read(0.1, 0.0), battery.read(1.0, 5.0), battery.tick(5.9)
    assert battery.charge == 0.1
