"""What keeps a task from going on, although some robot could do it: a place, or a pause."""

from functools import cached_property

from mrta_interval.model.reasons import Cause, listed
from mrta_interval.protocol.allocator import Allocator
from mrta_interval.protocol.ledger.runs import Run


class Hindrances:
    """For one moment. Each answer is a phrase, or empty."""

    def __init__(self, allocator: Allocator) -> None:
        self._ledger = allocator.ledger
        self._slots = allocator.ledger.slots
        self._roster = allocator.roster

    @cached_property
    def blocked_places(self) -> dict[str, str]:
        """Those that are filled by robots that cannot move."""
        places = self._slots.places
        return {
            name: f"{name} is blocked by {listed([*map(self._with_plight, sorted(robots))])}"
            for name, robots in self._ledger.blockers().items()
            if name in places and len(robots) >= places[name].capacity
        }

    def blocked_stop(self, run: Run) -> str:
        stops = run.task.stops[run.stop :] if self.blocked_places else ()
        return next(filter(None, (self.blocked_places.get(stop.place) for stop in stops)), "")

    def full_stop(self, run: Run) -> str:
        """The first of a task's places that has no room for it now."""
        places = (stop.place for stop in run.task.stops[run.stop :])
        return next(filter(None, (self._fullness(place, run.holder) for place in places)), "")

    def of_holder(self, run: Run) -> str:
        robot = run.holder or ""
        beat, pause = self._roster.state_of(robot), self._ledger.pauses.reason(robot)
        is_interrupted = beat is not None and beat.is_interrupted
        if pause and pause.cause is Cause.STOPPED:
            return f"{robot} is stopped until it is resumed"
        if pause and is_interrupted:
            aside = "" if pause.cause is Cause.PAUSED else f": {pause}"
            return f"{robot} is paused until it is resumed{aside}"
        if is_interrupted:
            return f"{robot} cannot navigate"
        if wish := self._slots.wishes.get(robot):
            place, fullness = wish.places[0], self._fullness(wish.places[0], robot)
            return (
                f"{robot} waits outside, since {fullness}"
                if fullness
                else f"{robot} waits for its turn at {place}"
            )
        return f"{robot} is paused, but finishes this first" if pause and run.is_under_way else ""

    def _fullness(self, name: str, robot: str | None) -> str:
        place = self._slots.places.get(name)
        inside = [each for each in self._slots.holders(name) if each != robot] if place else []
        if place is None or len(inside) < place.capacity:
            return ""
        verb = "are" if inside[1:] else "is"
        return self.blocked_places.get(name) or f"{name} is full ({listed(inside)} {verb} in it)"

    def _with_plight(self, robot: str) -> str:
        if robot not in self._roster.members:
            return f"{robot} (gone)"
        pause = self._ledger.pauses.of(robot)
        plight = "stopped" if pause.is_stopped else "paused" if pause.reason else "out of order"
        return f"{robot} ({plight})"
