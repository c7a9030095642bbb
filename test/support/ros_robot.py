"""The robot's side of a monitor's topics. It stays wherever the test puts it."""

import random

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from std_msgs.msg import Float64MultiArray, MultiArrayDimension, String

from mrta_interval.ros.support import qos


class RosRobot:
    def __init__(self, team, name, period=0.1):
        self.name, self.tasks, self.goals = name, [], []
        self._team, self._publishers = team, {}
        self._place = self._costs = self._sent = None
        self._random = random.Random(name)
        node = team.node
        node.create_subscription(String, f"/{name}/task", self._on_task, qos.RECENT)
        node.create_subscription(PoseStamped, f"/{name}/goal_pose", self._on_goal, qos.RECENT)
        node.create_timer(period, self._report)

    @property
    def task(self):
        return self.tasks[-1] if self.tasks else None

    def place(self, x, y, *, frame="map", sigma=0.0, noise=0.0):
        """Stream best-effort odometry that claims `sigma` and really has `noise`."""
        self._place = (x, y, frame, sigma, noise)
        return self

    def fall_silent(self):
        self._place = None

    def price(self, **costs):
        """Publish these costs now, and again for each new task list, as the manual says."""
        self._costs, self._sent = costs, None
        self._report()
        return self

    def send_row(self, values, *, label="", topic="costs"):
        row = Float64MultiArray(data=[float(value) for value in values])
        row.layout.dim = [MultiArrayDimension(label=label)] if label else []
        self._publisher(Float64MultiArray, topic, qos.LATCHED).publish(row)

    def send(self, topic, message):
        """Once, from an ordinary publisher. Text goes as a String."""
        message = String(data=message) if isinstance(message, str) else message
        publisher = self._publisher(type(message), topic, qos.RELIABLE)
        self._team.expect(publisher.get_subscription_count)
        publisher.publish(message)

    def _publisher(self, kind, topic, profile):
        if topic not in self._publishers:
            name = f"/{self.name}/{topic}"
            self._publishers[topic] = self._team.node.create_publisher(kind, name, profile)
        return self._publishers[topic]

    def _report(self):
        listed = self._team.listed
        if self._costs and listed and self._sent != listed["version"]:
            self._sent = listed["version"]
            self.send_row([self._costs[task["id"]] for task in listed["tasks"]], label=self._sent)
        if self._place:
            x, y, frame, sigma, noise = self._place
            odometry = Odometry()
            odometry.header.frame_id, position = frame, odometry.pose.pose.position
            position.x, position.y = (self._random.gauss(float(each), noise) for each in (x, y))
            odometry.pose.covariance[0] = odometry.pose.covariance[7] = sigma**2
            self._publisher(Odometry, "odom", qos.LATEST).publish(odometry)

    def _on_task(self, message):
        self.tasks.append(message.data)

    def _on_goal(self, goal):
        self.goals.append((goal.pose.position.x, goal.pose.position.y))
