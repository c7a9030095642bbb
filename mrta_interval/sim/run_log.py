"""What happened in a run, kept in bounded memory for its report and its pictures."""

from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from mrta_interval.common.states import StrEnum
from mrta_interval.costs.grid import Grid
from mrta_interval.files.bags.recording import natural_order
from mrta_interval.model import Place, Point
from mrta_interval.protocol.market.activities import LEVELS, Level
from mrta_interval.sim.barrier import Barrier
from mrta_interval.work.steps import Step

MAX_FRAMES = 1000
MAX_EVENTS = 1000


@dataclass(frozen=True)
class Frame:
    """The team at one instant. `messages`, `streaming` and `done` count from the start.

    `tasks` holds the open tasks. `regret` is the assignment's cost above the optimum, or None
    where that is unknown. `streaming` is what sending every row on every tick would have taken.
    """

    time: float
    positions: Mapping[str, Point]
    tasks: Mapping[str, Point]
    assignment: Mapping[str, str | None]
    regret: float | None
    bound: float
    messages: int
    streaming: int
    done: int
    steps: Mapping[str, Step] = field(default_factory=dict)
    charges: Mapping[str, float] = field(default_factory=dict)
    """From 0 to 1, for the robots that have a battery."""

    @property
    def loaded(self) -> list[str]:
        """The robots that are past the first stop of a delivery."""
        return [robot for robot, step in self.steps.items() if step.stop]


@dataclass(frozen=True)
class LoggedEscalation:
    """A clique's new `prices` or `swap`, the allocator's local `repair`, or a `team` solve."""

    time: float
    level: Level
    robots: tuple[str, ...]


class Completion(NamedTuple):
    time: float
    task: str
    point: Point


class Activity(StrEnum):
    APPROACHING = "approaching"
    """On the way to a task's first stop."""
    CARRYING = "carrying"
    WAITING = "waiting"
    WORKING = "working"
    ERRAND = "errand"
    """On the way to a charger, to park, or out of another robot's way."""
    CHARGING = "charging"
    IDLE = "idle"


class Span(NamedTuple):
    """It lasts until the robot's next, or the end of the run."""

    start: float
    activity: Activity
    task: str | None


class RunLog:
    """A run of any length. Frames and escalations are thinned evenly; totals stay exact."""

    def __init__(self, title: str, grid: Grid | None = None, places: Sequence[Place] = ()) -> None:
        self.title = title
        self.grid = grid
        self.places = places
        self.frames: list[Frame] = []
        """The first frame, the latest, and evenly spaced ones between. Each has the worst
        regret since the one before it, and the bound that held then."""
        self.totals: dict[Level, int] = dict.fromkeys(LEVELS, 0)
        self.completions: deque[Completion] = deque(maxlen=MAX_EVENTS)
        """The latest tasks done."""
        self.barriers: list[tuple[float, Barrier]] = []
        """Each with the time from which it stood."""
        self.timelines: Mapping[str, Sequence[Span]] = {}
        """What each robot did when. Only a simulation has these, and they are never thinned."""
        self.figures: Mapping[str, str] = {}
        """Totals by their labels, for a report to show in place of the protocol's."""
        self.notes: Sequence[str] = ()
        self._frame_count = 0
        self._frame_stride = 1
        self._escalations: dict[Level, list[LoggedEscalation]] = {level: [] for level in LEVELS}
        self._escalation_strides = dict.fromkeys(LEVELS, 1)

    def add_frame(self, frame: Frame) -> None:
        """Add the next frame. Its mappings are copied, so the caller may go on changing them."""
        frame = replace(
            frame,
            positions=dict(frame.positions),
            tasks=dict(frame.tasks),
            assignment=dict(frame.assignment),
            steps=dict(frame.steps),
            charges=dict(frame.charges),
        )
        if self.frames:
            self._note_completions(self.frames[-1], frame)
        if self.frames and (self._frame_count - 1) % self._frame_stride:
            self.frames[-1] = _merge(self.frames[-1], frame)
        else:
            self.frames.append(frame)
        self._frame_count += 1
        if len(self.frames) > MAX_FRAMES:
            self.frames[1:] = map(_merge, self.frames[1::2], self.frames[2::2])
            self._frame_stride *= 2

    def add_escalation(self, escalation: LoggedEscalation) -> None:
        level = escalation.level
        kept = self._escalations[level]
        if self.totals[level] % self._escalation_strides[level] == 0:
            kept.append(escalation)
        self.totals[level] += 1
        if len(kept) > MAX_EVENTS:
            del kept[1::2]
            self._escalation_strides[level] *= 2

    def escalations(self, level: Level) -> list[LoggedEscalation]:
        """Return all escalations of a level, or an even sample if there were very many."""
        return list(self._escalations[level])

    @property
    def robots(self) -> list[str]:
        """Every robot in the frames, in natural order."""
        names = (name for frame in self.frames for name in (*frame.assignment, *frame.positions))
        return sorted(dict.fromkeys(names), key=natural_order)

    @property
    def max_regret(self) -> float | None:
        return max((f.regret for f in self.frames if f.regret is not None), default=None)

    def _note_completions(self, before: Frame, after: Frame) -> None:
        if after.done <= before.done:
            return
        gone = [task for task in before.tasks if task not in after.tasks]
        # A task that was cancelled in the same tick is gone too, but more likely had no robot.
        held = set(before.assignment.values())
        gone.sort(key=lambda task: task not in held)
        for task in gone[: after.done - before.done]:
            self.completions.append(Completion(after.time, task, before.tasks[task]))


def _merge(earlier: Frame, later: Frame) -> Frame:
    if earlier.regret is None or (later.regret is not None and later.regret >= earlier.regret):
        return later
    return replace(later, regret=earlier.regret, bound=earlier.bound)
