"""The real state machines under random faults. A seed fixes the whole run."""

import itertools
import random
from collections import Counter
from collections.abc import Callable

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
from mrta_interval.protocol.settings import AllocatorSettings
from mrta_interval.reasons import Cause
from mrta_interval.sim.network.links import Faults, Network
from mrta_interval.sim.network.team import Team
from mrta_interval.sim.stress.referee import Referee
from mrta_interval.sim.stress.robot import UnreliableRobot
from mrta_interval.sim.stress.witness import Witness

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
        self._robots = {
            name: UnreliableRobot(name, self._somewhere(), dice) for name in self._names
        }
        self._speed = dice.choice([0.0, 1.0, 1.0, 4.0])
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
        self._witness = Witness(self._team, self._robots, self._referee.require)
        self._requests: list[TaskRequest] = []
        self._counts: Counter[str] = Counter()

    def run(self) -> Counter[str]:
        dice, team = self._random, self._team
        self._heal()
        self._pass(2.0, speed=0.0)
        team.network.faults = _draw_faults(dice)
        # Some seeds are short and quiet: a team solve after each upset hides a clique's mistakes.
        seconds, shuffle_chance = dice.choice([(8.0, 0.15), (8.0, 0.15), (2.5, 0.04), (8.0, 0.0)])
        upset_chance = dice.choice([0.0, 0.03, 0.15])
        request_chance = dice.choice([0.0, 0.1, 0.3])
        misleading_chance = dice.choice([0.0, 0.1, 0.3])
        for _ in range(round(seconds / TICK)):
            if dice.random() < upset_chance:
                self._upset()
            if dice.random() < request_chance:
                self._request()
            if dice.random() < misleading_chance:
                self._mislead()
            self._shuffle(shuffle_chance)
            self._pass(TICK, self._speed or None)
        self._heal()
        self._pass(RECOVERY_SECONDS, speed=None)
        self._referee.check_assignment()
        for _ in range(CHECKED_SHUFFLES):
            self._shuffle(0.4)
            self._settle_and_check()
        if held := next(filter(None, team.assignment().values()), None):
            team.allocator.submit(CancelTask("last", held))
            self._settle_and_check()
        self._finish_everything()
        return self._counts + Counter({f"{k} messages": v for k, v in team.network.by_type.items()})

    def _settle_and_check(self) -> None:
        team = self._team
        self._sense()
        team.settle(team.now + TICK)
        self._pass(TICK, speed=None)
        team.settle(team.now)
        self._referee.check_assignment()

    def _pass(self, seconds: float, speed: float | None) -> None:
        """Without a speed the robots' own time stands still, so that none fails for waiting."""
        team = self._team
        for _ in range(round(seconds / TICK)):
            for robot in self._robots.values() if speed is not None else ():
                robot.drive((speed or 0.0) * TICK, TICK)
            self._sense()
            team.tick(team.now + TICK)
            self._referee.check_tasks()
            self._witness.check()

    def _sense(self) -> None:
        for monitor in self._team.monitors.values():
            self._witness.watch_sensing(monitor)

    def _shuffle(self, chance: float) -> None:
        for robot in self._robots.values():
            if self._random.random() < chance:
                x, y = (min(max(v + self._random.gauss(0, 3), 0), SIDE) for v in robot.position)
                robot.carry_to((x, y))

    def _start(self, name: str) -> None:
        robot = self._robots[name]
        robot.unsettle()
        self._witness.note_start(name)
        self._team.start_monitor(name, robot.settings, poses=robot, navigator=robot, costs=robot)
        # A first reading below 1 could be a share or percent, and no monitor can tell which.
        self._set_charge(name, max(robot.charge, 0.05))

    def _set_charge(self, name: str, charge: float) -> None:
        self._robots[name].charge = charge
        self._team.monitors[name].read_battery(self._robots[name].battery_reading(is_odd=False))

    def _mislead(self) -> None:
        name = self._random.choice(self._names)
        robot, monitor = self._robots[name], self._team.monitors.get(name)
        kind = self._random.choice(["wrong pose", "map changed", "odd battery reading"])
        if kind == "odd battery reading" and monitor:
            monitor.read_battery(robot.battery_reading(is_odd=True))
        elif not (robot.misplace() if kind == "wrong pose" else robot.block_way()):
            return
        self._note(kind, name)

    def _upset(self) -> None:
        dice, team = self._random, self._team
        name, host = dice.choice(self._names), dice.choice([*self._names, ALLOCATOR])
        kind = dice.choice(["robot", "robot", "allocator", "partition", "clock", "mishap"])
        if kind == "robot" and name in team.monitors:
            team.stop_monitor(name, cleanly=dice.random() < 0.3)
            self._note("robot stopped", name)
        elif kind == "robot":
            self._start(name)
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
            if host in self._robots:
                self._robots[host].leap(dice.uniform(-1000, 1000))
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
        monitor, robot = self._team.monitors[name], self._robots[name]
        kind = self._random.choice(["pause", "takeover", "stale pose", "battery", "task failed"])
        if kind == "pause":
            monitor.pause.decide(None if monitor.pause.reason else Cause.PAUSED())
            if self._random.random() < 0.5:
                self._pass(TICK, speed=None)
                self._start(name)
                self._note("robot restarted", name)
        elif kind == "takeover":
            robot.take_over()
        elif kind == "stale pose":
            robot.has_stale_pose = not robot.has_stale_pose
        elif kind == "battery":
            self._set_charge(name, self._random.choice([0.005, 0.05, 0.9]))
        elif monitor.task:
            monitor.finish(monitor.task.id, Cause.REPORTED_FAILURE())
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
                self._start(name)
            self._robots[name].has_stale_pose = False
            self._set_charge(name, 1.0)
            team.monitors[name].pause.decide(None)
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
            robot.name not in record.barred
            and set(record.task.requires) <= set(robot.settings.capabilities)
            and robot.can_reach(record.task)
            for robot in self._robots.values()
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
