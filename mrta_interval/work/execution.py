"""One robot's job, from the first metre to the outcome."""

import math
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from mrta_interval.model import Pose
from mrta_interval.reasons import Cause, Reason
from mrta_interval.states import StateMachine
from mrta_interval.work.jobs import Job, Outcome
from mrta_interval.work.localisation import Belief
from mrta_interval.work.navigation import NavigationState, NavigationStatus, Navigator
from mrta_interval.work.progress import Progress
from mrta_interval.work.settings import WorkSettings

POSE_LAG_SECONDS = 2.0
"""How long the pose may take to bear out a navigator's arrival."""


class Phase(Enum):
    IDLE = auto()
    DRIVING = auto()
    """On the way. The task may still go to another robot."""
    COMMITTED = auto()
    """The task has begun, and stays with this robot, which has yet to get there."""
    WAITING = auto()
    """Committed, but somebody else has the wheel, or navigation is down."""
    WORKING = auto()


class Event(Enum):
    ASSIGN = auto()
    COMMIT = auto()
    INTERRUPT = auto()
    RESUME = auto()
    BEGIN_WORK = auto()
    DISPLACE = auto()
    END = auto()


MOVES = {
    Phase.IDLE: {Event.ASSIGN: Phase.DRIVING},
    Phase.DRIVING: {
        Event.ASSIGN: Phase.DRIVING,
        Event.COMMIT: Phase.COMMITTED,
        Event.BEGIN_WORK: Phase.WORKING,
        Event.END: Phase.IDLE,
    },
    Phase.COMMITTED: {
        Event.INTERRUPT: Phase.WAITING,
        Event.BEGIN_WORK: Phase.WORKING,
        Event.END: Phase.IDLE,
    },
    Phase.WAITING: {Event.RESUME: Phase.COMMITTED, Event.END: Phase.IDLE},
    Phase.WORKING: {Event.DISPLACE: Phase.COMMITTED, Event.END: Phase.IDLE},
}
_TAKEOVERS = {
    NavigationState.CANCELLED: Cause.GOAL_CANCELLED,
    NavigationState.REPLACED: Cause.GOAL_REPLACED,
}


class Observation(NamedTuple):
    """What is known at one instant of the robot's own time, which may be simulated."""

    now: float
    navigation: NavigationStatus = NavigationStatus()
    belief: Belief | None = None
    """None for a robot that has no pose source."""
    pose: Pose | None = None
    """The latest, whatever the belief in it; None while there is no usable one."""
    way: float | None = None
    """Metres from there to the job along the way; None while that is not known."""
    has_new_map: bool = False
    may_drive: bool = True


@dataclass
class _Trip:
    """A goal that the navigator is following."""

    progress: Progress
    is_repeat: bool
    arrived_at: float = math.inf
    has_jumped: bool = False
    has_new_map: bool = False
    pose: Pose | None = None

    def note_progress(self, pose: Pose, way: float, now: float) -> None:
        moved = math.dist(pose.point, (self.pose or pose).point)
        driven = 0.0 if self.has_jumped else moved if self.has_new_map else math.inf
        self.progress.observe(way, now, driven=driven, has_jumped=self.has_jumped)
        self.pose, self.has_jumped, self.has_new_map = pose, False, False


