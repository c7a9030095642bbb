"""All that an allocator stores, so that the next one can carry on."""

from dataclasses import dataclass, field

from mrta_interval.protocol.allocator.calendar import ClockRecord
from mrta_interval.protocol.allocator.history import TaskEvent
from mrta_interval.protocol.allocator.pauses import PauseRecord
from mrta_interval.protocol.allocator.records import Record
from mrta_interval.protocol.allocator.slot_book import SlotRecord


@dataclass
class Changes:
    """By task or by robot. None is for what is now forgotten."""

    tasks: dict[str, Record | None] = field(default_factory=dict)
    pauses: dict[str, PauseRecord | None] = field(default_factory=dict)
    slots: dict[str, SlotRecord | None] = field(default_factory=dict)
    clock: ClockRecord | None = None
    events: list[TaskEvent] = field(default_factory=list)


@dataclass
class Memory:
    tasks: dict[str, Record] = field(default_factory=dict)
    pauses: dict[str, PauseRecord] = field(default_factory=dict)
    slots: dict[str, SlotRecord] = field(default_factory=dict)
    clock: ClockRecord | None = None

    def apply(self, changes: Changes) -> None:
        self.clock = changes.clock or self.clock
        for name in ("tasks", "pauses", "slots"):
            stored = getattr(self, name)
            for key, record in getattr(changes, name).items():
                if record:
                    stored[key] = record
                else:
                    stored.pop(key, None)
