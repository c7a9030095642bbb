"""Everything that the allocator and the monitors say to each other. See docs/protocol.md.

A *session* is one life of an allocator, an *epoch* one team solve within it, and a *boot* one
life of a monitor. Rows and price lists are in the column order of the *board* version they name.
"""

import math
import zlib
from dataclasses import dataclass
from typing import Literal, NamedTuple

from mrta_interval.assignment.prices.coarse import CoarsePrices
from mrta_interval.common.arrays import FloatArray
from mrta_interval.model import Place, Task
from mrta_interval.model.reasons import Cause, Reason
from mrta_interval.protocol.forecast import Forecast
from mrta_interval.work.jobs import Job, Load, Outcome
from mrta_interval.work.slots import Presence

# No robot can have these names.
ALLOCATOR = "@allocator"
TEAM = "@team"

MAX_COST = 1e150
"""Sums of costs and prices must stay far from overflow."""

SETTLED_SHARE = 0.5

Policy = Literal["joint", "interval", "periodic"]


class Listing(NamedTuple):
    """An open task as the robots see it."""

    task: Task
    revision: int = 0
    bias: float = 0.0
    """Added to every robot's cost: the task's priority and length."""
    barred: tuple[str, ...] = ()
    """The robots that have failed at it."""
    opening_price: float | None = None
    """Set when the task arrives as scarce, so that only idle robots that are near enough bid."""
    due: float = math.inf
    """Its deadline, by the tasks' clock."""
    age_penalty: float = 0.0
    run: int = 0

    @property
    def job(self) -> Job:
        return Job(self.task.id, self.revision, self.task, self.run)


class Holding(NamedTuple):
    """Who holds a task, at what price. Within an epoch the higher stamp is the later holding.

    Within an era the price only rises. The allocator alone starts another, to let it fall.
    """

    task: str
    holder: str | None
    price: float
    stamp: int = 0
    era: int = 0


class Pause(NamedTuple):
    """Why a robot is paused, if it is, as of so many decisions in its monitor's present boot."""

    reason: Reason | None = None
    decisions: int = 0
    is_stopped: bool = False
    """It is not to move at all, even for work that it has begun."""
    stops: int = 0
    """How many there have been, so that a robot's word on an earlier stop confirms no later one."""

    @property
    def strongest_reason(self) -> Reason | None:
        return Cause.STOPPED() if self.is_stopped else self.reason


class CostParts(NamedTuple):
    """Of one robot's cost for one task, in seconds."""

    driving: float
    waiting: float
    """For the robot to finish its present work, and for the task's turn at a place."""
    lateness: float
    """Below 0 if doing the task now would keep it from being late, or later."""


_NEVER_PAUSED = Pause()
_NO_WAITING = Forecast()
_NOWHERE = Presence()


class Rules(NamedTuple):
    policy: Policy
    epsilon: float
    max_clique: int
    clique_timeout: float
    acceptable_loss: float
    row_length: int

    @property
    def tolerance(self) -> float:
        """What a settlement uses up of ε. The rest is every robot's slack."""
        return SETTLED_SHARE * self.epsilon


@dataclass(frozen=True, kw_only=True, eq=False)
class Message:
    session: str


class Envelope(NamedTuple):
    to: str
    message: Message


# Membership


@dataclass(frozen=True, kw_only=True, eq=False)
class Pulse(Message):
    """The allocator is alive. To one robot, it `answers` a heartbeat's count, or `asks` for one."""

    uptime: float
    robot_timeout: float
    standby: bool = False
    answers: int = 0
    asks: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class _ForLedger:
    begun: str | None = None
    stop: int = 0
    """Of a task with several stops but no load."""
    is_interrupted: bool = False
    """It keeps the task that it has begun, but is not going on with it."""
    load: Load | None = None
    outcomes: tuple[Outcome, ...] = ()
    pause: Pause = _NEVER_PAUSED
    presence: Presence = _NOWHERE
    charge: float | None = None
    """From 0 to 1, if it is known."""


@dataclass(frozen=True, kw_only=True, eq=False)
class _ForMarket:
    epoch: int = 0
    board: int = 0
    missed_board: bool = False
    task: str | None = None
    """The claim."""
    stamp: int = 0
    slack: float | None = None
    outside: bool = False
    """The robot is not part of the epoch."""
    escalated: Reason | None = None
    """Why the robot needs a team solve."""
    computing: bool = False
    battery_low: bool = False
    out_of_bounds: bool = False
    repriced: int = 0


@dataclass(frozen=True, kw_only=True, eq=False)
class Heartbeat(_ForLedger, _ForMarket, Message):
    """A monitor is alive. It repeats its whole state, which makes up for any lost message."""

    robot: str
    boot: str
    count: int
    asks: bool = False
    """For a pulse."""
    cut_off: bool = False
    leaving: bool = False
    trouble: Reason | None = None
    setback: Reason | None = None
    capabilities: tuple[str, ...] | None = None
    """Only while it is outside or in trouble, when they may be news."""
    unreachable: int = 0
    """The `checksum` of the tasks to which the robot has no way."""
    sent: int = 0


@dataclass(frozen=True, kw_only=True, eq=False)
class Report(Heartbeat):
    """A heartbeat with news, sent at once."""


