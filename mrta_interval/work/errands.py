"""Where a robot goes when no task moves it: to a charger, to park, or out of the way."""

import math
from collections.abc import Callable, Sequence

from mrta_interval.common.arrays import FloatArray
from mrta_interval.common.states import StrEnum
from mrta_interval.model import PlaceKind, Point, Pose
from mrta_interval.model.reasons import Cause, Reason
from mrta_interval.work.charging import Charging
from mrta_interval.work.driver import Ending, Trip
from mrta_interval.work.execution import Execution

RANKING_SECONDS, RANKING_METRES = 5.0, 1.0
"""After either, the ways to the places are measured afresh."""
AVOIDING_SECONDS = 30.0
"""How long a goal that the robot has failed to reach is not tried again."""
DIRECTIONS = 8
RINGS = (1, 2, 3)


class Errand(StrEnum):
    CHARGE = "charge"
    PARK = "park"
    MAKE_WAY = "make_way"


_KINDS = {Errand.CHARGE: PlaceKind.CHARGER, Errand.PARK: PlaceKind.PARKING}


class Errands:
    """`ways` gives the metres from the robot to some points, `inf` where there is no way."""

    def __init__(self, execution: Execution, ways: Callable[[Sequence[Point]], FloatArray]) -> None:
        self.setback: Reason | None = None
        """Why the latest errand came to nothing, until one succeeds or the robot has a task."""
        self._execution = execution
        self._driver = execution.driver
        self._slots = execution.slots
        self._ways = ways
        self._trip: Trip | None = None
        self._reached: Trip | None = None
        self._least_gap = math.inf
        self._fruitless_stays = 0
        self._avoided: dict[Point, float] = {}
        self._rankings: dict[PlaceKind, tuple[float, dict[str, float]]] = {}
        self._ranked_from: Point = (math.inf, math.inf)

    @property
    def current(self) -> Errand | None:
        """What the robot is driving for, or else standing in a place for."""
        if self._trip and self._driver.is_on(self._trip) and self._trip.place is None:
            return Errand.MAKE_WAY
        place = None if self._execution.job else self._slots.granted
        return next((each for each, kind in _KINDS.items() if place and place.kind is kind), None)

    @property
    def has_arrived(self) -> bool:
        return self._reached is not None and self._reached.place == self._slots.granted

    @property
    def is_plugged_in(self) -> bool:
        return self.has_arrived and self.current is Errand.CHARGE

    @property
    def way_to_charger(self) -> float:
        """To the nearest; 0 if there is none."""
        return min(self._ranking(PlaceKind.CHARGER).values(), default=0.0)

    def observe(self, need: Errand | None, *, may_drive: bool, battery: Charging) -> Reason | None:
        """Returns the reason if somebody has taken over."""
        takeover = self._follow()
        if not self._slots.places:
            return takeover
        if not may_drive or takeover:
            self.call_off()
            return takeover
        if self._execution.job is None:
            self._watch_charger(battery)
            self._ask(need, battery)
        else:
            self.setback = None
        self._steer()
        return None

    def forget_ways(self) -> None:
        self._rankings.clear()

    def call_off(self) -> None:
        self._driver.stop(self._trip)
        if self._execution.job is None:
            self._slots.want([])

    def _follow(self) -> Reason | None:
        trip, driver = self._trip, self._driver
        end = driver.follow(trip) if trip and driver.is_on(trip) else None
        if trip is None or end is None:
            return None
        if end.ending is Ending.ARRIVED and trip.place:
            self._reached, self._least_gap = trip, math.inf
            self._slots.note_arrival()
            if self.setback and self.setback.cause is Cause.ERRAND_FAILED:
                self.setback = None
        elif end.ending is not Ending.INTERRUPTED:
            # Also a spot beside a place, in case reaching it was not enough.
            self._avoid(trip.goal.point)
        if end.ending is Ending.FAILED:
            where = trip.place.name if trip.place else "a spot out of the way"
            self.setback = Cause.ERRAND_FAILED(f"{where}: {end.reason}")
        return end.reason if end.ending is Ending.INTERRUPTED else None

    def _watch_charger(self, battery: Charging) -> None:
        """Try another charger, or this one afresh, if the robot has made no contact."""
        place, is_news = self._slots.granted, battery.fruitless_stays != self._fruitless_stays
        self._fruitless_stays = battery.fruitless_stays
        if place and is_news:
            self.setback = Cause.NOT_CHARGING(place.name)
            self._avoid(place.point)
        elif battery.is_gaining and self.is_plugged_in:
            self.setback = None

    def _avoid(self, point: Point) -> None:
        self._avoided[point] = self._driver.seen.now + AVOIDING_SECONDS
        self.forget_ways()

    def _ask(self, need: Errand | None, battery: Charging) -> None:
        def within(kind: PlaceKind, metres: float) -> list[str]:
            held = self._slots.presence.granted
            return [
                name for name, way in self._ranking(kind).items() if way <= metres or name == held
            ]

        # From a bay, the way back to here and on to a charger is sure to do.
        reach = battery.spare_reach
        if need is Errand.CHARGE:
            bays = within(PlaceKind.PARKING, (reach - self.way_to_charger) / 2)
            # Better to wait for an avoided charger than to run flat on the way to another.
            last_resort = min(self.way_to_charger, battery.reach if self._avoided else math.inf)
            self._slots.want(within(PlaceKind.CHARGER, max(reach, last_resort)), bays)
        elif need:
            # A robot that ran low on its way to park would go to and fro for ever.
            farthest = min((reach - self.way_to_charger) / 2, battery.working_reach)
            self._slots.want(within(PlaceKind.PARKING, farthest))
        else:
            self._slots.want([])

    def _ranking(self, kind: PlaceKind) -> dict[str, float]:
        """The way to each place that can be reached, the nearest first."""
        now, pose = self._driver.seen.now, self._driver.seen.believed
        if pose and math.dist(pose.point, self._ranked_from) > RANKING_METRES:
            self._ranked_from, self._rankings = pose.point, {}
        ranked_at, ranking = self._rankings.get(kind, (-math.inf, {}))
        if now - ranked_at > RANKING_SECONDS:
            places = [
                each for each in self._slots.of_kind(kind) if self._is_worth_trying(each.point)
            ]
            ways = zip(self._ways([each.point for each in places]), places, strict=True)
            nearest = sorted((way, place.name) for way, place in ways if way < math.inf)
            self._rankings[kind] = ranked_at, ranking = now, {name: way for way, name in nearest}
        return ranking

    def _steer(self) -> None:
        driver, execution, slots = self._driver, self._execution, self._slots
        place = None if execution.job else slots.granted
        trip = self._trip if driver.is_on(self._trip) else None
        is_standing = execution.job is None or execution.awaits_slot
        if place is None or not self.has_arrived or self._is_displaced(place.point):
            self._reached = None
        if place and not self._reached and (trip is None or trip.place != place):
            self._trip = driver.set_off(place.pose, place)
        elif trip and trip.place and place is None:
            driver.stop(trip)
        elif is_standing and trip is None and place is None and slots.blocked_place:
            spot = self._spot_beside(slots.blocked_place.point)
            self._trip = driver.set_off(spot) if spot else None

    def _is_displaced(self, point: Point) -> bool:
        """Even a nudge takes a robot off its charger's contacts."""
        if (gap := self._driver.gap(point)) is None:
            return False
        self._least_gap = min(self._least_gap, gap)
        is_nudged = gap > self._least_gap + self._driver.settings.arrival_radius
        return is_nudged or not self._driver.is_within_tolerance(point)

    def _spot_beside(self, centre: Point) -> Pose | None:
        """Back where the robot came from, which is known to be free, or else anywhere near."""
        slots, settings = self._slots, self._driver.settings
        radius = slots.waiting_distance + settings.arrival_radius
        angles = [math.tau * each / DIRECTIONS for each in range(DIRECTIONS)]
        (x, y), entry = centre, slots.last_clear
        rings = [
            [(x + ring * radius * math.cos(a), y + ring * radius * math.sin(a)) for a in angles]
            for ring in RINGS
        ]
        behind = [entry] if entry and math.dist(entry, centre) <= RINGS[1] * radius else []
        for points in (behind, *rings):
            clear = [p for p in points if slots.is_clear(p, settings.arrival_radius)]
            clear = [*filter(self._is_worth_trying, clear)]
            way, spot = min(zip(self._ways(clear), clear, strict=True), default=(math.inf, centre))
            if way < math.inf:
                return Pose(*spot, math.atan2(spot[1] - y, spot[0] - x))
        return None

    def _is_worth_trying(self, point: Point) -> bool:
        now = self._driver.seen.now
        self._avoided = {each: until for each, until in self._avoided.items() if until > now}
        return point not in self._avoided
