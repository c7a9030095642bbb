"""The real state machines under random faults. A seed fixes the whole run."""

import itertools
import math
import random
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from mrta_interval.errors import InputError
from mrta_interval.model import Point, Task
from mrta_interval.protocol.allocator.requests import AddTask, CancelTask, MoveTask, TaskRequest
from mrta_interval.protocol.messages import (
    ALLOCATOR,
    Board,
    Commit,
    Offer,
    Plan,
    Receipt,
    Release,
    Row,
    Swapped,
)
from mrta_interval.protocol.robot.costing import Reading
from mrta_interval.protocol.settings import AllocatorSettings, MonitorSettings
from mrta_interval.sim.network.links import Faults, Network
from mrta_interval.sim.network.team import Team
from mrta_interval.sim.stress.referee import Referee

TICK = 0.1
ROBOT_TIMEOUT = 2.0
RECOVERY_SECONDS = 2.5 * ROBOT_TIMEOUT
MAX_STRAGGLE = 1.5
CHECKED_SHUFFLES = 8
FINISHING_SECONDS = 120.0
SIDE = 12.0
VICTIMS = (Commit, Commit, Commit, Plan, Plan, Board, Offer, Receipt, Release, Row, Swapped)


def stress(seed: int, log: Callable[[str], None] = lambda _line: None) -> Counter[str]:
    """Run one seed, and return how often each thing happened, or raise `BrokenPromiseError`.

    `log` hears of every fault.
    """
    return _Run(seed, log).run()


