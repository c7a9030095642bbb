"""Robots that drive on an open floor, around the real state machines, asked as users ask."""

import itertools
import json
import math

from mrta_interval.model import Place, PlaceKind, Pose
from mrta_interval.protocol.ledger.request_text import parse_request
from mrta_interval.protocol.reports import views
from mrta_interval.protocol.reports.explanation import explanation_view
from mrta_interval.protocol.reports.replies import carry_out
from mrta_interval.protocol.reports.task_views import task_view
from mrta_interval.protocol.settings import AllocatorSettings, MonitorSettings
from mrta_interval.sim.network.team import Team
from mrta_interval.work.localisation import PoseReading, PoseSource
from mrta_interval.work.navigation import NoNavigator

TICK = 0.25


def station(name, x, y=0):
    return Place(name, x, y, capacity=1)


def charger(name, x, y=0):
    return Place(name, x, y, kind=PlaceKind.CHARGER)


def bay(name, x, y=0):
    return Place(name, x, y, kind=PlaceKind.PARKING)


class Body(PoseSource, NoNavigator):
    def __init__(self, point, settings):
        self.point, self.settings, self.goal = point, settings, None
        self.driven, self.charge, self.is_stuck = 0.0, None, False

    def read(self, frame, now):
        return PoseReading(Pose(*self.point))

    def go_to(self, goal, frame):
        self.goal = goal.point

    def stop(self):
        self.goal = None

    def drive(self):
        gap = math.dist(self.point, self.goal) if self.goal and not self.is_stuck else 0
        if metres := min(gap, self.settings.speed * TICK):
            pairs = zip(self.point, self.goal, strict=True)
            self.point = tuple(a + (b - a) * metres / gap for a, b in pairs)
            self.driven += metres
        if self.settings.battery_range:
            self.charge -= metres / self.settings.battery_range


class Workshop(Team):
    """`robots` maps names to x, or to a point. `steps` has each robot's steps, as they changed."""

    def __init__(self, robots, places=(), monitor=None, each=None, **allocator):
        super().__init__((), AllocatorSettings(robot_timeout=2.0, **allocator), None, places)
        self.bodies, self.steps, self._labels = {}, {}, itertools.count()
        for name, where in robots.items():
            settings = MonitorSettings(**(monitor or {}), **(each or {}).get(name, {}))
            point = where if isinstance(where, tuple) else (where, 0)
            self.bodies[name], self.steps[name] = Body(point, settings), []
            self.bodies[name].charge = 1.0 if settings.battery_range else None
            self.restart(name)
        self.watch = lambda: None
        self.run(2.5)

    def restart(self, name):
        body = self.bodies[name]
        self.start_monitor(name, body.settings, poses=body, navigator=body)

    def run(self, seconds):
        for _ in range(round(seconds / TICK)):
            for name, monitor in self.monitors.items():
                body = self.bodies[name]
                body.drive()
                if body.charge is not None:
                    monitor.read_battery(body.charge)
                monitor.sense(self.now)
            self.tick(self.now + TICK)
            for name, monitor in self.monitors.items():
                if self.steps[name][-1:] != [monitor.step]:
                    self.steps[name].append(monitor.step)
            self.watch()

    def run_until(self, condition, limit=200):
        """Return the seconds that it took."""
        start = self.now
        while not condition():
            assert self.now < start + limit, views.status_view(self.allocator)
            self.run(TICK)
        return self.now - start

    def finish(self, *tasks):
        return self.run_until(lambda: all(self.task(task)["state"] == "done" for task in tasks))

    def ask(self, op, **fields):
        text = json.dumps({"op": op, **fields})
        request = parse_request(text, frame="map", default_id=f"q{next(self._labels)}")
        reply = carry_out(self.allocator, request)
        self.save()
        return reply

    def add(self, task, *stops, **fields):
        """A stop is a place's name, an x, or its fields."""
        given = [{"x": s, "y": 0} if isinstance(s, int | float) else s for s in stops]
        return self.ask("add", id=task, stops=given, **fields)

    def task(self, task):
        return task_view(self.allocator, self.allocator.book.get(task))

    def why(self, task):
        inquiry = self.allocator.surveyor.inquire(task, self.allocator.uptime)
        self.run_until(lambda: inquiry.is_answered)
        return explanation_view(self.allocator, inquiry)["reason"]

    def robot(self, name):
        return next(r for r in views.status_view(self.allocator)["robots"] if r["name"] == name)

    def work(self, name):
        """The stops at which a robot has been seen working."""
        return [(each.task, each.stop) for each in self.steps[name] if each.phase == "working"]

    def results(self, state):
        return [result for result in self.allocator.book.results if result.state == state]

    def gap(self, name, x, y=0):
        return math.dist(self.bodies[name].point, (x, y))


def at(where, duration=1, **fields):
    place = {"place": where} if isinstance(where, str) else {"x": where, "y": 0}
    return {**place, "duration": duration, **fields}


def restart(shop, places=(), tasks=()):
    """With another tasks file."""
    shop._known_places, shop._tasks = tuple(places), tuple(tasks)
    shop.start_allocator()


def loaded(**options):
    """The robot is half way with the load of delivery d."""
    shop = Workshop({"a": 0}, [station("bench", 10)], **options)
    shop.add("d", at(2), at("bench"))
    shop.run_until(lambda: shop.gap("a", 5) < 0.3)
    return shop
