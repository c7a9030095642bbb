"""Where a robot comes to rest that has to wait for a place."""

import math

import pytest

from mrta_interval.model import Place, Pose, Stop, Task
from mrta_interval.work.driver import Observation
from mrta_interval.work.execution import Execution
from mrta_interval.work.jobs import Job
from mrta_interval.work.localisation import Belief
from mrta_interval.work.navigation import NoNavigator
from mrta_interval.work.settings import WorkSettings

REACTION_SECONDS = 0.5
"""A stop on `goal_pose` is a goal this far ahead."""


@pytest.mark.parametrize("speed", [0.3, 1.0, 1.7, 2.4])
def test_a_robot_that_takes_half_a_second_to_stop_stays_outside_the_place(speed):
    execution, now, x = Execution(WorkSettings(speed=speed), NoNavigator()), 0.0, 6.01
    execution.slots.know([Place("dock", 0, 0, capacity=1)])
    execution.observe(Observation(now, belief=Belief.BELIEVED, pose=Pose(x, 0), way=x))
    execution.assign(Job("a", 1, Task.through("a", [Stop(0, 0, place="dock")])), "map")
    while not execution.awaits_slot:
        now, x = now + 0.1, x - speed / 10
        execution.observe(Observation(now, belief=Belief.BELIEVED, pose=Pose(x, 0), way=x))
    assert 1.0 < x - speed * REACTION_SECONDS < 1.7


def test_a_robot_also_waits_outside_a_place_to_which_its_map_shows_no_way():
    """As when a costmap shows the robot that is in there."""
    execution, now, x = Execution(WorkSettings(), NoNavigator()), 0.0, 6.01
    execution.slots.know([Place("dock", 0, 0, capacity=1)])
    execution.observe(Observation(now, belief=Belief.BELIEVED, pose=Pose(x, 0), way=x))
    execution.assign(Job("a", 1, Task.through("a", [Stop(0, 0, place="dock")])), "map")
    while not execution.awaits_slot:
        now, x = now + 0.1, x - 0.05
        execution.observe(Observation(now, belief=Belief.BELIEVED, pose=Pose(x, 0), way=math.inf))
    assert (x > 1.5, execution.slots.wish) == (True, ("dock",))
