"""A team, its true robots, and those who check them on every tick. A seed fixes it all."""

import random
from collections import Counter
from collections.abc import Callable
from contextlib import suppress

from mrta_interval.errors import InputError
from mrta_interval.protocol.allocator.requests import (
    PauseRobot,
    ResumeRobot,
)
from mrta_interval.protocol.settings import AllocatorSettings
from mrta_interval.sim.network.links import Faults, Network
from mrta_interval.sim.network.team import Team
from mrta_interval.sim.stress.auditor import audit_prices
from mrta_interval.sim.stress.foreman import Foreman
from mrta_interval.sim.stress.referee import Referee
from mrta_interval.sim.stress.robot import UnreliableRobot
from mrta_interval.sim.stress.site import Site
from mrta_interval.sim.stress.witness import Witness

TICK = 0.1
ROBOT_TIMEOUT = 2.0
FASTEST_BELIEVED = 6.0


class World:
    def __init__(self, seed: int, log: Callable[[str], None]) -> None:
        self.dice = dice = random.Random(seed)
        self.log = log
        self.names = [f"r{i}" for i in range(dice.randint(2, 7))]
        self.site = site = Site(dice, self.names, is_plain=seed % 3 != 2)
        drains = bool(site.chargers) and dice.random() < 0.7
        self.robots = {
            name: UnreliableRobot(name, site.somewhere(), dice, drains=drains)
            for name in self.names
        }
        self.speed = dice.choice([0.0, 1.0, 1.0, 4.0])
        self.speed = self.speed if site.is_plain else dice.choice([2.0, FASTEST_BELIEVED])
        task_count = dice.choice([len(self.names), dice.randint(0, 10)])
        tasks = [self.site.new_task() for _ in range(task_count)]
        settings = AllocatorSettings(
            policy=dice.choice(["joint"] * 9 + ["periodic"]),
            epsilon=dice.choice([0.0, 0.1, 0.5]),
            max_clique=dice.choice([2, 4, 8, 8]),
            robot_timeout=ROBOT_TIMEOUT,
            clique_timeout=0.4,
            priority_weight=3.0,
            urgent_within=20.0,
            retry_pause=0.5,
            row_length=(24, 24, 24, 3, 2)[seed % 5],
            whole_cells=0 if seed % 2 else 100,
        )
        network = Network(seed=seed, through_json=seed % 10 == 0)
        self.team = Team(tasks, settings, network, site.places)
        self.referee = Referee(self.team, {task.id for task in tasks})
        self.witness = Witness(self.team, self.robots, self.referee.require)
        self.foreman = Foreman(self.team, site, self.robots, self.referee.require)
        for task in tasks:
            self.foreman.note_order(task.id)
        self.counts: Counter[str] = Counter()

    def pass_time(self, seconds: float, speed: float | None) -> None:
        """Without a speed the robots' own time stands still, so that none fails for waiting."""
        team = self.team
        for _ in range(round(seconds / TICK)):
            for robot in self.robots.values() if speed is not None else ():
                robot.drive((speed or 0.0) * TICK, TICK)
                if robot.drains:
                    robot.recharge(self.site.chargers, TICK)
                    self.set_charge(robot.name, robot.charge)
            self.sense()
            team.tick(team.now + TICK)
            self.referee.check_tasks()
            self.witness.check()
            audit_prices(team, self.referee.require)
            if not self.site.is_plain:
                self.foreman.check()

    def sense(self) -> None:
        for monitor in self.team.monitors.values():
            self.witness.watch_sensing(monitor)

    def start_monitor(self, name: str) -> None:
        robot = self.robots[name]
        robot.unsettle()
        self.witness.note_start(name)
        self.team.start_monitor(name, robot.settings, poses=robot, navigator=robot, costs=robot)
        # A first reading below 1 could be a share or percent, and no monitor can tell which.
        self.set_charge(name, max(robot.charge, 0.05))

    def set_charge(self, name: str, charge: float) -> None:
        self.robots[name].charge = charge
        if monitor := self.team.monitors.get(name):
            monitor.read_battery(self.robots[name].battery_reading(is_odd=False))

    def command(self, request: PauseRobot | ResumeRobot) -> None:
        self.note("request", request)
        with suppress(InputError):
            self.team.allocator.command(request)
        self.team.save()

    def heal(self) -> None:
        team = self.team
        team.network.faults, team.network.severed = Faults(), set()
        if not team.has_allocator:
            team.start_allocator()
        for name in self.names:
            if name not in team.monitors:
                self.start_monitor(name)
            self.robots[name].has_stale_pose = False
            self.set_charge(name, self.robots[name].charge if self.robots[name].drains else 1.0)
            team.monitors[name].pause.decide(None)
            if team.allocator.pauses.reason(name) and not self.site.is_plain:
                self.command(ResumeRobot("", name))
        self.log(f"{team.now:6.1f} s  all is well")

    def note(self, what: str, *details: object) -> None:
        self.counts[what] += 1
        self.log(" ".join([f"{self.team.now:6.1f} s ", what, *map(str, details)]))
