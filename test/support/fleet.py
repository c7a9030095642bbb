"""Robots on a line, around the real state machines."""

import math

from mrta_interval.model import Task
from mrta_interval.model.orders import TaskOrder
from mrta_interval.protocol.ledger.requests import AddTask
from mrta_interval.protocol.messages import ALLOCATOR
from mrta_interval.protocol.reports.task_views import task_view
from mrta_interval.protocol.settings import AllocatorSettings, MonitorSettings
from mrta_interval.sim.network.team import Team

TICK = 0.1


class Fleet(Team):
    """`robots` and `tasks` map names to x. Nobody moves until given an entry in `speeds`."""

    def __init__(self, robots, tasks=(), monitor=None, **settings):
        tasks = [Task(t, x, 0) for t, x in tasks.items()] if isinstance(tasks, dict) else tasks
        super().__init__(tasks, AllocatorSettings(**settings))
        self.places, self.speeds = dict(robots), {}
        for name in robots:
            self.start_robot(name, MonitorSettings(**(monitor or {}).get(name, {})))
        self.run(2.5)

    def run(self, seconds):
        for _ in range(round(seconds / TICK)):
            self.sense()
            self.tick(self.now + TICK)

    def run_until(self, condition, limit=60):
        deadline = self.now + limit
        while not condition():
            assert self.now < deadline, f"still not so; the robots hold {self.assignment()}"
            self.run(TICK)

    def sense(self):
        for name, monitor in self.monitors.items():
            gap = monitor.task.x - self.places[name] if monitor.task else 0
            self.places[name] += math.copysign(min(abs(gap), self.speeds.get(name, 0) * TICK), gap)
            self.place(name, (self.places[name], 0.0))

    def submit(self, request):
        self.allocator.ledger.submit(request)
        self.save()
        return self.allocator.book.get(request.id)

    def add(self, task_id, x, **fields):
        return self.submit(AddTask(task_id, TaskOrder(task_id, x, 0, **fields)))

    def view(self, task_id):
        return task_view(self.allocator, self.allocator.book.get(task_id))

    def state(self, task_id):
        return self.view(task_id)["state"]

    def results(self, state):
        return [result.id for result in self.allocator.book.results if result.state == state]

    def cut_off(self, name):
        others = [ALLOCATOR, *self.monitors]
        self.network.severed = {(name, o) for o in others} | {(o, name) for o in others}

    def heal(self):
        self.network.severed = set()
