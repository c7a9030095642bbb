"""What became of each task in a simulation, and what each robot did when."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from mrta_interval.protocol.allocator.records import Record, TaskState
from mrta_interval.protocol.allocator.task_book import TaskBook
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
    def __init__(self, book: TaskBook) -> None:
        self.runs: list[TaskRun] = []
        self.timelines: dict[str, list[Span]] = {}
        self._book = book
        self._latest: dict[str, TaskRun] = {}
        for record in book.open.values():
            self._add(record)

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
            run, record = self._latest[result.id], book.open.get(result.id)
            run.failures += result.state is TaskState.FAILED
            if result.state is TaskState.DONE:
                run.reach(run.stops, result.robot, now)
                run.done = now
                if record:
                    self._add(record)

    def _add(self, record: Record) -> None:
        book, task = self._book, record.task
        released = max(book.starts_at(record), 0.0)
        run = TaskRun(task.id, record.runs, len(task.route), released, book.due_at(record))
        self._latest[task.id] = run
        self.runs.append(run)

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
