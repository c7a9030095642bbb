"""Foresees the queue at each place that takes a limited number of robots."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mrta_interval.model import Place
from mrta_interval.protocol.forecast import Queue
from mrta_interval.protocol.ledger.ledger import Ledger
from mrta_interval.protocol.membership.roster import Roster


class Visit(NamedTuple):
    """A stop that some robot is going to make."""

    task: str
    duration: float
    entered_at: float | None = None


class _Booking(NamedTuple):
    task: str
    run: int
    stop: int


class Queues:
    """Only the tasks that robots hold stand in line, so a backlog is still done in any order."""

    def __init__(self, ledger: Ledger, roster: Roster) -> None:
        self._ledger = ledger
        self._roster = roster
        self._entered_at: dict[_Booking, float | None] = {}
        """In the order of the claims. A task keeps its turn when it moves to another robot."""

    def foresee(self) -> tuple[Queue, ...]:
        ledger, book, now = self._ledger, self._ledger.book, self._ledger.book.calendar.now
        before, is_inside = self._entered_at, dict(self._bookings())
        self._entered_at = {each: None for each in (*before, *is_inside) if each in is_inside}
        visits: defaultdict[str, list[Visit]] = defaultdict(list)
        for booking in sorted(self._entered_at, key=lambda b: not book.open[b.task].is_under_way):
            if is_inside[booking]:
                since = before.get(booking)
                self._entered_at[booking] = now if since is None else since
            stop = book.open[booking.task].task.stops[booking.stop]
            visits[stop.place].append(Visit(booking.task, stop.duration, self._entered_at[booking]))
        blockers = ledger.blockers()
        queues = (
            line_up(place, len(blockers.get(name, ())), visits[name], now)
            for name, place in ledger.slots.places.items()
            if name in visits or name in blockers
        )
        return tuple(queue for queue in queues if queue.wait(None, now) > 0)

    def _bookings(self) -> Iterator[tuple[_Booking, bool]]:
        """Each with whether its robot has been let in."""
        book, slots = self._ledger.book, self._ledger.slots
        for robot in book.robots if slots.places else ():
            beat = self._roster.state_of(robot)
            slot = slots.promised(robot) or (beat and beat.presence.granted)
            for position, task in enumerate(book.held_by(robot)):
                run = book.open[task]
                first = max(run.stop, beat.stop if beat and beat.begun == task else 0)
                for index, stop in enumerate(run.task.stops[first:], first):
                    if stop.place in slots.places:
                        is_next = (position, index) == (0, first)
                        yield _Booking(task, run.number, index), is_next and stop.place == slot


def line_up(place: Place, blockers: int, visits: Sequence[Visit], now: float) -> Queue:
    """Those who are inside come first, and then the others in their order."""
    room = place.capacity - blockers
    if room <= 0:
        return Queue(place.name, 0.0, {}, math.inf)
    left = [each.entered_at + each.duration - now for each in visits if each.entered_at is not None]
    # One that has overstayed will probably stay as long again, which is no time to count down to.
    free_in = ([0.0] * min(room, len(visits) + 1) + sorted(map(abs, left)))[-room:]
    first = free_in[0] if free_in[0] in left else 0.0
    turns: dict[str, float] = {}
    # A further stop of one inside goes first, or two tasks could keep giving way to each other.
    inside = {each.task for each in visits if each.entered_at is not None}
    for visit in sorted(visits, key=lambda each: each.task not in inside):
        if visit.entered_at is None:
            start = heapq.heapreplace(free_in, free_in[0] + visit.duration)
            turns.setdefault(visit.task, round(start - first, 1))
    return Queue(place.name, round(now + first, 1), turns, round(free_in[0] - first, 1))
