"""What became of each task in a simulation, and what each robot did when."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from mrta_interval.protocol.ledger.events import Milestone
from mrta_interval.protocol.ledger.run_book import RunBook
from mrta_interval.protocol.ledger.runs import Run
from mrta_interval.sim.run_log import Activity, Span
from mrta_interval.work.errands import Errand
from mrta_interval.work.steps import Step, StepPhase


@dataclass
class TaskRun:
    """A task, or one `run` of a task that recurs."""

    id: str
    run: int
    stops: int
    released: float
    deadline: float
    robot: str | None = None
    arrivals: list[float] = field(default_factory=list)
    """When the work at each stop could begin: the robot was there, and had its slot."""
    done: float | None = None
    failures: int = 0

    def reach(self, stops: int, robot: str | None, now: float) -> None:
        self.robot = robot
        self.arrivals += [now] * (stops - len(self.arrivals))


class History:
    def __init__(self, book: RunBook) -> None:
        self.runs: list[TaskRun] = []
        self.timelines: dict[str, list[Span]] = {}
        self._book = book
        self._latest: dict[str, TaskRun] = {}
        self._followers: dict[str, list[TaskRun]] = {}
        for stored in book.open.values():
            self._add(stored)

    def note(self, now: float, steps: Mapping[str, Step]) -> None:
        self._note_results(now)
        for robot, step in steps.items():
            reached = (step.stop or 0) + step.arrived
            if step.task and reached:
                self._latest[step.task].reach(reached, robot, now)
            self._note_activity(self.timelines.setdefault(robot, []), step, now)

    def _note_results(self, now: float) -> None:
        book = self._book
        while book.results:
            result = book.results.popleft()
            run, stored = self._latest[result.id], book.open.get(result.id)
            run.failures += result.state is Milestone.FAILED
            if result.state is Milestone.DONE:
                run.reach(run.stops, result.robot, now)
                run.done = now
                for follower in self._followers.pop(result.id, ()):
                    follower.released = max(follower.released, now)
                if stored:
                    self._add(stored)

    def _add(self, stored: Run) -> None:
        book, task = self._book, stored.task
        released = max(book.starts_at(stored), 0.0)
        run = TaskRun(task.id, stored.number, len(task.route), released, book.due_at(stored))
        self._latest[task.id] = run
        self.runs.append(run)
        for predecessor in stored.awaited:
            self._followers.setdefault(predecessor, []).append(run)

    def _note_activity(self, spans: list[Span], step: Step, now: float) -> None:
        span = Span(now, _activity(step), step.task)
        if spans and spans[-1].start == now:
            spans.pop()
        if not spans or spans[-1][1:] != span[1:]:
            spans.append(span)


def _activity(step: Step) -> Activity:
    if step.phase is StepPhase.DRIVING:
        return Activity.CARRYING if step.stop else Activity.APPROACHING
    if step.phase is not StepPhase.IDLE:
        return Activity.WORKING if step.arrived else Activity.WAITING
    if step.errand and not step.arrived:
        return Activity.ERRAND
    return Activity.CHARGING if step.errand is Errand.CHARGE else Activity.IDLE
