"""What goes wrong in a run, and what its operators ask for."""

import random

from mrta_interval.errors import InputError
from mrta_interval.protocol.allocator.allocator import Allocator
from mrta_interval.protocol.allocator.explanation import explanation_view
from mrta_interval.protocol.allocator.requests import (
    AddTask,
    CancelTask,
    MoveTask,
    PauseRobot,
    ResumeRobot,
    RetryTask,
    TaskRequest,
)
from mrta_interval.protocol.allocator.surveyor import Inquiry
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
from mrta_interval.reasons import Cause
from mrta_interval.sim.network.links import Faults
from mrta_interval.sim.stress.site import SIDE
from mrta_interval.sim.stress.world import TICK, World

MAX_STRAGGLE = 1.5
VICTIMS = (Commit, Commit, Commit, Plan, Plan, Board, Offer, Receipt, Release, Row, Swapped)


class Mischief:
    def __init__(self, world: World) -> None:
        self._world = world
        self._requests: list[TaskRequest] = []
        self._inquiry: tuple[Allocator, Inquiry] | None = None

    def shuffle(self, chance: float) -> None:
        for robot in self._world.robots.values():
            if self._world.dice.random() < chance:
                x, y = (min(max(v + self._world.dice.gauss(0, 3), 0), SIDE) for v in robot.position)
                robot.carry_to((x, y))

    def mislead(self) -> None:
        name = self._world.dice.choice(self._world.names)
        robot, monitor = self._world.robots[name], self._world.team.monitors.get(name)
        kind = self._world.dice.choice(["wrong pose", "map changed", "odd battery reading"])
        if kind == "odd battery reading" and monitor:
            monitor.read_battery(robot.battery_reading(is_odd=True))
        elif not (robot.misplace() if kind == "wrong pose" else robot.block_way()):
            return
        self._world.note(kind, name)

    def upset(self) -> None:
        dice, team = self._world.dice, self._world.team
        name, host = dice.choice(self._world.names), dice.choice([*self._world.names, ALLOCATOR])
        kind = dice.choice(["robot", "robot", "allocator", "partition", "clock", "mishap"])
        if kind == "robot" and name in team.monitors:
            team.stop_monitor(name, cleanly=dice.random() < 0.3)
            self._world.note("robot stopped", name)
        elif kind == "robot":
            self._world.start_monitor(name)
            self._world.note("robot started", name)
        elif kind == "allocator":
            if team.has_allocator:
                team.kill_allocator()
                self._world.note("allocator killed")
            if dice.random() < 0.6:
                team.start_allocator()
                self._world.note("allocator started")
        elif kind == "partition":
            self._partition()
        elif kind == "clock":
            self._set_clock(host)
        elif name in team.monitors:
            self._mishap(name)

    def request(self) -> None:
        dice, team = self._world.dice, self._world.team
        if not team.has_allocator or not team.allocator.is_active:
            return
        label = f"q{len(self._requests)}"
        known = dice.choice(sorted(self._world.referee.acknowledged) or ["t0"])
        choices: list[TaskRequest] = [
            AddTask(label, self._world.site.new_task()),
            AddTask(label, self._world.site.new_task()),
            MoveTask(label, known, *self._world.site.somewhere()),
            CancelTask(label, known),
        ]
        if not self._world.site.is_plain:
            choices.append(
                RetryTask(label, dice.choice([known, *team.allocator.book.loads.values()]))
            )
            if dice.random() < 0.1:
                name = dice.choice(self._world.names)
                self._world.command(
                    (PauseRobot if dice.random() < 0.5 else ResumeRobot)(label, name)
                )
        request = dice.choice([*choices, *dice.sample(self._requests, bool(self._requests))])
        self._requests.append(request)
        self._world.note("request", request)
        carried = set(team.allocator.book.loads.values())
        try:
            record = team.allocator.submit(request)
        except InputError:
            return
        if dice.random() < 0.03:
            team.kill_allocator()
            self._world.note("allocator killed before saving")
            return
        team.save()
        self._world.referee.acknowledged.add(record.task.id)
        self._world.foreman.note_order(record.task.id)
        if record.task.id in carried and record.carrier is None:
            self._world.foreman.note_fresh_start(record.task.id)

    def inquire(self) -> None:
        """Keep asking for explanations, of one task after another."""
        world = self._world
        if not world.team.has_allocator:
            return
        allocator = world.team.allocator
        if self._inquiry and self._inquiry[0] is allocator:
            if not self._inquiry[1].is_answered:
                return
            told = explanation_view(*self._inquiry)
            named = [each["robot"] for each in told["candidates"]]
            world.referee.require(len(named) == len(set(named)), f"a robot is named twice: {told}")
            world.note("explanation", told)
        task = world.dice.choice([*allocator.book.open] or [""])
        inquiry = allocator.surveyor.inquire(task, allocator.uptime)
        self._inquiry = (allocator, inquiry) if task else None

    def _partition(self) -> None:
        dice, hosts = self._world.dice, [*self._world.names, ALLOCATOR]
        island = dice.sample(hosts, dice.randrange(len(hosts)))
        outward = {(a, b) for a in island for b in hosts if b not in island}
        inward = {(b, a) for a, b in outward} if dice.random() < 0.7 else set()
        self._world.team.network.severed = outward | inward
        self._world.note("partition", island, "both ways" if inward else "one way")

    def _mishap(self, name: str) -> None:
        monitor, robot = self._world.team.monitors[name], self._world.robots[name]
        kind = self._world.dice.choice(
            ["pause", "takeover", "stale pose", "battery", "task failed"]
        )
        if kind == "pause":
            monitor.pause.decide(None if monitor.pause.reason else Cause.PAUSED())
            if self._world.dice.random() < 0.5:
                self._world.pass_time(TICK, speed=None)
                self._world.start_monitor(name)
                self._world.note("robot restarted", name)
        elif kind == "takeover":
            robot.take_over()
        elif kind == "stale pose":
            robot.has_stale_pose = not robot.has_stale_pose
        elif kind == "battery" and not robot.drains:
            self._world.set_charge(name, self._world.dice.choice([0.005, 0.05, 0.9]))
        elif monitor.task:
            monitor.finish(monitor.task.id, Cause.REPORTED_FAILURE())
        self._world.note(kind, name)

    def _set_clock(self, host: str) -> None:
        dice, team = self._world.dice, self._world.team
        team.clock_offsets[host] = dice.uniform(-1000, 1000)
        if host in self._world.robots:
            self._world.robots[host].leap(dice.uniform(-1000, 1000))
        elif team.has_allocator:
            team.opening_date += team.clock_offsets[host]
            team.tick(team.now, names=())
        self._world.note("clock jumped", host)


def draw_faults(dice: random.Random) -> Faults:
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
