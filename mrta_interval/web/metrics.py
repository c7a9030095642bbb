"""The team's figures for Prometheus. No label holds users' text, so their number is bounded."""

from collections import Counter as Tally
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import get_args

from aiohttp import web
from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.metrics_core import Metric

from mrta_interval.common.strict_json import View
from mrta_interval.protocol.ledger.events import Milestone
from mrta_interval.ros.answers import NoAnswerError, RobotState
from mrta_interval.web.link import TeamLink

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
WAIT_BUCKETS = (1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1800, 3600)


class Metrics:
    def __init__(self, link: TeamLink) -> None:
        self._link = link
        self._status: View | None = None
        self._registry = registry = CollectorRegistry()
        self._events = Counter(
            "mrta_task_events", "What has happened to tasks.", ["event"], registry=registry
        )
        for milestone in Milestone:
            self._events.labels(milestone.value)
        self._waits = Histogram(
            "mrta_task_wait_seconds",
            "Of tasks that are done, from their start time until a robot began.",
            buckets=WAIT_BUCKETS,
            registry=registry,
        )
        registry.register(self)

    def note(self, event: View) -> None:
        self._events.labels(event["event"]).inc()
        if event.get("waited") is not None:
            self._waits.observe(event["waited"])

    async def get_metrics(self, _: web.Request) -> web.Response:
        status = None
        with suppress(NoAnswerError):
            await self._link.require_allocator()
            status = await self._link.overview()
        self._status = status
        text = generate_latest(self._registry)
        return web.Response(body=text, headers={"Content-Type": CONTENT_TYPE})

    def collect(self) -> Iterator[Metric]:
        status = self._status
        yield GaugeMetricFamily("mrta_allocator_up", "Whether it answers.", int(status is not None))
        if status is None:
            return
        open_tasks, robots = status["open_tasks"], Tally(e["state"] for e in status["robots"])
        yield _filled(GaugeMetricFamily("mrta_tasks", "Open tasks.", labels=["state"]), open_tasks)
        team = {state: robots[state] for state in get_args(RobotState)}
        yield _filled(GaugeMetricFamily("mrta_robots", "Robots.", labels=["state"]), team)
        solves = CounterMetricFamily("mrta_solves", "Settled escalations.", labels=["level"])
        yield _filled(solves, status["solves"])
        yield CounterMetricFamily("mrta_tasks_done", "Tasks done.", status["tasks_done"])
        yield CounterMetricFamily("mrta_messages", "Without heartbeats.", status["messages"])
        yield GaugeMetricFamily("mrta_problems", "For an operator.", len(status["problems"]))
        yield from _of_the_shift(status)


def _of_the_shift(status: View) -> Iterator[Metric]:
    yield GaugeMetricFamily(
        "mrta_tasks_late", "Open tasks past their deadline.", status["late_tasks"]
    )
    yield GaugeMetricFamily(
        "mrta_oldest_wait_seconds", "Of the tasks that have not begun.", status["oldest_wait"]
    )
    if charges := [robot["charge"] for robot in status["robots"] if robot["charge"] is not None]:
        yield GaugeMetricFamily("mrta_lowest_charge", "Of any robot, from 0 to 1.", min(charges))
    places = [place for place in status["places"] if place["capacity"]]
    full = sum(len(place["robots"]) >= place["capacity"] for place in places)
    family = GaugeMetricFamily("mrta_places", "Places with a capacity.", labels=["state"])
    yield _filled(family, {"free": len(places) - full, "full": full})
    queueing = sum(len(place["waiting"]) for place in places)
    yield GaugeMetricFamily("mrta_robots_queueing", "Those that wait for a place.", queueing)


def _filled(family: GaugeMetricFamily | CounterMetricFamily, counts: Mapping[str, int]) -> Metric:
    for label, count in counts.items():
        family.add_metric([label], count)
    return family