class Execution:
    """Nothing irreversible (begun, done, failed) follows from a pose that is in doubt."""

    def __init__(self, settings: WorkSettings, navigator: Navigator) -> None:
        self.settings = settings
        self.job: Job | None = None
        self.outcomes: tuple[Outcome, ...] = ()
        """Those that are not yet confirmed. Only a crash of the robot loses them."""
        self.outcome_count = 0
        self._navigator = navigator
        self._machine = StateMachine(MOVES, Phase.IDLE)
        self._seen = Observation(0.0)
        self._former: Job | None = None
        self._frame = ""
        self._trip: _Trip | None = None
        self._work_began = 0.0

    @property
    def phase(self) -> Phase:
        return self._machine.state

    @property
    def begun(self) -> Job | None:
        """The job, once it can no longer go to another robot."""
        return None if self.phase is Phase.DRIVING else self.job

    @property
    def is_approaching(self) -> bool:
        return self.phase in (Phase.DRIVING, Phase.COMMITTED)

    def assign(self, job: Job, frame: str) -> None:
        self._machine.move(Event.ASSIGN)
        self._former, self.job, self._frame = self.job or self._former, job, frame
        self._set_off(job)

    def abandon(self) -> None:
        """End the job without an outcome."""
        if self.job:
            self._former = self.job
            self._end()

    def start(self) -> None:
        """The robot's own program says that it has begun."""
        if self.job is None or not self._machine.allows(Event.COMMIT):
            return
        if self._finishes_by_itself and not self._is_within_tolerance(self.job):
            self._machine.move(Event.COMMIT)
        else:
            self._begin_work()

    def finish(self, task_id: str, failure: Reason | None = None) -> bool:
        """Record an outcome; say whether the task was this robot's to report on."""
        # A robot may complete a task in the instant that it is reassigned. A failure then is
        # merely the goal being preempted.
        known = (self.job, None if failure else self._former)
        job = next((each for each in known if each and each.id == task_id), None)
        if job is None:
            return False
        self.outcome_count += 1
        gap = self._gap(job)
        distance = None if gap is None else round(gap, 2)
        self.outcomes += (Outcome(self.outcome_count, job.id, job.revision, failure, distance),)
        if self._former and self._former.id == task_id:
            self._former = None
        if job is self.job:
            self._end()
        return True

    def confirm(self, number: int) -> None:
        self.outcomes = tuple(each for each in self.outcomes if each.number > number)

    def observe(self, seen: Observation) -> Reason | None:
        """Move on as far as is certain. Returns the reason if somebody else has taken over."""
        self._seen, job, trip = seen, self.job, self._trip
        takeover = None
        if job and trip and self.is_approaching:
            takeover = self._approach(job, trip)
        elif job and self.phase is Phase.WAITING and seen.may_drive:
            self._machine.move(Event.RESUME)
            self._set_off(job)
        if job and self.phase is Phase.WORKING:
            self._work(job)
        return takeover

    def _approach(self, job: Job, trip: _Trip) -> Reason | None:
        state, detail = self._seen.navigation
        if state in _TAKEOVERS:
            self._trip = None  # A stop would now override the other goal.
            self._interrupt()
            return _TAKEOVERS[state]()
        if state is NavigationState.UNAVAILABLE:
            self._interrupt()
        elif state is NavigationState.FAILED:
            self._trip = None
            self.finish(job.id, Cause.NAVIGATION_FAILED(detail))
        elif self._has_arrived(job):
            self._trip = None
            self._begin_work()
        elif state is NavigationState.ARRIVED:
            self._question_arrival(job, trip)
        else:
            self._watch_progress(job, trip)
        return None

    def _has_arrived(self, job: Job) -> bool:
        seen = self._seen
        if self._navigator.reports_arrival:
            is_reported = seen.navigation.state is NavigationState.ARRIVED
            return is_reported and (seen.belief is None or self._is_within_tolerance(job))
        gap = self._gap(job)
        # The way counts too, for a task just behind a wall.
        return (
            gap is not None
            and seen.way is not None
            and max(gap, seen.way) <= self.settings.arrival_radius
        )

    def _question_arrival(self, job: Job, trip: _Trip) -> None:
        """The navigator has arrived, but the pose says otherwise."""
        seen, gap = self._seen, self._gap(job)
        trip.arrived_at = min(trip.arrived_at, seen.now)
        if seen.now - trip.arrived_at < POSE_LAG_SECONDS or seen.belief is Belief.DOUBTED:
            return
        if not (trip.progress.has_gained or trip.is_repeat):
            # Nav2 can take the success of one goal for that of the next.
            self._set_off(job, is_repeat=True)
        else:
            self._trip = None
            self.finish(job.id, Cause.STOPPED_SHORT("?" if gap is None else f"{gap:.2f}"))

    def _watch_progress(self, job: Job, trip: _Trip) -> None:
        seen, settings = self._seen, self.settings
        trip.has_jumped |= seen.belief is Belief.JUMPED
        trip.has_new_map |= seen.has_new_map
        if seen.way is None or seen.pose is None or seen.belief is Belief.DOUBTED:
            return
        trip.progress.step = settings.progress_distance
        trip.note_progress(seen.pose, seen.way, seen.now)
        if 0 < settings.progress_timeout < trip.progress.stalled_for(seen.now):
            self.finish(job.id, Cause.NO_PROGRESS(f"{settings.progress_timeout:g}"))

    def _work(self, job: Job) -> None:
        seen, settings = self._seen, self.settings
        if self._has_arrived(job) or seen.navigation.state is not NavigationState.READY:
            self._trip = None
        overrun = seen.now - self._work_began - job.task.duration
        if not self._finishes_by_itself:
            if 0 < settings.work_timeout < overrun:
                self.finish(job.id, Cause.WORK_OVERRAN())
        elif seen.belief is Belief.JUMPED and not self._is_within_tolerance(job):
            self._machine.move(Event.DISPLACE)
            self._set_off(job)
        elif overrun >= 0 and seen.belief is not Belief.DOUBTED:
            self.finish(job.id)

    @property
    def _finishes_by_itself(self) -> bool:
        sees_arrival = self._seen.belief is not None or self._navigator.reports_arrival
        return self.settings.done_on_arrival and sees_arrival

    def _gap(self, job: Job) -> float | None:
        """The straight distance to a job, if the pose is believed."""
        pose, belief = self._seen.pose, self._seen.belief
        if pose is None or belief not in (Belief.BELIEVED, Belief.JUMPED):
            return None
        return math.dist(pose.point, job.task.point)

    def _is_within_tolerance(self, job: Job) -> bool:
        gap, settings = self._gap(job), self.settings
        return gap is not None and gap <= max(settings.arrival_tolerance, settings.arrival_radius)

    def _begin_work(self) -> None:
        self._machine.move(Event.BEGIN_WORK)
        self._work_began = self._seen.now

    def _set_off(self, job: Job, *, is_repeat: bool = False) -> None:
        self._trip = _Trip(Progress(self._seen.now, self.settings.progress_distance), is_repeat)
        self._navigator.go_to(job.task.pose, self._frame)

    def _interrupt(self) -> None:
        if self._machine.allows(Event.INTERRUPT):
            self._machine.move(Event.INTERRUPT)
            self._stop()
        else:
            self.abandon()

    def _end(self) -> None:
        self._machine.move(Event.END)
        self.job = None
        self._stop()

    def _stop(self) -> None:
        trip, self._trip = self._trip, None
        if trip:
            self._navigator.stop()
