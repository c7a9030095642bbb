"""A robot that drives along x to its `goal_pose`, in a simulated time that it publishes itself."""

import math

from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from support.ros_robot import RosRobot

STEP = 0.1
MONITOR = {"use_sim_time": True, "rate": 50}


class DrivingRobot(RosRobot):
    """Its poses and its clock come from one timer, so a slow machine stretches neither."""

    def __init__(self, team, name, speed=1.0):
        super().__init__(team, name, period=0.025)
        self.x, self.time, self.speed = 0.0, 1.0, speed
        self._lie, self._lie_until = 0.0, 0.0
        self._clock = team.node.create_publisher(Clock, "/clock", 10)

    def lie(self, x, seconds):
        self._lie, self._lie_until = x, self.time + seconds + STEP / 2

    def let_pass(self, seconds):
        until = self.time + seconds
        self._team.expect(lambda: self.time >= until)

    def _report(self):
        self.time += STEP
        gap = self.goals[-1][0] - self.x if self.goals else 0.0
        self.x += math.copysign(1, gap) * min(abs(gap), self.speed * STEP)
        self.place(self._lie if self.time < self._lie_until else self.x, 0)
        self._clock.publish(Clock(clock=Time(seconds=self.time).to_msg()))
        super()._report()
