"""The `places` of a tasks file."""

from mrta_interval.files.documents import Entry, as_mapping
from mrta_interval.files.records import Item, Schema, records
from mrta_interval.files.text import check_keys, located
from mrta_interval.model import MAX_PLACES, Place, PlaceKind

_SCHEMA = Schema(
    key="places",
    fields=("name", "x", "y", "yaw", "kind", "capacity"),
    other_keys=(),
    most=MAX_PLACES,
)


def places_in(section: object) -> tuple[Place, ...]:
    if isinstance(section, Entry):
        for name, entry in section.items():
            as_mapping(entry, f"place {name!r}")["name"] = name
        section = list(section.values())
    return tuple(map(_place, records(section, _SCHEMA)))


def _place(record: Item) -> Place:
    with located(record.place):
        kind = record.text_if_given("kind") or PlaceKind.STATION
        check_keys([kind], [each.value for each in PlaceKind], what="kind")
        return Place(
            record.text("name"),
            record.number("x"),
            record.number("y"),
            record.number("yaw", 0.0),
            PlaceKind(kind),
            record.count("capacity"),
        )