@dataclass(frozen=True, kw_only=True, eq=False)
class ListUnreachable(Message):
    """The checksum in a robot's heartbeat is new to the allocator."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Unreachable(Message):
    robot: str
    boot: str
    tasks: tuple[str, ...] = ()


# The ledger


@dataclass(frozen=True, kw_only=True)
class Snapshot(Message):
    """All that the ledger has on one robot. It is void once the robot has had news."""

    boot: str
    version: int = 0
    answers: int
    """The count of the heartbeat that it takes into account."""
    is_name_taken: bool = False
    """Another monitor speaks for this robot. Only `stored` then applies."""
    stored: int = 0
    """The robot's outcomes up to this number."""
    pause: Pause = _NEVER_PAUSED
    load: Load | None = None
    """It is not confirmed while the ledger cannot decide yet."""
    delivery: Job | None = None
    """Given if the robot may go on with the load."""
    slot: str | None = None
    leave: tuple[str, ...] = ()
    """The places in which the robot stands in another's way."""
    withdrawn: tuple[str, ...] = ()
    """Its tasks that are cancelled, done or taken. An epoch after `epoch` may bring one back."""
    epoch: int = 0


# The market: the tasks


@dataclass(frozen=True, kw_only=True, eq=False)
class Board(Message):
    """The open tasks: the changes since version `base`, or all of them if it is None."""

    version: int
    base: int | None
    frame: str
    listings: tuple[Listing, ...] = ()
    removed: tuple[str, ...] = ()
    places: tuple[Place, ...] | None = None
    """All those with a capacity, on a whole board and when one has changed."""
    epoch: int = 0
    holdings: tuple[Holding, ...] = ()
    """What has changed in that epoch, with every price that has fallen."""
    forecast: Forecast = _NO_WAITING
    time: float = 0.0
    """By the tasks' clock, if the forecast needs one."""


# The market: a team solve


@dataclass(frozen=True, kw_only=True, eq=False)
class Collect(Message):
    epoch: int
    board: Board
    length: int | None = None
    """How many of its best costs a robot is to send; None: all."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Row(Message):
    robot: str
    boot: str
    epoch: int
    board: int
    costs: FloatArray
    task: str | None = None
    begun: str | None = None
    outcomes: tuple[Outcome, ...] = ()
    capabilities: tuple[str, ...] = ()
    speed: float = 1.0
    lower: FloatArray | None = None
    upper: FloatArray | None = None
    wants_externalities: bool = False
    floor: float | None = None
    """If costs are left out, as `inf`: the least cost plus price among them."""
    holdings: tuple[Holding, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan(Message):
    """A new epoch. The fields from `lower` on are for one robot, and absent from a broadcast."""

    epoch: int
    board: int
    rules: Rules
    team_size: int
    boots: dict[str, str]
    holders: tuple[str | None, ...]
    prices: FloatArray
    scarce: tuple[int, ...] = ()
    cliques: tuple[tuple[str, ...], ...] = ()
    persist: bool = False
    lower: FloatArray | None = None
    upper: FloatArray | None = None
    externalities: FloatArray | None = None
    """What each option of this robot, idling last, costs the rest of the team."""
    columns: tuple[int, ...] = ()
    coarse: CoarsePrices | None = None
    """With these for all tasks, `holders` and `prices` are for the `columns` alone."""


# The market: a survey


@dataclass(frozen=True, kw_only=True, eq=False)
class Survey(Message):
    """Asks for a row of this `board` or a later one, and binds nobody."""

    number: int
    board: int
    tasks: tuple[str, ...]
    """Those that are to be explained."""
    length: int | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class SurveyRow(Row):
    number: int
    obstacles: dict[str, Reason]
    """What rules the robot out, for those of the survey's tasks whose cost is `inf`."""
    parts: dict[str, CostParts]
    """For the others. The rest of a cost stands for priority, age and length."""


# The market: a clique, by two-phase commit


@dataclass(frozen=True, kw_only=True, eq=False)
class CliqueMessage(Message):
    epoch: int
    ticket: str


@dataclass(frozen=True, kw_only=True, eq=False)
class Ask(CliqueMessage):
    """The leader wants the holder of `task` to raise its price to `price`, or else to join.

    A former holder passes the request on.
    """

    board: int
    leader: str
    attempt: int
    task: str
    price: float = math.inf
    hops: int = 0

    @property
    def rank(self) -> tuple[bool, int, str]:
        """Of two overlapping cliques, the higher waits and the lower gives way."""
        return (self.leader == ALLOCATOR, self.attempt, self.ticket)


@dataclass(frozen=True, kw_only=True, eq=False)
class Offer(CliqueMessage):
    """A member's best costs, by which it prepares: it joins nothing else until the decision."""

    board: int
    robot: str
    task: str | None
    stamp: int
    costs: FloatArray
    holdings: tuple[Holding, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class Appeal(Offer):
    """An offer that nobody asked for: the robot needs the allocator to lead."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Quote(CliqueMessage):
    """The answer of a robot that does not join: it has raised its price, or it is busy."""

    task: str
    holdings: tuple[Holding, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class Commit(CliqueMessage):
    stamp: int
    task: str | None
    holdings: tuple[Holding, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class Release(CliqueMessage):
    """The clique ended and changed nothing."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Swapped(Message):
    """To the allocator: a clique has exchanged tasks."""

    epoch: int
    stamp: int
    assignment: dict[str, str | None]
    holdings: tuple[Holding, ...] = ()


def checksum(tasks: tuple[str, ...]) -> int:
    return zlib.crc32("\n".join(tasks).encode())


def is_heartbeat(message: Message) -> bool:
    """Whether a message is periodic liveness traffic, which is counted apart."""
    return type(message) in (Heartbeat, Pulse)
