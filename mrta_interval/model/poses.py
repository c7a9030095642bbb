"""Positions and headings in the plane, in metres and radians."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from mrta_interval.common.errors import InputError

MAX_COORDINATE = 1e9
DEFAULT_FRAME = "map"

Point = tuple[float, float]


class Pose(NamedTuple):
    """A position in the plane, and a heading in radians."""

    x: float
    y: float
    yaw: float = 0.0

    @property
    def point(self) -> Point:
        return (self.x, self.y)

    @property
    def is_usable(self) -> bool:
        return abs(self.x) <= MAX_COORDINATE >= abs(self.y) and math.isfinite(self.yaw)

    def compose(self, local: "Pose") -> "Pose":
        """Return `local`, which is measured from this pose, in this pose's own frame."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return Pose(
            self.x + cos * local.x - sin * local.y,
            self.y + sin * local.x + cos * local.y,
            math.remainder(self.yaw + local.yaw, math.tau),
        )


UNKNOWN_POSE = Pose(math.nan, math.nan, math.nan)


class Located:
    x: float
    y: float
    yaw: float

    @property
    def point(self) -> Point:
        return (self.x, self.y)

    @property
    def pose(self) -> Pose:
        return Pose(self.x, self.y, self.yaw)

    def _check_numbers(
        self, subject: str, *, signed: Sequence[str] = (), unsigned: Sequence[str]
    ) -> None:
        for name in ("x", "y", "yaw", *signed, *unsigned):
            value = getattr(self, name)
            if not abs(value) <= MAX_COORDINATE:
                raise InputError(
                    f"{subject}: {name} must be a number within ±{MAX_COORDINATE:g}, not {value}"
                )
            if value < 0 and name in unsigned:
                raise InputError(f"{subject}: {name} must not be negative: {value}")
