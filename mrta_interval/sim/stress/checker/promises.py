"""What the manual promises, and the record of which promises a run has broken."""

from collections import Counter
from collections.abc import Callable, Collection
from enum import Enum
from typing import NamedTuple

from mrta_interval.sim.stress.features import Feature


class Promise(Enum):
    # At every moment
    NO_CRASH = "no node raises an exception"
    ORDER_KEPT = "an accepted order is never lost, and its state is as the replies and events said"
    DONE_ONCE = "each completion is recorded once"
    TRULY_DONE = "done means that the robot was at each stop, in order, for its duration"
    ACTION_IN_EVERY_RUN = "a robot's program can tell a new run of a task from the last one"
    FOLLOWS_FILE = "a task follows an edit of its place or its stops in the tasks file"
    ONE_CARRIER = "one robot does a delivery's stops, once each"
    NOT_EARLY = "no robot sets off for a task before its time"
    IN_SEQUENCE = "no robot sets off for a task before those that it comes after are done"
    STANDS_STILL = "a robot whose stop is confirmed is sent nowhere until it is resumed"
    NOT_OVERFILLED = "no place holds more robots than its capacity"
    NOT_FLAT = "no battery runs flat"
    FAIR_FAILURE = "a robot that keeps to its route never fails"
    HARMLESS_REPEAT = "a repeated request about a task has no second effect"
    LATEST_WORD = "a late repeat of a request about a robot does not undo a later one"
    ONE_ALLOCATOR = "of two allocators that hear each other, exactly one is active"
    PRICE_INVARIANT = "nobody knows a price to be higher than it is"

    # Once messages have settled
    ONE_HOLDER = "each task has at most one holder, and it is the published one"
    ELIGIBLE = "a robot holds only a task that it may do"
    NEAR_OPTIMAL = "as many tasks as possible are held, within the bound of the least cost"
    TRUE_WAIT = "the robots are told of a long queue, and of a place that is blocked"
    PAUSE_KEPT = "a pause lasts until the robot is resumed"
    NAMED = "whatever cannot go on is named in the status"
    TRUE_CAUSE = "the causes that the status gives are true"
    TRUE_EXPLANATION = "an explanation is true, and names what keeps the task waiting"
    EDIT_KEPT = "an operator's change of an order or a place stands, also through restarts"
    LOAD_NAMED = "a cancelled delivery's load is among the problems until it is unloaded"
    MISSING_PLACE_NAMED = "a task whose place is gone is blocked"
    DROPPED_SCHEDULE_NAMED = "a schedule that has left the tasks file ends, or is named"
    CURRENT_TOLERANCES = "the tolerances that a subscriber has are for the present tasks"

    # Once the faults have stopped
    GETS_DONE = "every order that some robot can do is done, even while other work keeps coming"
    SCHEDULE_GOES_ON = "every schedule goes on running"
    GETS_TURN = "every robot that waits for a place gets its turn"


class Breach(NamedTuple):
    promise: Promise
    time: float
    complaint: str

    def __str__(self) -> str:
        return f"at {self.time:.2f} s: {self.complaint}"


class RunOverError(Exception):
    """A breach has left nothing to judge, or is one that was looked for."""


class Verdict:
    """A run goes on after a breach, so that one fault hides no other."""

    def __init__(
        self, log: Callable[[str], None] | None = None, until: Collection[Promise] = ()
    ) -> None:
        self.now = 0.0
        self.breaches: dict[Promise, Breach] = {}
        """The first of each promise, in the order of time."""
        self.features: set[Feature] = set()
        """Those that took effect, and were not merely switched on."""
        self.counts: Counter[str] = Counter()
        self._log = log
        self._until = until

    def tell(self, *words: object) -> None:
        """A dict is told as its keys and values, without those that are empty."""
        if self._log:
            self._log(" ".join([f"{self.now:7.2f} s ", *filter(None, map(_in_words, words))]))

    def require(self, is_kept: object, promise: Promise, complaint: str) -> None:
        if not is_kept:
            self.breach(promise, complaint)

    def breach(self, promise: Promise, complaint: str) -> None:
        self.note(promise, complaint)
        if promise in self._until:
            raise RunOverError

    def note(self, promise: Promise, complaint: str) -> None:
        if promise not in self.breaches:
            self.breaches[promise] = Breach(promise, self.now, complaint)
            self.tell("BROKEN:", complaint)


def _in_words(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_in_words, value))}]"
    if not isinstance(value, dict):
        return str(value)
    told = ((k, v) for k, v in value.items() if v is not False and v not in (None, ""))
    return " ".join(k if v is True else f"{k}={_in_words(v)}" for k, v in told)
