"""One robot's use of the places that take only so many. The allocator hands out the slots."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from mrta_interval.model import Place, PlaceKind, Point
from mrta_interval.work.driver import Driver

LEAST_BRAKING_METRES = 0.5
BRAKING_SECONDS = 0.5
BRAKING_STEPS = 2.5
"""Readings that pass before the robot is seen to be near, and has been told to stop."""
LONGEST_STRIDE = 2.0
"""More than this between two readings is not driving."""


class Presence(NamedTuple):
    """What a robot tells the allocator."""

    occupied: tuple[str, ...] = ()
    """The places that it may enter, or has yet to leave."""
    granted: str | None = None
    """The one of those that it is heading for, or needs."""
    wish: tuple[str, ...] = ()
    """It asks for one of these, the best first."""
    is_unsure: bool = False
    """It has yet to learn where it is, and may stand in a place from its monitor's last life."""


class Slots:
    """A slot is held from the grant until the robot has left, whatever becomes of its task."""

    def __init__(self, driver: Driver) -> None:
        self.places: dict[str, Place] = {}
        self.granted: Place | None = None
        self.wish: tuple[str, ...] = ()
        self.last_clear: Point | None = None
        """Where the robot last was in nobody's way."""
        self._driver = driver
        self._occupied: set[str] = set()
        self._asked_to_leave: set[str] = set()
        self._has_looked = False
        self._point: Point | None = None
        self._stride = 0.0

    @property
    def presence(self) -> Presence:
        is_unsure = bool(self.places) and not self._has_looked
        granted = self.granted.name if self.granted else None
        return Presence(tuple(sorted(self._occupied)), granted, self.wish, is_unsure)

    @property
    def blocked_place(self) -> Place | None:
        """One that the robot stands in without need, and that another robot is waiting for."""
        names = self._asked_to_leave - {self.granted.name if self.granted else ""}
        return self.places[min(names)] if names else None

    @property
    def waiting_distance(self) -> float:
        """How far from a place a robot without a slot is stopped."""
        settings = self._driver.settings
        braking = max(LEAST_BRAKING_METRES, BRAKING_SECONDS * settings.speed)
        distance = settings.place_radius + braking + BRAKING_STEPS * self._stride
        return max(distance, settings.arrival_radius, settings.arrival_tolerance)

    def know(self, places: Iterable[Place]) -> bool:
        """Says whether any has changed. A slot is lost if its place moves or changes its kind."""
        known, held = {place.name: place for place in places}, self.granted
        if known == self.places:
            return False
        self.places, self._has_looked = known, False
        self._keep(self._occupied & known.keys())
        now = known.get(held.name) if held else None
        is_kept = held and now and (now.pose, now.kind) == (held.pose, held.kind)
        self.granted = now if is_kept else None
        self.wish = tuple(name for name in self.wish if name in known)
        return True

    def of_kind(self, kind: PlaceKind) -> list[Place]:
        return [place for place in self.places.values() if place.kind is kind]

    def is_clear(self, point: Point, margin: float) -> bool:
        reach = self._driver.settings.place_radius + margin
        return all(math.dist(point, place.point) >= reach for place in self.places.values())

    def want(self, best: Sequence[str], meanwhile: Sequence[str] = ()) -> None:
        """Keep the slot if it is among these, and otherwise ask for one."""
        held = self.granted.name if self.granted else None
        if held in best:
            self.wish = ()
        elif held in meanwhile:
            self.wish = tuple(best)
        else:
            self.granted, self.wish = None, (*best, *meanwhile)

    def grant(self, name: str | None, to_leave: Iterable[str]) -> None:
        if name in self.wish:
            self.granted, self.wish = self.places[name], ()
            self._occupied.add(name)
        self._asked_to_leave |= self._occupied.intersection(to_leave)

    def note_arrival(self) -> None:
        """A robot that has reached its own place has left any other, however near that is."""
        if self.granted:
            self._keep({self.granted.name})

    def observe(self) -> None:
        seen, radius = self._driver.seen, self._driver.settings.place_radius
        pose = seen.believed
        if not self.places or (seen.belief is not None and pose is None):
            return
        self._has_looked = True
        kept = {self.granted.name} if self.granted else set()
        if pose:
            gaps = {name: math.dist(pose.point, each.point) for name, each in self.places.items()}
            nearest = min(gaps, key=gaps.__getitem__)
            # One that stays at its own place could never make way for a neighbour's.
            is_placed = self.granted and self._driver.is_within_tolerance(self.granted.point)
            is_astray = self._driver.trip is None and not is_placed
            here = {*self._occupied, nearest} if is_astray else self._occupied
            kept |= {name for name in here if gaps[name] <= radius}
            self._note_position(pose.point, gaps[nearest])
        self._keep(kept)

    def _note_position(self, point: Point, gap: float) -> None:
        stride, self._point = math.dist(point, self._point or point), point
        self._stride = stride if stride <= LONGEST_STRIDE else 0.0
        if gap >= self.waiting_distance + self._driver.settings.arrival_radius:
            self.last_clear = point

    def _keep(self, names: set[str]) -> None:
        self._occupied = names
        self._asked_to_leave &= names
