"""Where a stop goal is put."""

import math
import random

import pytest

from mrta_interval.model import Pose
from mrta_interval.work.motion import Motion


@pytest.mark.parametrize("seed", range(20))
def test_the_forecast_is_not_behind_a_robot_whose_pose_lags_as_amcls_does(seed):
    chance, motion = random.Random(seed), Motion()
    speed, yaw = chance.uniform(0.1, 1.0), chance.uniform(-math.pi, math.pi)
    start = reported = Pose(3.0, -2.0, yaw)
    for tick in range(300):
        now = tick / 10
        true = start.compose(Pose(speed * now, 0.0))
        if max(abs(true.x - reported.x), abs(true.y - reported.y)) > 0.25:
            reported = true
        motion.observe(reported, now)
        if speed * now > 1:
            ahead = true.compose(Pose(speed * 0.5, 0.0))
            assert motion.forecast(now, 0.5, at_most=9) == pytest.approx(ahead)
    assert math.dist(motion.forecast(now, 9, at_most=0.1).point, reported.point) < 0.1001
    assert motion.forecast(now + 10, 0.5, at_most=9) == reported


@pytest.mark.parametrize("xs", [[0, 0.05, -0.05, 0.08, 0], [0, 0.3, 0.6, 9], [0, 0, 0.9]])
def test_noise_and_jumps_are_no_motion(xs):
    motion = Motion()
    for now, x in enumerate(xs):
        motion.observe(Pose(x, 0), now)
    assert motion.forecast(now, 0.5, at_most=9) == Pose(x, 0)
