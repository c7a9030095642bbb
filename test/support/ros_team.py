"""Real nodes on real DDS, and what a user sees of them on the public topics."""

import itertools
from collections import Counter

import yaml
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.parameter import Parameter

from mrta_interval.ros.nodes.allocator import AllocatorNode
from mrta_interval.ros.nodes.monitor import MonitorNode
from mrta_interval.ros.support import qos
from mrta_interval.ros.support.qos import BACKLOG
from mrta_interval.ros.support.traffic_counter import TrafficCounter
from support.ros_robot import RosRobot

PATIENCE = 45
# So that a busy machine does not turn a clique into a team solve.
UNHURRIED = {"clique_timeout": 4.0}


class RosTeam:
    """`host_` runs a node in this process, where it acts only while the test waits."""

    def __init__(self, client, processes, folder):
        self.client, self.node, self.processes, self.folder = client, client.node, processes, folder
        self.status = {"robots": [], "tasks": [], "problems": [], "uptime": 0}
        self.status["solves"] = Counter()
        self.assignment, self.listed, self.tolerances, self.analysis = {}, {}, {}, {}
        self.results, self.replies, self.diagnostics = [], [], {}
        self._hosted, self._numbers = [], itertools.count()
        self._keep("status", "status", qos.RELIABLE)
        self._keep("tasks", "listed", qos.LATCHED)
        self._keep("tolerances", "tolerances", qos.LATCHED)
        self._keep("analysis", "analysis", qos.LATCHED)
        client.follow("assignment", self._on_assignment, qos.LATCHED)
        client.follow("results", self.results.append, BACKLOG)
        client.follow("task_replies", self.replies.append, BACKLOG)
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 100)

    def tasks_file(self, frame="map", **tasks):
        """Each task is (x, y) or (x, y, {other fields})."""
        rows = [
            {"id": name, "x": x, "y": y, **dict(*rest)} for name, (x, y, *rest) in tasks.items()
        ]
        path = self.folder / f"tasks{next(self._numbers)}.yaml"
        path.write_text(yaml.safe_dump({"frame": frame, "tasks": rows}), encoding="utf-8")
        return str(path)

    def start_allocator(self, **parameters):
        return self.processes.start("allocator", UNHURRIED | parameters)

    def start_monitor(self, robot, **parameters):
        return self.processes.start("monitor", parameters, robot=robot)

    def host_allocator(self, **parameters):
        return self.host(AllocatorNode(**self._options(UNHURRIED | parameters)))

    def host_monitor(self, robot, **parameters):
        return self.host(MonitorNode({}, namespace=robot, **self._options(parameters)))

    def robot(self, name, **parameters):
        """A robot with a hosted monitor."""
        self.host_monitor(name, **parameters)
        return self.robot_only(name)

    def robot_only(self, name):
        return RosRobot(self, name)

    def remove(self, node):
        """Without a goodbye, as in a crash."""
        self._hosted.remove(node)
        self.node.executor.remove_node(node)
        node.destroy_node()

    def close(self):
        for node in self._hosted[:]:
            self.remove(node)

    def expect(self, condition):
        assert self.client.spin_until(condition, PATIENCE), self._story()

    def expect_assignment(self, **assignment):
        self.expect(lambda: self.assignment == assignment)

    def expect_diagnostic(self, node, level, words):
        def is_shown():
            entry = self.diagnostics.get(node)
            return entry and entry.level == level and words in entry.message

        self.expect(is_shown)

    def let_pass(self, seconds):
        """Wait for a status this much later than the last, and return it."""
        self.expect(lambda: self.status["uptime"])
        until = self.status["uptime"] + seconds
        self.expect(lambda: self.status["uptime"] >= until)
        return self.status

    def ask(self, op, task, **fields):
        reply = self.client.request({"op": op, "id": task, **fields}, PATIENCE)
        assert reply["ok"], reply
        return reply

    def task_status(self, task):
        return next((each for each in self.status["tasks"] if each["id"] == task), {})

    def robot_status(self, robot):
        return next((each for each in self.status["robots"] if each["name"] == robot), {})

    def outcomes(self, state):
        return [(each["id"], each["robot"]) for each in self.results if each["state"] == state]

    def values(self, node):
        entry = self.diagnostics.get(node)
        return {pair.key: pair.value for pair in entry.values} if entry else {}

    def overhear(self, kind, topic, profile=qos.RELIABLE):
        heard = []
        self.node.create_subscription(kind, topic, heard.append, profile)
        return heard

    def counter(self, robots):
        """Up to date, while `status` learns of the robots' messages from their heartbeats."""
        return TrafficCounter(self.node, self.client.topics, robots)

    def publisher(self, kind, topic):
        """An ordinary publisher, once somebody listens to it."""
        publisher = self.node.create_publisher(kind, topic, 2000)
        self.expect(publisher.get_subscription_count)
        return publisher

    def _keep(self, topic, attribute, profile):
        self.client.follow(topic, lambda view: setattr(self, attribute, view), profile)

    def _on_assignment(self, view):
        self.assignment = view["assignment"]

    def _on_diagnostics(self, array):
        for entry in array.status:
            self.diagnostics[entry.name.split("/")[1]] = entry

    def _options(self, parameters):
        overrides = [Parameter(name, value=value) for name, value in parameters.items()]
        return {"context": self.node.context, "parameter_overrides": overrides}

    def host(self, node):
        self._hosted.append(node)
        self.node.executor.add_node(node)
        return node

    def _story(self):
        messages = {node: entry.message for node, entry in self.diagnostics.items()}
        parts = (self.assignment, messages, self.status, self.processes.logs())
        return "\n".join(str(part)[:4000] for part in parts)
