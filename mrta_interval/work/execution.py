"""One robot's job, from the first metre to the outcome."""

import math

from mrta_interval.common.states import StateMachine
from mrta_interval.model import Pose, Stop
from mrta_interval.model.reasons import Cause, Reason
from mrta_interval.work.driver import Driver, Ending, Observation, Trip
from mrta_interval.work.jobs import Job, Load, Outcome
from mrta_interval.work.localisation import Belief
from mrta_interval.work.navigation import Navigator
from mrta_interval.work.phases import MOVES, Event, Phase
from mrta_interval.work.settings import WorkSettings
from mrta_interval.work.slots import Slots

ASKING_SECONDS = 0.5
"""A slot is asked for this long before the robot would have to stop for want of it."""
_NOT_BEGUN = (Phase.DRIVING, Phase.QUEUEING)
_OUTSIDE = (Phase.QUEUEING, Phase.HELD)


class Execution:
    """Nothing irreversible (begun, done, failed) follows from a pose that is in doubt.

    A delivery goes on to a stop, the first included, only once the allocator has stored that it
    may. So no crash can make another robot pick the load up again, or this one turn back.
    """

    def __init__(self, settings: WorkSettings, navigator: Navigator) -> None:
        self.driver = Driver(settings, navigator)
        self.slots = Slots(self.driver)
        self.job: Job | None = None
        self.stop_index = 0
        self.load: Load | None = None
        """It outlasts a job that has failed or was abandoned, until the allocator has a word."""
        self.outcomes: tuple[Outcome, ...] = ()
        """Those that are not yet confirmed. Only a crash of the robot loses them."""
        self.outcome_count = 0
        self.is_halted = False
        self._machine = StateMachine(MOVES, Phase.IDLE)
        self._former: Job | None = None
        self._trip: Trip | None = None
        self._is_at_stop = False
        self._moved_at = 0.0

    @property
    def phase(self) -> Phase:
        return self._machine.state

    @property
    def begun(self) -> Job | None:
        """The job, once it can no longer go to another robot."""
        return None if self._machine.state in _NOT_BEGUN else self.job

    @property
    def stop(self) -> Stop | None:
        return self.job.task.route[self.stop_index] if self.job else None

    @property
    def goal(self) -> Pose | None:
        """What the robot is expected to get nearer to, for its job or for an errand."""
        trip, is_there = self.driver.trip, self._is_at_stop or self.phase is Phase.WORKING
        return trip.goal if trip and not is_there else None

    @property
    def awaits_slot(self) -> bool:
        return self._machine.state in _OUTSIDE and self._is_confirmed and not self.is_halted

    @property
    def seconds_in_phase(self) -> float:
        return self.driver.seen.now - self._moved_at

    @property
    def finishes_by_itself(self) -> bool:
        return self.driver.settings.done_on_arrival and self.driver.sees_arrival

    def assign(self, job: Job, frame: str) -> None:
        self._move(Event.ASSIGN)
        self._former, self.job, self.driver.frame = self.job or self._former, job, frame
        self._set_off()

    def continue_delivery(self, job: Job, stop: int, frame: str) -> None:
        """The ledger has stored that this robot is to go on with a delivery from a stop."""
        if not (self.job == job and self.load and self.stop == job.task.route[stop]):
            self.abandon()
            self._move(Event.TAKE_UP)
            self.stop_index, self.driver.frame = stop, frame
        self.job, self.load = job, Load.of(job, stop, is_confirmed=True)
        self.proceed()

    def halt_delivery(self, load: Load | None) -> None:
        """The ledger says that this robot has a load and cannot go on, or that it has none."""
        if self.load:
            self.abandon()
        self.load = load

    def set_halted(self, *, is_halted: bool) -> None:
        """A robot that is halted keeps a job that it has begun, and drives nowhere for it."""
        self.is_halted = is_halted
        if not is_halted:
            return
        self.driver.stop(self._trip)
        if self.phase is Phase.COMMITTED:
            self._interrupt()
        elif self.phase is Phase.HELD and not self._is_at_stop:
            self.slots.want([])

    def abandon(self) -> None:
        """End the job without an outcome."""
        if self.job:
            self._former = self.job
            self._end()

    def start(self) -> None:
        """The robot's own program says that it has begun."""
        if self.job is None or self.begun:
            return
        is_there = not self.finishes_by_itself or self.driver.is_within_tolerance(
            self.job.task.point
        )
        self._commit(self.job)
        if is_there and self._has_slot():
            self._arrive()

    def finish(self, task_id: str, failure: Reason | None = None) -> bool:
        """Record an outcome; say whether the task was this robot's to report on."""
        # A robot may complete a task in the instant that it is reassigned. A failure then is
        # merely the goal being preempted.
        known = (self.job, None if failure else self._former)
        job = next((each for each in known if each and each.id == task_id), None)
        if job is None:
            return False
        self.outcome_count += 1
        gap = self.driver.gap(job.task.route[self.stop_index if failure else -1].point)
        distance = None if gap is None else round(gap, 2)
        self.outcomes += (Outcome(self.outcome_count, job.id, job.revision, failure, distance),)
        if self._former and self._former.id == task_id:
            self._former = None
        if job is self.job:
            self._end()
        if self.load and self.load.task == task_id and not failure:
            self.load = None
        return True

    def finish_stop(self, index: int) -> bool:
        """The robot's program has done a stop of its job. Say whether it can have."""
        job, stop = self.job, self.stop
        if job is None or stop is None or index != self.stop_index:
            return index < self.stop_index
        if self.phase is not Phase.WORKING:
            is_there = self.driver.seen.belief is None or self.driver.is_within_tolerance(
                stop.point
            )
            if self.phase not in (Phase.DRIVING, Phase.COMMITTED) or not is_there:
                return False
            self._commit(job)
        self._end_stop(job)
        return True

    def confirm(self, number: int) -> None:
        self.outcomes = tuple(each for each in self.outcomes if each.number > number)

    def observe(self, seen: Observation) -> Reason | None:
        """Move on as far as is certain. Returns the reason if somebody else has taken over."""
        self.driver.seen, takeover = seen, None
        self.slots.observe()
        if self.job and self._trip and self.phase in (Phase.DRIVING, Phase.COMMITTED):
            takeover = self._approach(self.job, self._trip)
        elif self.phase is Phase.WAITING and seen.may_drive:
            self._move(Event.RESUME)
            self._set_off()
        elif self._trip and self.driver.is_on(self._trip):
            self.driver.let_finish(self._trip)
        self.proceed()
        return takeover

    def proceed(self) -> None:
        """Do whatever needs no new observation, as when the allocator's word has come."""
        if self.awaits_slot:
            self._go_on()
        if self.job and self.stop and self.phase is Phase.WORKING:
            self._work(self.job, self.stop)

    def _approach(self, job: Job, trip: Trip) -> Reason | None:
        if not self._has_slot() and self._must_wait():
            self._hold()
            return None
        end = self.driver.follow(trip)
        if end is None:
            return None
        if end.ending is Ending.ARRIVED:
            self._commit(job)
            self._arrive()
        elif end.ending is Ending.FAILED:
            self.finish(job.id, end.reason)
        elif self.begun:
            self._interrupt()
        else:
            self.abandon()
        return end.reason if end.ending is Ending.INTERRUPTED else None

    def _go_on(self) -> None:
        stop, seen = self.stop, self.driver.seen
        if stop is None or (self._is_at_stop and seen.belief is Belief.DOUBTED):
            return
        if self._is_at_stop and self._is_displaced(stop):
            self._is_at_stop = False
        if self._is_at_stop:
            self._move(Event.BEGIN_WORK)
        elif self._has_slot() or not (stop.place in self.slots.wish or self._must_wait()):
            self._move(Event.ADMIT)
            self._set_off()

    def _work(self, job: Job, stop: Stop) -> None:
        belief, timeout = self.driver.seen.belief, self.driver.settings.work_timeout
        overrun = self.seconds_in_phase - stop.duration
        if not self.finishes_by_itself:
            if 0 < timeout < overrun:
                self.finish(job.id, Cause.WORK_OVERRAN())
        elif belief is Belief.JUMPED and self._is_displaced(stop):
            self._move(Event.DISPLACE)
            self._set_off()
        elif overrun >= -1e-9 and belief is not Belief.DOUBTED:
            self._end_stop(job)

    def _is_displaced(self, stop: Stop) -> bool:
        driver = self.driver
        can_tell = self.finishes_by_itself and driver.seen.belief is not None
        return can_tell and not driver.is_within_tolerance(stop.point)

    @property
    def _is_confirmed(self) -> bool:
        return self.load is None or self.load.is_confirmed

    def _has_slot(self) -> bool:
        name, slots = self.stop.place if self.stop else "", self.slots
        return name not in slots.places or (
            slots.granted is not None and slots.granted.name == name
        )

    def _must_wait(self) -> bool:
        """Ask for the stop's slot once it is near; say whether it is too near to drive on."""
        stop, seen, slots = self.stop, self.driver.seen, self.slots
        if stop is None:
            return False
        # The way counts, for a place behind a wall, unless the robot might be said to be there.
        is_on_way = self.driver.is_on(self._trip) and not self.driver.is_within_tolerance(
            stop.point
        )
        way = seen.way if is_on_way and seen.way != math.inf else None
        distance = max(math.dist(seen.pose.point, stop.point), way or 0.0) if seen.pose else 0.0
        if distance <= slots.waiting_distance + ASKING_SECONDS * self.driver.settings.speed:
            slots.want([stop.place])
        return distance <= slots.waiting_distance

    def _commit(self, job: Job) -> None:
        if not self.begun:
            self._move(Event.COMMIT)
            self.load = Load.of(job) if job.task.is_delivery else None

    def _arrive(self) -> None:
        self._is_at_stop = True
        self.slots.note_arrival()
        if self._is_confirmed:
            self._move(Event.BEGIN_WORK)
        elif self.phase is not Phase.HELD:
            self._move(Event.HOLD)

    def _end_stop(self, job: Job) -> None:
        if self.stop_index + 1 == len(job.task.route):
            self.finish(job.id)
            return
        self.stop_index += 1
        self._hold()
        if job.task.is_delivery:
            self.load = Load.of(job, self.stop_index)
        elif self.awaits_slot:
            self._go_on()

    def _hold(self) -> None:
        self._move(Event.HOLD)
        self._is_at_stop = False
        self.driver.stop(self._trip)

    def _interrupt(self) -> None:
        self._move(Event.INTERRUPT)
        self._is_at_stop = False
        self.slots.want([])
        self.driver.stop(self._trip)

    def _set_off(self) -> None:
        stop, slots, last_trip = self.stop, self.slots, self._trip
        if stop is None:
            return
        if self.is_halted and self.begun:
            self._interrupt()
            return
        self._is_at_stop, self._trip = False, None
        slots.want([stop.place] if stop.place in slots.places and self._has_slot() else [])
        if self._has_slot() or not self._must_wait():
            self._trip = self.driver.set_off(stop.pose)
        else:
            self.driver.stop(last_trip)
            self._hold()

    def _end(self) -> None:
        self._move(Event.END)
        self.job, self.stop_index, self._is_at_stop = None, 0, False
        self.slots.want([])
        self.driver.stop(self._trip)

    def _move(self, event: Event) -> None:
        self._machine.move(event)
        self._moved_at = self.driver.seen.now
