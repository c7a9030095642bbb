"""The machines that the nodes run on. What is here outlives a node, or drives it as ROS would."""

import json
from dataclasses import dataclass, field

from mrta_interval.common.clock import RobotTime
from mrta_interval.common.errors import InputError
from mrta_interval.common.strict_json import View
from mrta_interval.model import DEFAULT_FRAME, Place
from mrta_interval.model.orders import TaskOrder
from mrta_interval.protocol.allocator import Allocator
from mrta_interval.protocol.ledger.calendar import Calendar
from mrta_interval.protocol.ledger.request_text import parse_request
from mrta_interval.protocol.ledger.requests import Query
from mrta_interval.protocol.ledger.store import Memory, Store
from mrta_interval.protocol.market.surveyor import Inquiry
from mrta_interval.protocol.reports import views
from mrta_interval.protocol.reports.explanation import explanation_view
from mrta_interval.protocol.reports.replies import carry_out
from mrta_interval.protocol.reports.tolerances import Tolerances
from mrta_interval.protocol.robot.monitor import Monitor
from mrta_interval.protocol.settings import AllocatorSettings
from mrta_interval.sim.stress.world.body import Body
from mrta_interval.work.steps import Step

FIRST_DATE = 1.8e9
"""A Friday, at 09:00 in Berlin."""


@dataclass
class TasksFile:
    places: dict[str, Place]
    tasks: dict[str, TaskOrder]


@dataclass
class Clock:
    """ROS time, which all hosts share."""

    is_simulated: bool
    now: float = 10_000.0
    elapsed: float = 0.0
    """For how long it has run, whatever it was set to meanwhile."""
    pauses: int = 0


@dataclass
class MonitorHost:
    name: str
    body: Body
    monitor: Monitor
    robot_time: RobotTime = field(default_factory=RobotTime)
    clock_error: float = 0.0
    step: Step = field(default_factory=Step)
    """As last published."""
    stepped_at: float = 0.0


class AllocatorHost:
    def __init__(self, name: str, clock: Clock) -> None:
        self.name = name
        self.allocator: Allocator | None = None
        self.clock_error = 0.0
        self._clock = clock
        self._state_file = Memory()
        self._inquiry: Inquiry | None = None
        self._tolerances: Tolerances | None = None

    @property
    def is_active(self) -> bool:
        """Whether it answers requests and publishes the team's topics."""
        return self.allocator is not None and self.allocator.is_active

    @property
    def running(self) -> Allocator:
        if self.allocator is None:
            raise RuntimeError(f"the allocator on {self.name} is down")
        return self.allocator

    def start(self, session: str, settings: AllocatorSettings, file: TasksFile) -> None:
        store, tasks = (
            Store(self._state_file),
            [t.resolve(file.places) for t in file.tasks.values()],
        )
        self.advance(store.calendar)
        self.allocator = Allocator(session, settings, store, file.places.values(), tasks)
        self._inquiry, self._tolerances = None, Tolerances(self.allocator)

    def advance(self, calendar: Calendar) -> None:
        clock = self._clock
        date = FIRST_DATE + clock.elapsed + self.clock_error
        calendar.advance(clock.now or None, date, is_simulated=clock.is_simulated)

    def save(self) -> list[View]:
        """Returns the events that were stored."""
        changes = self.running.ledger.take_unsaved()
        self._state_file.apply(changes)
        return [event.as_event() for event in changes.events]

    def take_results(self) -> list[View]:
        results = self.running.book.results
        return [results.popleft()._asdict() for _ in range(len(results))]

    def take_tolerances(self) -> View | None:
        return self._tolerances.take(is_wanted=True) if self._tolerances else None

    def answer(self, request: View) -> View:
        allocator = self.running
        try:
            parsed = parse_request(json.dumps(request), frame=DEFAULT_FRAME, default_id="")
            assert not isinstance(parsed, Query)
            return {"ok": True, **carry_out(allocator, parsed)}
        except InputError as error:
            return {"ok": False, "error": str(error)}

    def status(self) -> View:
        return views.status_view(self.running)

    def forecast(self) -> View:
        board = self.running.coordinator.boards.since(0, self.running.coordinator.epoch)
        queues = {queue.place: queue._asdict() for queue in board.forecast.queues}
        return board.forecast._asdict() | {"queues": queues, "time": board.time}

    def assignment(self) -> View:
        return views.assignment_view(self.running)

    def explain(self, task: str) -> View | None:
        """Ask about a task, unless a question is still open. Returns an answer that has come."""
        allocator = self.running
        inquiry = self._inquiry or allocator.surveyor.inquire(task, allocator.uptime)
        self._inquiry = None if inquiry.is_answered else inquiry
        return explanation_view(allocator, inquiry) if inquiry.is_answered else None
