"""The real allocator and monitors, joined by the in-memory network."""

import itertools
import math
import time
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import partial

import numpy as np

from mrta_interval.assignment.matching import IDLE
from mrta_interval.assignment.regret import regret
from mrta_interval.common.arrays import FloatArray, IntArray
from mrta_interval.costs.cost_model import CostModel
from mrta_interval.costs.distance_costs import DistanceCosts
from mrta_interval.model import Place, Point, Pose, Task
from mrta_interval.protocol.allocator import Allocator
from mrta_interval.protocol.ledger.calendar import Calendar
from mrta_interval.protocol.ledger.store import Memory, Store
from mrta_interval.protocol.market.activities import Level
from mrta_interval.protocol.messages import ALLOCATOR, TEAM, Envelope
from mrta_interval.protocol.robot.monitor import Monitor
from mrta_interval.protocol.settings import AllocatorSettings, MonitorSettings
from mrta_interval.sim.network.links import Network
from mrta_interval.sim.network.parts import GivenPose
from mrta_interval.work.localisation import PoseReading, PoseSource
from mrta_interval.work.navigation import Navigator, NoNavigator

SETTLING_STEP = 0.05
MAX_SETTLING_STEPS = 400
MAX_DELIVERIES_PER_NODE = 1000
"""In one instant. More means an exchange that would never end."""


