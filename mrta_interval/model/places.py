"""Named poses: stations, chargers and parking places."""

from dataclasses import dataclass

from mrta_interval.common.states import StrEnum
from mrta_interval.model.names import check_label
from mrta_interval.model.poses import Located

MAX_PLACES = 10_000


class PlaceKind(StrEnum):
    STATION = "station"
    CHARGER = "charger"
    PARKING = "parking"


@dataclass(frozen=True)
class Place(Located):
    """Takes `capacity` robots at a time; 0 is any number at a station, and one anywhere else."""

    name: str
    x: float
    y: float
    yaw: float = 0.0
    kind: PlaceKind = PlaceKind.STATION
    capacity: int = 0

    def __post_init__(self) -> None:
        check_label("a place's name", self.name)
        self._check_numbers(f"place {self.name!r}", unsigned=("capacity",))
        if self.kind is not PlaceKind.STATION and not self.capacity:
            object.__setattr__(self, "capacity", 1)
