"""Who may be in each place that has a capacity. The allocator alone hands out the slots."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from mrta_interval.model import Place, PlaceKind
from mrta_interval.protocol.ledger.store import SlotRecord, Table
from mrta_interval.protocol.messages import Heartbeat

CHARGER_GATHERING_SECONDS = 1.0
"""Robots that run low together should be served by their charge, and not by their timers."""
CHARGE_PER_TURN = 0.05
"""A robot counts as this much emptier for each one that gets a charger before it."""


class _Wish(NamedTuple):
    places: tuple[str, ...]
    since: float
    charge: float | None
    passed_over: int

    @property
    def counted_charge(self) -> float:
        return (1.0 if self.charge is None else self.charge) - CHARGE_PER_TURN * self.passed_over


class SlotBook:
    """A slot is free again only on its robot's word, or an operator's: silence is no leaving."""

    def __init__(self, places: Mapping[str, Place], records: Table[SlotRecord]) -> None:
        self.places = {name: place for name, place in places.items() if place.capacity}
        self.records = records
        self.wishes: dict[str, _Wish] = {}
        """Those not yet met, the oldest first."""
        self.evictions: dict[str, tuple[str, ...]] = {}
        """The places that each robot should leave."""
        self._idlers: dict[str, set[str]] = {}
        self.edition = 0
        """Grows with each change of `places`."""
        self._closed_until: dict[str, float] = {}
        self._has_changed = False

    def promised(self, robot: str) -> str | None:
        return self.records[robot].promised if robot in self.records else None

    def holders(self, place: str) -> list[str]:
        return sorted(robot for robot, record in self.records.items() if place in record.places)

    def users(self, place: str) -> list[str]:
        """The robots that have a slot there, or ask for one."""
        asking = (robot for robot, wish in self.wishes.items() if place in wish.places)
        return sorted({*self.holders(place), *asking})

    def change(self, name: str, place: Place | None, *, closed_until: float) -> None:
        """Robots may stand where a place is new, so it is closed until they can have said so."""
        before, place = self.places.get(name), place if place and place.capacity else None
        if place == before:
            return
        self.edition, self._has_changed = self.edition + 1, True
        if place:
            self.places[name] = place
            if not before or before.point != place.point:
                self._closed_until[name] = closed_until
            return
        del self.places[name]
        self._closed_until.pop(name, None)
        # Their robots ask again with their next heartbeats.
        self.wishes = {r: wish for r, wish in self.wishes.items() if name not in wish.places}
        for robot in self.holders(name):
            occupied, promised = self.records[robot]
            occupied = tuple(each for each in occupied if each != name)
            self._store(robot, SlotRecord(occupied, None if promised == name else promised))

    def hear(self, beat: Heartbeat, now: float) -> None:
        """Take in a robot's latest heartbeat."""
        robot, presence = beat.robot, beat.presence
        before = self.records.get(robot, SlotRecord())
        occupied = {*presence.occupied}
        if presence.is_unsure or not beat.board:
            occupied |= before.places
        wish = tuple(name for name in presence.wish if name in self.places)
        promised = before.promised if before.promised in wish else None
        self._store(robot, SlotRecord(tuple(sorted(occupied & self.places.keys())), promised))
        known = self.wishes.get(robot), self._idlers.get(robot)
        if wish and not promised:
            first = self.wishes.get(robot, _Wish(wish, now, None, passed_over=0))
            charge = beat.charge if beat.battery_low else None
            self.wishes[robot] = first._replace(places=wish, charge=charge)
        else:
            self.wishes.pop(robot, None)
        can_move = beat.trouble is None or beat.load is not None
        self._idlers[robot] = occupied - {presence.granted or ""} if can_move else set()
        self._has_changed |= known != (self.wishes.get(robot), self._idlers[robot])

    def note_gone(self, robot: str) -> None:
        self.wishes.pop(robot, None)
        self._idlers.pop(robot, None)
        self._has_changed = True

    def hand_out(self, now: float) -> set[str]:
        """Meet the wishes that can be met. Returns the robots that may enter, or are in the way."""
        for name in [name for name, until in self._closed_until.items() if now >= until]:
            del self._closed_until[name]
            self._has_changed = True
        if not self._has_changed:
            return set()
        self.evictions, asking = {}, {*self.wishes}
        taken = Counter(place for record in self.records.values() for place in record.places)
        awaited: set[str] = set()
        for robot, wish in self._queue(now):
            record = self.records.get(robot, SlotRecord())
            # A robot may stay where it is for another job, unless somebody has asked before it.
            kept = record.places - awaited
            wanted = (name for name in wish.places if name not in self._closed_until)
            others = ((name, taken[name] - (name in kept)) for name in wanted)
            place = next(
                (name for name, count in others if count < self.places[name].capacity), None
            )
            if place:
                taken[place] += place not in record.places
                self._store(robot, record._replace(promised=place))
                del self.wishes[robot]
                self._note_passed_over(place)
            else:
                awaited.update(wish.places)
        unmet = self._queue(now)
        for robot, wish in unmet:
            self._evict_for(robot, wish)
        self._has_changed = len(unmet) < len(self.wishes)  # Some are still being gathered.
        return asking - self.wishes.keys() | self.evictions.keys()

    def _note_passed_over(self, place: str) -> None:
        for robot, wish in self.wishes.items():
            if place in wish.places:
                self.wishes[robot] = wish._replace(passed_over=wish.passed_over + 1)

    def _queue(self, now: float) -> list[tuple[str, _Wish]]:
        """The emptiest first of those that need a charger, and then the others as they came."""
        low = {r: w for r, w in self.wishes.items() if self._is_for_charger(w)}
        others = [each for each in self.wishes.items() if each[0] not in low]
        if all(now - wish.since < CHARGER_GATHERING_SECONDS for wish in low.values()):
            return others
        return sorted(low.items(), key=lambda each: each[1].counted_charge) + others

    def _is_for_charger(self, wish: _Wish) -> bool:
        return self.places[wish.places[0]].kind is PlaceKind.CHARGER

    def _evict_for(self, robot: str, wish: _Wish) -> None:
        for place in wish.places:
            idlers = [r for r, places in self._idlers.items() if place in places and r != robot]
            idlers = [each for each in idlers if self.promised(each) != place]
            if fresh := [each for each in idlers if place not in self.evictions.get(each, ())]:
                self.evictions[fresh[0]] = (*self.evictions.get(fresh[0], ()), place)
                return

    def _store(self, robot: str, record: SlotRecord) -> None:
        kept = record if record.places else None
        self._has_changed |= kept != self.records.get(robot)
        self.records.put(robot, kept)