class Team:
    """Let each monitor sense, as `place` does, then call `settle`, or `tick` for a single step.

    Monitors take their turns one after another, as the unaligned timers of real robots do.
    """

    def __init__(
        self,
        tasks: Iterable[Task] = (),
        settings: AllocatorSettings | None = None,
        network: Network | None = None,
        places: Iterable[Place] = (),
        opening_date: float = 1.8e9,
    ) -> None:
        self.settings = settings or AllocatorSettings()
        self.network = network or Network()
        self.now = 0.0
        self.monitors: dict[str, Monitor] = {}
        self.clock_offsets: dict[str, float] = {}
        self.memory = Memory()
        """It stands in for the state file."""
        self._known_places = tuple(places)
        self.opens_at = 0.0
        """The time at which the tasks' calendar starts."""
        self.calendar_limit = math.inf
        """The calendar stops at this many seconds, while the nodes' clocks run on."""
        self.opening_date = opening_date
        """The date then, in seconds since 1970. Changing it sets the allocator's clock."""
        self.poses: dict[str, GivenPose] = {}
        self.allocator_seconds = 0.0
        self._tasks = tuple(tasks)
        self._lives = itertools.count(1)
        self._repriced: Counter[str] = Counter()
        self._allocator: Allocator | None = None
        self.start_allocator()

    @property
    def allocator(self) -> Allocator:
        if self._allocator is None:
            raise RuntimeError("the allocator is down")
        return self._allocator

    @property
    def has_allocator(self) -> bool:
        return self._allocator is not None

    def start_allocator(self) -> None:
        store, session = Store(self.memory), f"{next(self._lives):06x}"
        self._advance(store.calendar)
        self._allocator = Allocator(session, self.settings, store, self._known_places, self._tasks)
        self.save()

    def kill_allocator(self) -> None:
        self._allocator = None

    def start_monitor(
        self,
        name: str,
        settings: MonitorSettings | None = None,
        *,
        poses: PoseSource | None = None,
        navigator: Navigator | None = None,
        costs: CostModel | None = None,
    ) -> Monitor:
        self.monitors[name] = Monitor(
            name,
            f"{next(self._lives):06x}",
            settings or MonitorSettings(),
            poses=poses,
            navigator=navigator or NoNavigator(),
            costs=costs or DistanceCosts(),
        )
        return self.monitors[name]

    def start_robot(
        self, name: str, settings: MonitorSettings | None = None, costs: CostModel | None = None
    ) -> Monitor:
        """A monitor whose robot is wherever `place` puts it."""
        self.poses[name] = GivenPose()
        return self.start_monitor(name, settings, poses=self.poses[name], costs=costs)

    def place(self, name: str, point: Point, covariance: FloatArray | None = None) -> None:
        self.poses[name].answer = PoseReading(Pose(*point), covariance=covariance)
        self.monitors[name].sense(self.now)

    def stop_monitor(self, name: str, *, cleanly: bool) -> None:
        monitor = self.monitors.pop(name)
        self.poses.pop(name, None)
        if cleanly:
            self._send(name, monitor.leave())

    def save(self) -> None:
        self.memory.apply(self.allocator.ledger.take_unsaved())

    def tick(self, now: float, names: Iterable[str] | None = None) -> None:
        """Let the monitors, or some of them, and then the allocator take one turn."""
        self.now = max(self.now, now)
        if self._allocator:
            self._advance(self._allocator.book.calendar)
        self._deliver()
        for name in list(self.monitors if names is None else names):
            self._send(name, self.monitors[name].tick(self._clock(name)))
            self._deliver()
        if self._allocator:
            self._run_allocator(lambda allocator: allocator.tick(self._clock(ALLOCATOR)))
            self._deliver()

    def settle(self, now: float) -> None:
        """Tick until a whole turn passes in silence. Time runs on only while someone waits."""
        for _ in range(MAX_SETTLING_STEPS):
            before = self.network.messages
            self.tick(now)
            if self.is_busy:
                now = self.now + SETTLING_STEP
            elif self.network.messages == before:
                return

    def assignment(self) -> dict[str, str | None]:
        """What the robots themselves believe."""
        return {name: monitor.task_id for name, monitor in self.monitors.items()}

    def reassignments_since(self, before: Mapping[str, str | None]) -> int:
        """How many robots have lost the task that they held, although it is still open."""
        held, still_open = self.assignment(), self.allocator.book.open
        return sum(task in still_open and held[robot] != task for robot, task in before.items())

    def solves(self) -> Counter[Level]:
        """By level, without waiting for heartbeats to report the price-only cliques."""
        counts = self.allocator.coordinator.counts.copy()
        counts["prices"] = sum(monitor.bidder.repriced for monitor in self.monitors.values())
        return counts

    def take_escalations(self) -> list[tuple[Level, tuple[str, ...]]]:
        """Those settled since the last call, each with its robots."""
        events = self.allocator.coordinator.events
        # The allocator hears of new prices only with a later heartbeat.
        taken: list[tuple[Level, tuple[str, ...]]] = [
            (event.level, event.robots) for event in events if event.level != "prices"
        ]
        events.clear()
        for name, monitor in self.monitors.items():
            taken += [("prices", (name,))] * (monitor.bidder.repriced - self._repriced[name])
            self._repriced[name] = monitor.bidder.repriced
        return taken

    def regret(self) -> float:
        """The cost above the optimum, as the robots see costs; `inf` if too few tasks are held."""
        return regret(*self.problem())

    def problem(self) -> tuple[FloatArray, IntArray]:
        """The costs of the robots and tasks that are free to be assigned, and who holds which."""
        begun = {monitor.bidder.claim.begun_id for monitor in self.monitors.values()}
        book = self.allocator.book
        tasks = [task for task in book.open if book.is_offered(task) and task not in begun]
        index = {task: column for column, task in enumerate(tasks)}
        rows, held, columns, version = [], [], np.zeros(0, dtype=np.intp), -1
        for monitor in self.monitors.values():
            row = monitor.bidder.row()
            if row is None or not monitor.bidder.is_bidding:
                continue
            if monitor.table.version != version:
                version = monitor.table.version
                columns = np.array([monitor.table.column(task) for task in tasks], dtype=np.intp)
            rows.append(np.append(row, np.inf)[columns])
            held.append(index.get(monitor.bidder.claim.task_id or "", IDLE))
        return np.array(rows).reshape(len(rows), len(tasks)), np.array(held, dtype=np.intp)

    @property
    def is_busy(self) -> bool:
        if self._allocator and self._allocator.is_busy:
            return True
        return any(monitor.bidder.is_busy for monitor in self.monitors.values())

    def _advance(self, calendar: Calendar) -> None:
        seconds = max(min(self.now - self.opens_at, self.calendar_limit), 0.0)
        calendar.advance(seconds, self.opening_date + seconds)

    def _clock(self, name: str) -> float:
        return self.now + self.clock_offsets.get(name, 0.0)

    def _run_allocator(self, step: Callable[[Allocator], list[Envelope]]) -> None:
        started = time.thread_time()
        envelopes = step(self.allocator)
        self.allocator_seconds += time.thread_time() - started
        self.save()
        self._send(ALLOCATOR, envelopes)

    def _send(self, sender: str, envelopes: list[Envelope]) -> None:
        for to, message in envelopes:
            self.network.send(
                sender, list(self.monitors) if to == TEAM else [to], message, self.now
            )

    def _deliver(self) -> None:
        for count, (receiver, message) in enumerate(self.network.due(self.now)):
            if count > MAX_DELIVERIES_PER_NODE * (len(self.monitors) + 1):
                raise RuntimeError(f"at {self.now:.1f} s: the messages never end")
            now = self._clock(receiver)
            if receiver in self.monitors:
                self._send(receiver, self.monitors[receiver].receive(message, now))
            elif receiver == ALLOCATOR and self._allocator:
                self._run_allocator(partial(Allocator.receive, message=message, now=now))
