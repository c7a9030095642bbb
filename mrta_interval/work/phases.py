"""The phases of a job, and the legal moves between them."""

from enum import Enum, auto


class Phase(Enum):
    IDLE = auto()
    DRIVING = auto()
    """On the way. The task may still go to another robot."""
    QUEUEING = auto()
    """Likewise, but it stands outside the first stop until it has a slot there."""
    COMMITTED = auto()
    """The task has begun, and stays with this robot, which has yet to get to its next stop."""
    HELD = auto()
    """Committed, and waiting for the allocator: for a slot, or for its word on a delivery."""
    WAITING = auto()
    """Committed, but the robot is stopped, somebody else has the wheel, or navigation is down."""
    WORKING = auto()


class Event(Enum):
    ASSIGN = auto()
    TAKE_UP = auto()
    COMMIT = auto()
    HOLD = auto()
    ADMIT = auto()
    INTERRUPT = auto()
    RESUME = auto()
    BEGIN_WORK = auto()
    DISPLACE = auto()
    END = auto()


MOVES = {
    Phase.IDLE: {Event.ASSIGN: Phase.DRIVING, Event.TAKE_UP: Phase.HELD},
    Phase.DRIVING: {
        Event.ASSIGN: Phase.DRIVING,
        Event.HOLD: Phase.QUEUEING,
        Event.COMMIT: Phase.COMMITTED,
        Event.END: Phase.IDLE,
    },
    Phase.QUEUEING: {
        Event.ASSIGN: Phase.DRIVING,
        Event.ADMIT: Phase.DRIVING,
        Event.COMMIT: Phase.HELD,
        Event.END: Phase.IDLE,
    },
    Phase.COMMITTED: {
        Event.HOLD: Phase.HELD,
        Event.INTERRUPT: Phase.WAITING,
        Event.BEGIN_WORK: Phase.WORKING,
        Event.END: Phase.IDLE,
    },
    Phase.HELD: {
        Event.ADMIT: Phase.COMMITTED,
        Event.BEGIN_WORK: Phase.WORKING,
        Event.END: Phase.IDLE,
    },
    Phase.WAITING: {Event.RESUME: Phase.COMMITTED, Event.END: Phase.IDLE},
    Phase.WORKING: {
        Event.HOLD: Phase.HELD,
        Event.DISPLACE: Phase.COMMITTED,
        Event.END: Phase.IDLE,
    },
}
