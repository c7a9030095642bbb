"""What the allocator's market is doing, the legal moves, and what it has settled so far."""

from enum import Enum, auto
from typing import Literal, NamedTuple, get_args

from mrta_interval.model.reasons import Reason


class Activity(Enum):
    """One thing at a time. The board changes only while it is idle."""

    IDLE = auto()
    REPAIRING = auto()
    """It leads a clique."""
    STUCK = auto()
    """That has failed, and its members stay prepared until the team solve that is now wanted."""
    COLLECTING = auto()
    """It gathers every robot's row, for a team solve."""


class Move(Enum):
    REPAIR = auto()
    AGREE = auto()
    FAIL = auto()
    COLLECT = auto()
    SOLVE = auto()


MOVES = {
    Activity.IDLE: {Move.REPAIR: Activity.REPAIRING, Move.COLLECT: Activity.COLLECTING},
    Activity.REPAIRING: {
        Move.AGREE: Activity.IDLE,
        Move.FAIL: Activity.STUCK,
        Move.COLLECT: Activity.COLLECTING,
    },
    Activity.STUCK: {Move.COLLECT: Activity.COLLECTING},
    Activity.COLLECTING: {Move.SOLVE: Activity.IDLE},
}

Level = Literal["prices", "swap", "repair", "team"]
LEVELS: tuple[Level, ...] = get_args(Level)


class Trigger(NamedTuple):
    """Why a team solve is called, and on which robot's account."""

    reason: Reason
    robot: str | None = None

    def __str__(self) -> str:
        return f"{self.robot}: {self.reason}" if self.robot else str(self.reason)


class Event(NamedTuple):
    """An escalation that was settled; `time` is the allocator's uptime."""

    time: float
    level: Level
    robots: tuple[str, ...]
    trigger: Trigger | None = None
