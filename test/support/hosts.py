"""One node with its own clock, and all that outlives the node. A host can be pickled whole."""

import json
import math
from contextlib import suppress

import numpy as np

from mrta_interval.common.errors import InputError
from mrta_interval.costs.cost_model import CostModel, CostRow
from mrta_interval.costs.distance_costs import DistanceCosts
from mrta_interval.model import Pose
from mrta_interval.protocol.allocator import Allocator
from mrta_interval.protocol.ledger.request_text import parse_request
from mrta_interval.protocol.ledger.store import Memory, Store
from mrta_interval.protocol.market.clique.roles import Role
from mrta_interval.protocol.reports.replies import carry_out
from mrta_interval.protocol.robot.monitor import Monitor
from mrta_interval.protocol.settings import MonitorSettings
from mrta_interval.work.localisation import PoseReading, PoseSource
from mrta_interval.work.navigation import NoNavigator

DOORSTEP = 1.4
"""A robot that drives to a place is first seen this far from it, where it can still be stopped."""


class Host:
    """Every method that acts returns the envelopes that the node sends."""

    can_work = False

    def __init__(self, name):
        self.name, self.now, self.lives, self.node = name, 0.0, 0, None

    def receive(self, message):
        return self.node.receive(message, self.now) if self.node else []

    def wait(self, seconds):
        """A node takes a longer step for a leap of its clock."""
        steps = max(math.ceil(seconds), 1)
        return [
            each for _ in range(steps if self.node else 0) for each in self.tick(seconds / steps)
        ]

    def new_life(self):
        self.lives += 1
        return f"{self.name}{self.lives}"


class AllocatorHost(Host):
    def __init__(self, name, settings, places, tasks):
        super().__init__(name)
        self.settings, self.places, self.tasks = settings, places, tasks
        self.memory, self.done, self.paused, self.asked = Memory(), [], {}, []
        self.restart()

    def restart(self):
        store = Store(self.memory)
        store.calendar.advance(self.now, 1.8e9 + self.now)
        self.node = Allocator(self.new_life(), self.settings, store, self.places, self.tasks)
        return self.tick(0.0)

    def receive(self, message):
        return self._stored(super().receive(message))

    def tick(self, seconds):
        self.now += seconds
        self.node.book.calendar.advance(self.now, 1.8e9 + self.now)
        return self._stored(self.node.tick(self.now))

    @property
    def timeout(self):
        """Seconds until it gives up what it is waiting for; 0 if that is nothing."""
        return 1.05 * self.node.is_busy

    @property
    def epoch(self):
        return self.node.coordinator.epoch

    def ask(self, op, subject, label):
        """`paused` is what an operator who has had the replies believes."""
        key = "id" if op in ("cancel", "retry") else "robot"
        text = json.dumps({"op": op, key: subject})
        with suppress(InputError):
            self.asked += [] if (is_repeat := label in self.asked) else [label]
            carry_out(self.node, parse_request(text, frame="map", default_id=label))
            if op in ("pause", "resume") and not is_repeat:
                self.paused[subject] = op == "pause"
        return self.tick(0.0)

    def _stored(self, envelopes):
        changes = self.node.ledger.take_unsaved()
        self.memory.apply(changes)
        self.done += [
            (e.run.id, e.run.number, e.robot) for e in changes.events if e.milestone == "done"
        ]
        return envelopes


class Body(PoseSource, NoNavigator):
    """A robot on a line, whose program acts once for each step, as the manual advises."""

    def __init__(self, x):
        self.x, self.goal, self.actions = x, None, []

    def read(self, frame, now):
        return PoseReading(Pose(self.x, 0.0))

    def go_to(self, goal, frame):
        self.goal = goal.x

    def stop(self):
        self.goal = None


class Costs(CostModel):
    def __init__(self, costs):
        self.costs = costs

    def row(self, pose, tasks):
        return CostRow(np.array([float(self.costs[task.id]) for task in tasks]))


class RobotHost(Host):
    """`where` is its x, or else its cost for each task."""

    def __init__(self, name, where):
        super().__init__(name)
        self.costs, self.body = (
            (Costs(where), None) if isinstance(where, dict) else (None, Body(where))
        )
        self.robot_time = 0.0
        self.restart()

    def restart(self):
        settings = MonitorSettings(done_on_arrival=False, progress_timeout=0, pose_jump=1e3)
        if self.body:
            self.body.stop()  # One that drives on without its monitor is beyond the promises.
        parts = {"poses": self.body, "navigator": self.body or NoNavigator()}
        costs = self.costs or DistanceCosts()
        self.node = Monitor(self.name, self.new_life(), settings, costs=costs, **parts)
        for _ in range(3 if self.body else 0):  # Until its first pose is believed.
            self.robot_time += 0.5
            self.node.sense(self.robot_time)
        return self.tick(0.0)

    def interrupt(self):
        """As with Ctrl-C."""
        envelopes, self.node = self.node.leave(), None
        return envelopes

    def tick(self, seconds):
        self.now += seconds
        self.node.sense(self.robot_time)
        return self.node.tick(self.now)

    def set_costs(self, *costs):
        """In the order in which they were first given."""
        self.costs.costs = dict(zip(self.costs.costs, costs, strict=True))
        return self.tick(0.0)

    @property
    def timeout(self):
        escalation = self.node.bidder.escalation
        return {Role.LEADING: 1.05, Role.PREPARED: 3.05}.get(
            escalation and escalation.role.state, 0
        )

    @property
    def epoch(self):
        return self.node.bidder.epoch

    @property
    def can_work(self):
        if not (self.body and self.node):
            return False
        return self.node.step.phase == "working" or self.body.goal not in (None, self.body.x)

    def work(self):
        """Do the stop that the robot is at, or else drive to the doorstep of its goal, or in."""
        body, step = self.body, self.node.step
        if step.phase == "working":
            action = step.task, step.run, step.stop
            body.actions += [action] if body.actions[-1:] != [action] else []
            self.node.finish_stop(step.task, step.stop, step.run)
        elif abs(body.goal - body.x) > DOORSTEP + 1e-9:
            body.x = round(body.goal - math.copysign(DOORSTEP, body.goal - body.x), 6)
        else:
            body.x = body.goal
        return self.tick(0.0)
