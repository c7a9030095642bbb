"""The places and the tasks of one run."""

import itertools
import random

from mrta_interval.model import Place, PlaceKind, Point, Stop, Task

SIDE = 12.0
PLACE_SPACING = 1.2
"""Places lie on a grid, and neighbours are so close that a robot waits for one inside the other."""


class Site:
    """A plain one has no places, and tasks of one stop without times."""

    def __init__(self, dice: random.Random, robots: list[str], *, is_plain: bool) -> None:
        self.is_plain = is_plain
        self.places = [] if is_plain else _draw_places(dice)
        self._dice = dice
        self._robots = robots
        self._ids = itertools.count()

    @property
    def chargers(self) -> list[Place]:
        return [place for place in self.places if place.kind is PlaceKind.CHARGER]

    def somewhere(self) -> Point:
        return (round(self._dice.uniform(0, SIDE), 2), round(self._dice.uniform(0, SIDE), 2))

    def new_task(self) -> Task:
        dice = self._dice
        task = Task(
            f"t{next(self._ids)}",
            *self.somewhere(),
            priority=dice.choice([0.0, 0.0, 0.0, 1.0]),
            requires=("lift",) if dice.random() < 0.15 else (),
            duration=dice.choice([0.0, 0.0, 0.5]),
        )
        if self.is_plain:
            return task
        start = dice.choice([None, None, None, dice.uniform(0, 12)])
        return Task.through(
            task.id,
            [self._stop() for _ in range(dice.choice([1, 2, 2, 3]))],
            priority=task.priority,
            requires=task.requires,
            robot=dice.choice(self._robots) if dice.random() < 0.1 else None,
            not_before=start,
            deadline=(start or 0.0) + dice.uniform(0, 30) if dice.random() < 0.2 else None,
            every=dice.choice([0.0] * 9 + [4.0]),
            retries=dice.choice([0, 0, 2]),
        )

    def _stop(self) -> Stop:
        dice = self._dice
        stations = [place for place in self.places if place.kind is PlaceKind.STATION]
        place = dice.choice(stations) if dice.random() < 0.6 else None
        point, name = (place.point, place.name) if place else (self.somewhere(), "")
        return Stop(*point, duration=dice.choice([0.0, 0.3, 1.0]), place=name)


def _draw_places(dice: random.Random) -> list[Place]:
    kinds = [PlaceKind.STATION] * dice.randint(1, 3)
    kinds += [PlaceKind.CHARGER] * dice.randint(0, 2) + [PlaceKind.PARKING] * dice.randint(0, 2)
    side = dice.choice([3, 9])
    cells = dice.sample(list(itertools.product(range(1, side + 1), repeat=2)), len(kinds))
    return [
        Place(f"p{i}", x * PLACE_SPACING, y * PLACE_SPACING, 0.0, kind, dice.choice([1, 1, 2]))
        for i, (kind, (x, y)) in enumerate(zip(kinds, cells, strict=True))
    ]
