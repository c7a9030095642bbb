"""The places: those of the tasks file, with the changes that operators have made since."""

from collections.abc import Iterable

from mrta_interval.model import Place
from mrta_interval.model.places import MAX_PLACES
from mrta_interval.protocol.ledger.refusals import Refusal, RefusalError
from mrta_interval.protocol.ledger.store import PlaceChange, Table


class PlaceBook:
    """A change stands until the file's own entry is edited, added or removed."""

    def __init__(self, in_file: Iterable[Place], changes: Table[PlaceChange]) -> None:
        self.in_file = {place.name: place for place in in_file}
        self.current = dict(self.in_file)
        self._changes = changes
        for name, change in list(changes.items()):
            is_outdated = change.in_file != self.in_file.get(name)
            self.put(name, self.in_file.get(name) if is_outdated else change.place)

    def check_room_for(self, name: str) -> None:
        if name not in self.current and len(self.current) >= MAX_PLACES:
            cause = f"there are {MAX_PLACES} places already, which is the limit"
            raise RefusalError(Refusal.FULL, cause)

    def put(self, name: str, place: Place | None) -> None:
        """None removes it."""
        written = self.in_file.get(name)
        self._changes.put(name, None if place == written else PlaceChange(place, written))
        if place:
            self.current[name] = place
        else:
            self.current.pop(name, None)
