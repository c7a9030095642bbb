"""One goal at a time: sending it, and deciding whether the robot has got there."""

import math
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from mrta_interval.model import Place, PlaceKind, Point, Pose
from mrta_interval.model.reasons import Cause, Reason
from mrta_interval.work.localisation import Belief
from mrta_interval.work.navigation import NavigationState, NavigationStatus, Navigator
from mrta_interval.work.progress import Progress
from mrta_interval.work.settings import WorkSettings

POSE_LAG_SECONDS = 2.0
"""How long the pose may take to bear out a navigator's arrival."""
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
    """Metres from there to the robot's goal along the way; None while that is not known."""
    has_new_map: bool = False
    may_drive: bool = True

    @property
    def believed(self) -> Pose | None:
        return self.pose if self.belief in (Belief.BELIEVED, Belief.JUMPED) else None


class Ending(Enum):
    ARRIVED = auto()
    FAILED = auto()
    INTERRUPTED = auto()
    """Navigation is down, or else somebody has taken over, which the reason then says."""


class TripEnd(NamedTuple):
    ending: Ending
    reason: Reason | None = None


@dataclass
class Trip:
    goal: Pose
    place: Place | None
    progress: Progress
    is_repeat: bool = False
    arrived_at: float = math.inf
    has_jumped: bool = False
    has_new_map: bool = False
    pose: Pose | None = None

    def note_progress(self, pose: Pose, way: float, now: float) -> None:
        moved = math.dist(pose.point, (self.pose or pose).point)
        driven = 0.0 if self.has_jumped else moved if self.has_new_map else math.inf
        self.progress.observe(way, now, driven=driven, has_jumped=self.has_jumped)
        self.pose, self.has_jumped, self.has_new_map = pose, False, False


class Driver:
    """Tasks and errands share one. A new trip takes the place of the last."""

    def __init__(self, settings: WorkSettings, navigator: Navigator) -> None:
        self.settings = settings
        self.frame = ""
        self.seen = Observation(0.0)
        self.trip: Trip | None = None
        """The one that the navigator is following."""
        self._navigator = navigator

    @property
    def sees_arrival(self) -> bool:
        return self.seen.belief is not None or self._navigator.reports_arrival

    def set_off(self, goal: Pose, place: Place | None = None) -> Trip:
        """With a `place`, the robot is to stay there, which at a charger means docking."""
        self.trip = trip = Trip(goal, place, self._fresh_progress())
        self._send(trip)
        return trip

    def is_on(self, trip: Trip | None) -> bool:
        return trip is not None and trip is self.trip

    def stop(self, trip: Trip | None) -> None:
        if self.is_on(trip):
            self.trip = None
            self._navigator.stop()

    def follow(self, trip: Trip) -> TripEnd | None:
        state, detail = self.seen.navigation
        if state is NavigationState.UNAVAILABLE:
            self.stop(trip)
            return TripEnd(Ending.INTERRUPTED)
        if state in _TAKEOVERS:
            # No stop, which would override the other goal.
            return self._end(Ending.INTERRUPTED, _TAKEOVERS[state]())
        if state is NavigationState.FAILED:
            return self._end(Ending.FAILED, Cause.NAVIGATION_FAILED(detail))
        if self._has_arrived(trip):
            return self._end(Ending.ARRIVED)
        if state is NavigationState.ARRIVED:
            return self._question_arrival(trip)
        return self._watch_progress(trip)

    def let_finish(self, trip: Trip) -> None:
        """For a trip whose result no longer matters: once it is over, it needs no stop."""
        if self._has_arrived(trip) or self.seen.navigation.state is not NavigationState.READY:
            self.trip = None

    def gap(self, point: Point) -> float | None:
        """The straight distance, if the pose is believed."""
        pose = self.seen.believed
        return None if pose is None else math.dist(pose.point, point)

    def is_within_tolerance(self, point: Point) -> bool:
        gap, settings = self.gap(point), self.settings
        return gap is not None and gap <= max(settings.arrival_tolerance, settings.arrival_radius)

    def _send(self, trip: Trip) -> None:
        # What was seen of the last goal says nothing of this one.
        self.seen = self.seen._replace(way=None, navigation=NavigationStatus())
        if trip.place and trip.place.kind is PlaceKind.CHARGER:
            self._navigator.dock(trip.place, self.frame)
        else:
            self._navigator.go_to(trip.goal, self.frame)

    def _end(self, ending: Ending, reason: Reason | None = None) -> TripEnd:
        self.trip = None
        return TripEnd(ending, reason)

    def _fresh_progress(self) -> Progress:
        return Progress(self.seen.now, self.settings.progress_distance)

    def _has_arrived(self, trip: Trip) -> bool:
        seen, point = self.seen, trip.goal.point
        if self._navigator.reports_arrival:
            is_reported = seen.navigation.state is NavigationState.ARRIVED
            return is_reported and (seen.belief is None or self.is_within_tolerance(point))
        gap = self.gap(point)
        # The way counts too, for a goal just behind a wall.
        return (
            gap is not None
            and seen.way is not None
            and max(gap, seen.way) <= self.settings.arrival_radius
        )

    def _question_arrival(self, trip: Trip) -> TripEnd | None:
        """The navigator has arrived, but the pose says otherwise."""
        seen, gap = self.seen, self.gap(trip.goal.point)
        trip.arrived_at = min(trip.arrived_at, seen.now)
        if seen.now - trip.arrived_at < POSE_LAG_SECONDS or seen.belief is Belief.DOUBTED:
            return None
        if trip.progress.has_gained or trip.is_repeat:
            metres = "?" if gap is None else f"{gap:.2f}"
            return self._end(Ending.FAILED, Cause.STOPPED_SHORT(metres))
        # Nav2 can take the success of one goal for that of the next.
        trip.is_repeat, trip.arrived_at, trip.progress = True, math.inf, self._fresh_progress()
        self._send(trip)
        return None

    def _watch_progress(self, trip: Trip) -> TripEnd | None:
        seen, settings = self.seen, self.settings
        trip.has_jumped |= seen.belief is Belief.JUMPED
        trip.has_new_map |= seen.has_new_map
        if seen.way is None or seen.pose is None or seen.belief is Belief.DOUBTED:
            return None
        trip.progress.step = settings.progress_distance
        trip.note_progress(seen.pose, seen.way, seen.now)
        if not 0 < settings.progress_timeout < trip.progress.stalled_for(seen.now):
            return None
        self.stop(trip)
        return TripEnd(Ending.FAILED, Cause.NO_PROGRESS(f"{settings.progress_timeout:g}"))
