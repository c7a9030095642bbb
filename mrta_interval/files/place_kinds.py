"""Other programs' ways to say that a place is a charger or a parking bay."""

import re

from mrta_interval.files.pose_fields import words_of
from mrta_interval.files.records import Item
from mrta_interval.model import PlaceKind

KIND_OF_GROUP = "kind of its group"
# A type ends in what it is, so `fast_charger_2` is a charger and `charger_queue` is not.
_FILLERS = r"( (station|dock|point|spot|pad|bay|place|plugin|v?\d+))*"
_DENIAL = r"(.* )?(non|not|no) ?(charg|park).*"
_TYPES = {
    PlaceKind.STATION: re.compile(f"station|{_DENIAL}"),
    PlaceKind.CHARGER: re.compile(rf"dock|(.* )?(?<!pre )(re)?charg(e|er|ing)\d*{_FILLERS}"),
    PlaceKind.PARKING: re.compile(rf"(.* )?(?<!pre )park(ing)?\d*{_FILLERS}"),
}
_GROUPS = {
    PlaceKind.STATION: re.compile(_DENIAL),
    PlaceKind.CHARGER: re.compile(r"docks|docking.*|chargers|charging.*"),
    PlaceKind.PARKING: re.compile(r"parking.*"),
}


def kind_of_type(text: object) -> PlaceKind | None:
    """Also for a Nav2 plugin, such as `opennav_docking::SimpleNonChargingDock`."""
    return _match(text, _TYPES)


def kind_of_group(title: str) -> PlaceKind | None:
    return _match(title, _GROUPS)


def marked_kind(record: Item) -> PlaceKind | None:
    return _own_kind(record) or _inherited_kind(record)


def has_unclear_type(record: Item) -> bool:
    """Whether it has a type that leaves open if robots charge there."""
    if "kind" in record.fields or "type" not in record.fields or _own_kind(record):
        return False
    mentions_charging = "charg" in str(record.fields["type"]).lower()
    return mentions_charging or _inherited_kind(record) is PlaceKind.CHARGER


def _own_kind(record: Item) -> PlaceKind | None:
    for kind in (PlaceKind.CHARGER, PlaceKind.PARKING):
        if _flag(record, kind) in ("true", "yes", "1"):
            return kind
    return kind_of_type(record.fields.get("plugin")) or kind_of_type(record.fields.get("type"))


def _inherited_kind(record: Item) -> PlaceKind | None:
    kind = record.fields.get(KIND_OF_GROUP)
    if not isinstance(kind, PlaceKind) or _flag(record, kind) in ("false", "no", "0"):
        return None
    return kind


def _flag(record: Item, kind: PlaceKind) -> str:
    return str(record.fields.get(f"is_{kind.value}")).lower()


def _match(text: object, patterns: dict[PlaceKind, re.Pattern[str]]) -> PlaceKind | None:
    words = " ".join(words_of(text)) if isinstance(text, str) else ""
    return next((kind for kind, pattern in patterns.items() if pattern.fullmatch(words)), None)
