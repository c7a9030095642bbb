"""Tasks as people write them, in a file or a request, where a name may stand for a pose."""

import difflib
from collections.abc import Mapping
from typing import Any, NamedTuple

from mrta_interval.common.errors import InputError
from mrta_interval.model import Place, Pose, Stop, Task
from mrta_interval.model.schedules import DailySchedule
from mrta_interval.model.times import Time, as_time

Places = Mapping[str, Place]


class StopOrder(NamedTuple):
    place: str | None = None
    x: float | None = None
    y: float | None = None
    yaw: float | None = None
    action: str | None = None
    duration: float | None = None

    @classmethod
    def of(cls, stop: Stop, places: Places) -> "StopOrder":
        """A heading that is the place's own is taken to follow the place."""
        work = cls(action=stop.action, duration=stop.duration)
        if not stop.place:
            return work._replace(x=stop.x, y=stop.y, yaw=stop.yaw)
        follows = stop.place in places and places[stop.place].yaw == stop.yaw
        return work._replace(place=stop.place, yaw=None if follows else stop.yaw)

    @property
    def spot(self) -> tuple[object, ...]:
        return self.place, self.x, self.y, self.yaw

    def normalised(self) -> "StopOrder":
        yaw = self.yaw if self.place else self.yaw or None
        return self._replace(yaw=yaw, action=self.action or None, duration=self.duration or None)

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


_NO_STOP: dict[str, Any] = dict.fromkeys(StopOrder._fields)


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
    carries: bool = True
    note: str = ""
    after: tuple[str, ...] = ()
    daily_at: tuple[str, ...] = ()
    days: tuple[str, ...] = ()
    time_zone: str | None = None

    @classmethod
    def of(cls, task: Task, places: Places) -> "TaskOrder":
        terms = {name: getattr(task, name) for name in cls._fields if name not in _NO_STOP}
        stops = tuple(StopOrder.of(stop, places) for stop in task.route)
        return cls(**terms | {"stops": stops}).normalised()

    @property
    def route(self) -> tuple[StopOrder, ...]:
        only_stop = StopOrder(*(getattr(self, name) for name in StopOrder._fields))
        for name, value in only_stop._asdict().items():
            if value is not None and self.stops is not None:
                raise InputError(f"task {self.id!r} has stops, so {name} belongs in one of them")
        return (only_stop,) if self.stops is None else self.stops

    def normalised(self) -> "TaskOrder":
        """The same for all ways to write one order. A date gets this machine's time zone."""
        times = {name: getattr(self, name) for name in ("not_before", "deadline")}
        given: dict[str, Any] = {
            name: as_time(time, f"task {self.id!r}: {name}")
            for name, time in times.items()
            if time is not None
        }
        if self.daily_at:
            daily = DailySchedule(self.daily_at, self.days, self.time_zone)
            given |= daily.checked(f"task {self.id!r}")._asdict()
        stops = tuple(stop.normalised() for stop in self.route)
        return self._replace(stops=stops, **_NO_STOP, **given)

    def moved_to(self, pose: Pose) -> "TaskOrder":
        """Its only stop is then at no named place."""
        stop = self.route[0]._replace(place=None, **pose._asdict())
        return self._replace(stops=(stop,), **_NO_STOP)

    def resolve(self, places: Places) -> Task:
        terms = self._asdict()
        only_stop = StopOrder(**{name: terms.pop(name) for name in StopOrder._fields})
        del terms["stops"]
        if self.stops is None:
            if self.x is not None and self.y is not None and not (self.place or self.action):
                pose = Pose(self.x, self.y, self.yaw or 0.0)
                return Task(**pose._asdict(), duration=self.duration or 0.0, **terms)
            return Task.through(stops=[only_stop.resolve(places)], **terms)
        stops = []
        for index, order in enumerate(self.route):
            try:
                stops.append(order.resolve(places))
            except InputError as error:
                cause = str(error).removeprefix("a stop: ")
                raise InputError(f"stop {index + 1} of task {self.id!r}: {cause}") from None
        return Task.through(stops=stops, **terms)


class TaskEdit(NamedTuple):
    """The fields of an order that can be changed while it is open."""

    priority: float | None = None
    deadline: Time | None = None
    not_before: Time | None = None
    robot: str | None = None
    note: str | None = None
    after: tuple[str, ...] | None = None


class Edits(NamedTuple):
    """New values for the fields with these `names`. None clears a field."""

    names: tuple[str, ...] = ()
    values: TaskEdit = TaskEdit()

    @classmethod
    def of(cls, changes: Mapping[str, Any]) -> "Edits":
        return cls(tuple(name for name in TaskEdit._fields if name in changes), TaskEdit(**changes))

    @property
    def changes(self) -> dict[str, Any]:
        return {name: value for name, value in self.values._asdict().items() if name in self.names}

    def applied_to(self, terms: TaskOrder) -> TaskOrder:
        changes, cleared = self.changes.items(), TaskOrder._field_defaults
        return terms._replace(**{n: cleared[n] if value is None else value for n, value in changes})


def find_place(name: str, places: Places) -> Place:
    if name in places:
        return places[name]
    spellings = {each.casefold(): each for each in places}
    similar = [spellings[each] for each in difflib.get_close_matches(name.casefold(), spellings, 1)]
    hint = f"; did you mean {similar[0]!r}?" if similar else "" if places else "; none is defined"
    raise InputError(f"there is no place {name[:128]!r}{hint}")
