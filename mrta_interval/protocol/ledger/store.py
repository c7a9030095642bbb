"""All that an allocator stores, so that the next one can carry on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from mrta_interval.model import Place
from mrta_interval.protocol.ledger.calendar import Calendar, ClockRecord
from mrta_interval.protocol.ledger.events import TaskEvent
from mrta_interval.protocol.ledger.runs import Order, Run
from mrta_interval.protocol.messages import Pause

T = TypeVar("T")
Key = tuple[str, str]
"""A table's name, and a key in it."""


class PauseRecord(NamedTuple):
    boot: str = ""
    pause: Pause = Pause()


class SlotRecord(NamedTuple):
    occupied: tuple[str, ...] = ()
    promised: str | None = None
    """Granted, although the robot has yet to say so."""

    @property
    def places(self) -> set[str]:
        return {*self.occupied, self.promised or ""} - {""}


class PlaceChange(NamedTuple):
    place: Place | None = None
    """None if it was removed."""
    in_file: Place | None = None
    """What the tasks file had under that name then."""


class Changes(NamedTuple):
    records: dict[Key, object]
    """None for one that is now forgotten."""
    clock: ClockRecord | None = None
    events: Sequence[TaskEvent] = ()


@dataclass
class Memory:
    """The content of a state file. Each table has the record that was written last at its end."""

    orders: dict[str, Order] = field(default_factory=dict)
    runs: dict[str, Run] = field(default_factory=dict)
    """The latest of each order."""
    pauses: dict[str, PauseRecord] = field(default_factory=dict)
    slots: dict[str, SlotRecord] = field(default_factory=dict)
    leftovers: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """The tasks whose loads a robot may have on board, although it is not to deliver them."""
    requests: dict[str, float] = field(default_factory=dict)
    """The date of each of the latest, so that a late repeat of one cannot undo another."""
    clock: ClockRecord | None = None
    places: dict[str, PlaceChange] = field(default_factory=dict)

    def apply(self, changes: Changes) -> None:
        self.clock = changes.clock or self.clock
        for (table, key), record in changes.records.items():
            _put(getattr(self, table), key, record)


class Table(dict[str, T]):
    """Change it only by `put`, which has the change stored."""

    def __init__(self, name: str, records: Mapping[str, T], unsaved: dict[Key, object]) -> None:
        super().__init__(records)
        self._name = name
        self._unsaved = unsaved

    def put(self, key: str, record: T | None) -> None:
        if record != self.get(key):
            _put(self, key, record)
            self._unsaved[self._name, key] = record


class Store:
    """The ledger's tables in use. Write `take_unsaved()` to the disk before sending anything."""

    def __init__(self, memory: Memory | None = None) -> None:
        memory = memory or Memory()
        self._unsaved: dict[Key, object] = {}
        self.calendar = Calendar(memory.clock)
        self.orders = Table("orders", memory.orders, self._unsaved)
        self.runs = Table("runs", memory.runs, self._unsaved)
        self.pauses = Table("pauses", memory.pauses, self._unsaved)
        self.slots = Table("slots", memory.slots, self._unsaved)
        self.leftovers = Table("leftovers", memory.leftovers, self._unsaved)
        self.requests = Table("requests", memory.requests, self._unsaved)
        self.places = Table("places", memory.places, self._unsaved)
        self.events: list[TaskEvent] = []

    def take_unsaved(self, *, needs_clock: bool) -> Changes:
        clock = self.calendar.take_unsaved(is_needed=needs_clock, is_writing=bool(self._unsaved))
        changes, self.events = Changes(dict(self._unsaved), clock, self.events), []
        self._unsaved.clear()
        return changes


def _put(records: dict[str, T], key: str, record: T | None) -> None:
    records.pop(key, None)
    if record is not None:
        records[key] = record
