"""Tasks as people write them, in a file or a request, where a name may stand for a pose."""

import difflib
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from mrta_interval.common.errors import InputError
from mrta_interval.model import Place, Pose, Stop, Task
from mrta_interval.model.times import Time

Places = Mapping[str, Place]


class StopOrder(NamedTuple):
    place: str | None = None
    x: float | None = None
    y: float | None = None
    yaw: float | None = None
    action: str | None = None
    duration: float | None = None

    def resolve(self, places: Places) -> Stop:
        duration, action = self.duration or 0.0, self.action or ""
        if self.place is None:
            if self.x is None or self.y is None:
                hint = "; give x and y, or a place" if self.x is self.y else ""
                raise InputError(f"{'x' if self.x is None else 'y'} is missing{hint}")
            return Stop(self.x, self.y, self.yaw or 0.0, duration, action=action)
        if self.x is not None or self.y is not None:
            raise InputError("give either a place, or x and y")
        place = find_place(self.place, places)
        yaw = place.yaw if self.yaw is None else self.yaw
        return Stop(place.x, place.y, yaw, duration, place.name, action)


class TaskOrder(NamedTuple):
    """It has either `stops`, or the fields of its only stop."""

    id: str
    x: float | None = None
    y: float | None = None
    yaw: float | None = None
    priority: float = 0.0
    requires: tuple[str, ...] = ()
    duration: float | None = None
    place: str | None = None
    action: str | None = None
    stops: tuple[StopOrder, ...] | None = None
    robot: str | None = None
    not_before: Time | None = None
    deadline: Time | None = None
    every: float = 0.0
    retries: int = 0

    def resolve(self, places: Places) -> Task:
        terms = self._asdict()
        only_stop = StopOrder(**{name: terms.pop(name) for name in StopOrder._fields})
        del terms["stops"]
        if self.stops is None:
            if self.x is not None and self.y is not None and not (self.place or self.action):
                pose = Pose(self.x, self.y, self.yaw or 0.0)
                return Task(**pose._asdict(), duration=self.duration or 0.0, **terms)
            return Task.through(stops=[only_stop.resolve(places)], **terms)
        for name, value in only_stop._asdict().items():
            if value is not None:
                raise InputError(f"task {self.id!r} has stops, so {name} belongs in one of them")
        stops = []
        for index, order in enumerate(self.stops):
            try:
                stops.append(order.resolve(places))
            except InputError as error:
                cause = str(error).removeprefix("a stop: ")
                raise InputError(f"stop {index} of task {self.id!r}: {cause}") from None
        return Task.through(stops=stops, **terms)


def find_place(name: str, places: Places) -> Place:
    if name in places:
        return places[name]
    similar = difflib.get_close_matches(name, places, 1)
    hint = f"; did you mean {similar[0]!r}?" if similar else "" if places else "; none is defined"
    raise InputError(f"there is no place {name[:128]!r}{hint}")


def at_present_places(task: Task, places: Places) -> Task:
    """The task, with its stops wherever their places are now. One that is gone stays put."""

    def follow(stop: Stop) -> Stop:
        place = places.get(stop.place)
        return (
            replace(stop, **place.pose._asdict()) if place and place.point != stop.point else stop
        )

    return task.with_route([*map(follow, task.route)])
