"""Draws the places, the robots and the orders of a scenario."""

import itertools
import math
import random
from collections.abc import Collection, Sequence

from mrta_interval.model import Place, PlaceKind, Point
from mrta_interval.model.orders import StopOrder, TaskOrder
from mrta_interval.protocol.settings import MonitorSettings
from mrta_interval.sim.stress.coverage import LONG_SECONDS, USUAL_SPEED
from mrta_interval.sim.stress.features import Feature, Trait
from mrta_interval.sim.stress.scenario import Robot

SIDE = 12.0
HAUNTS = 2
PLACE_SPACING = 1.2
"""Places lie on a grid, and neighbours are so close that a robot waits for one inside the other."""
WORN_CHARGE = 0.78
FENCE = 9.0
"""No place lies beyond it."""


class SiteDraw:
    def __init__(self, dice: random.Random, features: Collection[Feature], robots: int) -> None:
        self._dice = dice
        self._features = features
        self._ids = itertools.count()
        self.places = self._places()
        self.stations = [place.name for place in self.places if place.kind is PlaceKind.STATION]
        self._haunts = [self._anywhere() for _ in range(HAUNTS)]
        self.robots = tuple(self._robot(f"r{number}") for number in range(robots))

    def somewhere(self) -> Point:
        """Half of the time it is where something else is too, as on a real site."""
        return self._dice.choice(self._haunts) if self._dice.random() < 0.5 else self._anywhere()

    def _anywhere(self) -> Point:
        return (self._dice.randint(0, int(4 * SIDE)) / 4, self._dice.randint(0, int(4 * SIDE)) / 4)

    def new_id(self) -> str:
        return f"t{next(self._ids)}"

    def order(self, *, is_timed: bool = True) -> TaskOrder:
        dice, has = self._dice, self._has
        is_patrol = has(Trait.PATROLS, 0.4)
        stops = dice.choice([2, 2, 3]) if is_patrol or has(Trait.DELIVERIES, 0.7) else 1
        order = TaskOrder(
            self.new_id(),
            stops=tuple(self._stop() for _ in range(stops)),
            priority=float(has(Trait.PRIORITIES, 0.4)),
            requires=("lift",) if has(Trait.CAPABILITIES, 0.3) else (),
            robot=dice.choice(self.robots).name if has(Trait.PINNED_TASKS, 0.3) else None,
            retries=dice.choice([1, 2]) if has(Trait.RETRIES, 0.7) else 0,
            carries=not is_patrol,
        )
        if not is_timed:
            return order
        if has(Trait.DAILY_SCHEDULES, 0.35):
            times = tuple(f"09:00:{dice.randint(3, 50):02}" for _ in range(3))
            deadline = float(dice.randint(1, 30)) if has(Trait.DEADLINES, 0.4) else None
            return order._replace(
                daily_at=times, days=("fri",), time_zone="Europe/Berlin", deadline=deadline
            )
        start = float(dice.randint(1, 12)) if has(Trait.START_TIMES, 0.4) else None
        return order._replace(
            not_before=start,
            deadline=(start or 0.0) + dice.randint(1, 30) if has(Trait.DEADLINES, 0.4) else None,
            every=dice.choice([2.0, 6.0]) if has(Trait.SCHEDULES, 0.35) else 0.0,
        )

    def after_one_of(self, order: TaskOrder, earlier: Sequence[str]) -> TaskOrder:
        if not (earlier and self._has(Trait.PREDECESSORS, 0.5)):
            return order
        return order._replace(after=tuple(dict.fromkeys(self._dice.choices(earlier, k=2))))

    def endless_order(self) -> TaskOrder:
        """Work in a place that the order does not name takes no turn, so it could fill that."""
        while True:
            order = self.order(is_timed=False)._replace(id="s")
            spots = [(s.x, s.y) for s in order.stops or () if s.x is not None and s.y is not None]
            if all(math.dist(a, b.point) > PLACE_SPACING for a in spots for b in self.places):
                return order

    def _has(self, trait: Trait, share: float) -> bool:
        """A trait that is switched on goes to only a share of the robots or orders."""
        return trait in self._features and self._dice.random() < share

    def _stop(self) -> StopOrder:
        duration = self._dice.choice([0.5, 1.0, 3.0]) if self._has(Trait.DURATIONS, 0.8) else None
        if self._has(Trait.STATIONS, 0.6):
            duration = LONG_SECONDS if self._has(Trait.LONG_WORK, 0.5) else duration
            return StopOrder(self._dice.choice(self.stations), duration=duration)
        x, y = self.somewhere()
        return StopOrder(x=x, y=y, duration=duration)

    def _places(self) -> tuple[Place, ...]:
        dice = self._dice
        traits = {
            PlaceKind.STATION: Trait.STATIONS,
            PlaceKind.CHARGER: Trait.CHARGERS,
            PlaceKind.PARKING: Trait.PARKING,
        }
        wanted = [kind for kind, trait in traits.items() if trait in self._features]
        kinds = [kind for kind in wanted for _ in range(dice.randint(1, 2))]
        lines = [round(line * PLACE_SPACING, 1) for line in range(1, dice.choice([4, 8]))]
        points = dice.sample(list(itertools.product(lines, repeat=2)), len(kinds))
        return tuple(
            Place(f"{kind}{number}", x, y, kind=kind, capacity=dice.choice([1, 1, 2]))
            for number, (kind, (x, y)) in enumerate(zip(kinds, points, strict=True))
        )

    def _robot(self, name: str) -> Robot:
        dice, has = self._dice, self._has
        has_range = Trait.CHARGERS in self._features and has(Trait.BATTERY_RANGE, 0.9)
        speed = USUAL_SPEED / 2 if has(Trait.SLOW_ROBOTS, 0.4) else USUAL_SPEED
        settings = MonitorSettings(
            speed=speed,
            capabilities=("lift",) if has(Trait.CAPABILITIES, 0.5) else (),
            done_on_arrival=not has(Trait.OWN_PROGRAM, 0.6),
            when_cut_off="stop" if has(Trait.STOP_WHEN_CUT_OFF, 0.6) else "continue",
            look_ahead=not has(Trait.NO_LOOK_AHEAD, 0.6),
            top_speed=speed / 10 if has(Trait.BOUNDS, 0.8) else 0.0,
            battery_range=dice.choice([25.0, 40.0, 70.0]) if has_range else 0.0,
            progress_timeout=4.0,
        )
        overshoots = has(Trait.OVERSHOOTING_GAUGE, 0.7)
        most_charge = WORN_CHARGE if has(Trait.WORN_BATTERY, 0.5) and not has_range else 1.0
        return Robot(
            name,
            *self.somewhere(),
            charge=dice.choice([0.15, 0.3, 0.5, 1.0]) if has(Trait.CHARGERS, 0.7) else 1.0,
            fence=FENCE if has(Trait.FENCES, 0.5) else math.inf,
            reports_arrival=has(Trait.REPORTED_ARRIVAL, 0.7),
            reads_percent=overshoots or has(Trait.PERCENT_GAUGE, 0.7),
            overshoots=overshoots,
            most_charge=most_charge,
            settings=settings,
        )
