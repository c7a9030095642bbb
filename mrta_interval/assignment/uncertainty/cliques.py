"""Cliques: sets of robots that only ever trade tasks among themselves."""

import numpy as np
from numpy.typing import ArrayLike

from mrta_interval.assignment.uncertainty.bounds import as_bounds
from mrta_interval.assignment.uncertainty.pruning import linked, possible_pairs
from mrta_interval.common.arrays import BoolArray, IntArray


def safe_cliques(lower: ArrayLike, upper: ArrayLike, *, maximize: bool = False) -> list[list[int]]:
    """Partition the robots so that, within the bounds, no two parts ever want the same task.

    This takes polynomial time. A part may unite several exact cliques (see `find_theta`), but
    never splits one. A robot that competes with nobody, busy or idle, is a part by itself.
    """
    pairs = possible_pairs(as_bounds(lower, upper, maximize=maximize))
    return [robots.tolist() for robots, _ in blocks(pairs)]


def blocks(pairs: BoolArray) -> list[tuple[IntArray, IntArray]]:
    """The robots and the tasks of each connected part of `pairs`, ordered by first robot."""
    robot_count, task_count = pairs.shape
    robots, tasks = np.nonzero(pairs)
    labels = linked(robot_count + task_count, robots, robot_count + tasks)
    of_robot, of_task = labels[:robot_count], labels[robot_count:]
    return [
        (np.flatnonzero(of_robot == label), np.flatnonzero(of_task == label))
        for label in dict.fromkeys(of_robot.tolist())
    ]