class _Run:
    def __init__(self, seed: int, log: Callable[[str], None]) -> None:
        self._random = dice = random.Random(seed)
        self._log = log
        self._names = [f"r{i}" for i in range(dice.randint(2, 7))]
        self._positions = {name: self._somewhere() for name in self._names}
        self._monitor_settings = {
            name: MonitorSettings(
                capabilities=("lift",) if dice.random() < 0.5 else (),
                when_cut_off=dice.choice(["continue", "continue", "stop"]),
                progress_timeout=0,
            )
            for name in self._names
        }
        self._speed = dice.choice([0.0, 0.0, 1.0, 4.0])
        self._ids = itertools.count()
        task_count = dice.choice([len(self._names), dice.randint(0, 10)])
        tasks = [self._new_task() for _ in range(task_count)]
        settings = AllocatorSettings(
            policy=dice.choice(["joint"] * 9 + ["periodic"]),
            epsilon=dice.choice([0.0, 0.1, 0.5]),
            max_clique=dice.choice([2, 4, 8, 8]),
            robot_timeout=ROBOT_TIMEOUT,
            clique_timeout=0.4,
            priority_weight=3.0,
        )
        self._team = Team(tasks, settings, Network(seed=seed, through_json=seed % 10 == 0))
        self._referee = Referee(self._team, {task.id for task in tasks})
        self._requests: list[TaskRequest] = []
        self._counts: Counter[str] = Counter()

    def run(self) -> Counter[str]:
        dice, team = self._random, self._team
        self._heal()
        self._pass(2.0, speed=0.0)
        team.network.faults = _draw_faults(dice)
        # Some seeds are short and quiet: a team solve after each upset hides a clique's mistakes.
        seconds, shuffle_chance = dice.choice([(8.0, 0.15), (8.0, 0.15), (2.5, 0.04)])
        upset_chance = dice.choice([0.0, 0.03, 0.15])
        request_chance = dice.choice([0.0, 0.1, 0.3])
        for _ in range(round(seconds / TICK)):
            if dice.random() < upset_chance:
                self._upset()
            if dice.random() < request_chance:
                self._request()
            self._shuffle(shuffle_chance)
            self._pass(TICK, self._speed)
        self._heal()
        self._pass(RECOVERY_SECONDS, speed=0.0)
        self._referee.check_assignment()
        for _ in range(CHECKED_SHUFFLES):
            self._shuffle(0.4)
            self._sense()
            team.settle(team.now + TICK)
            self._pass(TICK, speed=0.0)
            team.settle(team.now)
            self._referee.check_assignment()
        self._finish_everything()
        return self._counts + Counter({f"{k} messages": v for k, v in team.network.by_type.items()})

    def _pass(self, seconds: float, speed: float) -> None:
        team = self._team
        for _ in range(round(seconds / TICK)):
            for name, monitor in team.monitors.items():
                if monitor.task:
                    self._drive(name, monitor.task.point, speed * TICK)
            self._sense()
            team.tick(team.now + TICK)
            self._referee.check_tasks()

    def _sense(self) -> None:
        team = self._team
        for name, monitor in team.monitors.items():
            robot_time = team.now + team.clock_offsets.get(name, 0.0)
            monitor.sense(partial(_distances, name, self._positions[name]), robot_time)

    def _drive(self, name: str, goal: Point, stride: float) -> None:
        (x, y), distance = self._positions[name], math.dist(self._positions[name], goal)
        share = min(stride / distance, 1.0) if distance else 0.0
        self._positions[name] = (x + share * (goal[0] - x), y + share * (goal[1] - y))

    def _shuffle(self, chance: float) -> None:
        for name, (x, y) in self._positions.items():
            if self._random.random() < chance:
                x, y = (min(max(v + self._random.gauss(0, 3), 0), SIDE) for v in (x, y))
                self._positions[name] = (x, y)

    def _upset(self) -> None:
        dice, team = self._random, self._team
        name, host = dice.choice(self._names), dice.choice([*self._names, ALLOCATOR])
        kind = dice.choice(["robot", "robot", "allocator", "partition", "clock", "mishap"])
        if kind == "robot" and name in team.monitors:
            team.stop_monitor(name, cleanly=dice.random() < 0.3)
            self._note("robot stopped", name)
        elif kind == "robot":
            team.start_monitor(name, self._monitor_settings[name])
            self._note("robot started", name)
        elif kind == "allocator":
            if team.has_allocator:
                team.kill_allocator()
                self._note("allocator killed")
            if dice.random() < 0.6:
                team.start_allocator()
                self._note("allocator started")
        elif kind == "partition":
            self._partition()
        elif kind == "clock":
            team.clock_offsets[host] = dice.uniform(-1000, 1000)
            self._note("clock jumped", host)
        elif name in team.monitors:
            self._mishap(name)

    def _partition(self) -> None:
        dice, hosts = self._random, [*self._names, ALLOCATOR]
        island = dice.sample(hosts, dice.randrange(len(hosts)))
        outward = {(a, b) for a in island for b in hosts if b not in island}
        inward = {(b, a) for a, b in outward} if dice.random() < 0.7 else set()
        self._team.network.severed = outward | inward
        self._note("partition", island, "both ways" if inward else "one way")

    def _mishap(self, name: str) -> None:
        monitor = self._team.monitors[name]
        kind = self._random.choice(["pause", "stale pose", "battery", "task failed"])
        if kind == "pause":
            monitor.paused = not monitor.paused
        elif kind == "stale pose":
            monitor.fault = "" if monitor.fault else kind
        elif kind == "battery":
            monitor.battery = self._random.choice([0.05, 0.9])
        elif monitor.task:
            monitor.duty.finish(monitor.task.id, "a mishap")
        self._note(kind, name)

    def _request(self) -> None:
        dice, team = self._random, self._team
        if not team.has_allocator or not team.allocator.is_active:
            return
        label = f"q{len(self._requests)}"
        known = dice.choice(sorted(self._referee.acknowledged) or ["t0"])
        choices: list[TaskRequest] = [
            AddTask(label, self._new_task()),
            AddTask(label, self._new_task()),
            MoveTask(label, known, *self._somewhere()),
            CancelTask(label, known),
        ]
        request = dice.choice([*choices, *dice.sample(self._requests, bool(self._requests))])
        self._requests.append(request)
        self._note("request", request)
        try:
            record = team.allocator.submit(request)
        except InputError:
            return
        if dice.random() < 0.03:
            team.kill_allocator()
            self._note("allocator killed before saving")
            return
        team.save()
        self._referee.acknowledged.add(record.task.id)

    def _heal(self) -> None:
        team = self._team
        team.network.faults, team.network.severed = Faults(), set()
        if not team.has_allocator:
            team.start_allocator()
        for name in self._names:
            if name not in team.monitors:
                team.start_monitor(name, self._monitor_settings[name])
            monitor = team.monitors[name]
            monitor.paused, monitor.fault, monitor.battery = False, "", 1.0
        self._log(f"{team.now:6.1f} s  all is well")

    def _finish_everything(self) -> None:
        team, deadline = self._team, self._team.now + FINISHING_SECONDS
        while undone := [task for task in team.allocator.book.open if self._is_doable(task)]:
            self._referee.require(team.now < deadline, f"tasks {undone} were never done")
            self._pass(TICK, speed=100.0)
        self._counts["tasks done"] = self._referee.tasks_done

    def _is_doable(self, task_id: str) -> bool:
        record = self._team.allocator.book.open[task_id]
        return any(
            name not in record.barred
            and set(record.task.requires) <= set(self._monitor_settings[name].capabilities)
            and not _is_walled_off(name, record.task)
            for name in self._names
        )

    def _note(self, what: str, *details: object) -> None:
        self._counts[what] += 1
        self._log(" ".join([f"{self._team.now:6.1f} s ", what, *map(str, details)]))

    def _somewhere(self) -> Point:
        return (round(self._random.uniform(0, SIDE), 2), round(self._random.uniform(0, SIDE), 2))

    def _new_task(self) -> Task:
        dice = self._random
        return Task(
            f"t{next(self._ids)}",
            *self._somewhere(),
            priority=dice.choice([0.0, 0.0, 0.0, 1.0]),
            requires=("lift",) if dice.random() < 0.15 else (),
            duration=dice.choice([0.0, 0.0, 0.5]),
        )


def _draw_faults(dice: random.Random) -> Faults:
    if dice.random() < 0.35:
        # A network that picks on one kind of message reaches states that even loss rarely does.
        lost, late = dice.choice([(dice.choice(VICTIMS), None), (None, dice.choice(VICTIMS))])
        return Faults(max_straggle=MAX_STRAGGLE, always_lost=lost, always_straggling=late)
    return Faults(
        loss=dice.choice([0.0, 0.05, 0.2, 0.4]),
        duplication=dice.choice([0.0, 0.2]),
        max_delay=dice.choice([0.0, 0.05, 0.15]),
        straggling=dice.choice([0.0, 0.05]),
        max_straggle=MAX_STRAGGLE,
    )


def _is_walled_off(robot: str, task: Task) -> bool:
    """Forbid about one pair in eleven, the same in every run."""
    return (int(robot[1:]) * 3 + int(task.id[1:]) * 7) % 11 == 10


def _distances(robot: str, point: Point, tasks: Sequence[Task]) -> Reading:
    costs = [math.inf if _is_walled_off(robot, t) else math.dist(point, t.point) for t in tasks]
    return Reading(np.array(costs, dtype=float), is_distance=True)
