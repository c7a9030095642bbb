"""Drivers on ideal wheels, with late news of each other and late commands."""

import math
from itertools import combinations

import numpy as np
from scipy.spatial import KDTree

from mrta_interval.costs.grid import Grid
from mrta_interval.demo.driver.driving import STOP, Driver, DrivingSettings
from mrta_interval.model import Pose

TICK = 0.1
SETTINGS = DrivingSettings()


def floor_plan(*boxes):
    """A map that is free only inside the boxes (left, bottom, right, top), given in metres."""
    cells = np.rint(np.array(boxes) * 10).astype(int)
    free = np.zeros((cells[:, 3].max() + 2, cells[:, 2].max() + 2), dtype=bool)
    for left, bottom, right, top in cells:
        free[bottom:top, left:right] = True
    return Grid(free, 0.1)


class Traffic:
    """`errands` gives each robot's start, then its goals. Robots in `held` cannot move."""

    def __init__(self, grid, errands, held=()):
        self.grid, self.held, self.now = grid, set(held), 0.0
        self.poses = {name: Pose(*places[0]) for name, places in errands.items()}
        self.goals = {name: [Pose(*p) for p in places[1:]] for name, places in errands.items()}
        self.drivers = {name: Driver(name, grid, SETTINGS) for name in errands}
        self.commands = dict.fromkeys(errands, STOP)
        self.trails = {name: [pose.point] for name, pose in self.poses.items()}
        self.misses = []
        self._current = {}

    def run(self, seconds):
        """Say whether all robots that can move were through with their goals in time."""
        end = self.now + seconds
        while self.now < end:
            self.tick()
            free = self.drivers.keys() - self.held
            if not any(self.goals[name] or self.drivers[name].goal for name in free):
                return True
        return False

    def tick(self):
        self.now += TICK
        intents = [driver.intent(self.poses[name]) for name, driver in self.drivers.items()]
        for name, driver in self.drivers.items():
            pose, (forward, turn) = self.poses[name], self.commands[name]
            if driver.goal is None and self.goals[name]:
                self._current[name] = self.goals[name].pop(0)
                driver.go_to(self._current[name], self.now)
            others = [intent for intent in intents if intent.robot != name]
            self.commands[name] = driver.step(pose, others, self.now)
            if driver.goal is None and name in self._current:
                self.misses.append(math.dist(pose.point, self._current.pop(name).point))
            if name not in self.held:
                self.poses[name] = pose.compose(Pose(forward * TICK, 0.0, turn * TICK))
            self.trails[name].append(self.poses[name].point)

    def closest_pair(self):
        """The least air between two robots at any tick."""
        pairs = combinations(map(np.array, self.trails.values()), 2)
        least = min(np.linalg.norm(one - other, axis=1).min() for one, other in pairs)
        return least - 2 * SETTINGS.robot_radius

    def closest_wall(self):
        """The least air between a robot and a blocked cell."""
        rows, columns = np.nonzero(~self.grid.free)
        steps = np.linspace(-0.5, 0.5, max(3, round(self.grid.resolution * 20)))
        walls = [self.grid.centres(rows + up, columns + right) for up in steps for right in steps]
        visited = np.concatenate(list(self.trails.values()))
        return KDTree(np.concatenate(walls)).query(visited)[0].min() - SETTINGS.robot_radius
