"""The demo's cast: robots, tasks and places drawn from a seed, and the nodes that play them."""

import math
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path

import yaml

from mrta_interval.costs.grid import Grid
from mrta_interval.costs.map_costs import MapCosts
from mrta_interval.costs.points import free_points
from mrta_interval.demo.recorder import RunRecorder
from mrta_interval.files.maps import read_map
from mrta_interval.files.tasks import write_tasks
from mrta_interval.model import Place, PlaceKind, Point, Pose, Robot, Stop, Task
from mrta_interval.protocol.settings import AllocatorSettings
from mrta_interval.ros.support.processes import NodeProcesses
from mrta_interval.work.settings import WorkSettings

MAP_TOPIC = "/mrta/map"
ROBOT_RADIUS = 0.2
TASKS_PER_ROBOT = 3
ROBOTS_PER_SLOT = 5
PICK_SECONDS, DROP_SECONDS, CHARGE_SECONDS = 0.4, 0.8, 4.0
CROSSING_SECONDS = 7.0
"""Robots go as fast as it takes to cross any map in this time, so that the demo stays short."""
PLACE_SECONDS = 0.3
"""A place reaches as far as a robot drives in this time."""
RANGE_IN_TRIPS = 50
"""So long that the range rules out no task before `min_battery` does."""
LOW_CHARGE = WorkSettings().min_battery + 0.2 / RANGE_IN_TRIPS
MAX_MONITOR_PROCESSES = 24
"""Discovery on localhost stops at 32 processes."""


@dataclass(frozen=True)
class DemoTeam:
    map_file: Path
    grid: Grid
    robots: tuple[Robot, ...]
    tasks: tuple[Task, ...]
    places: tuple[Place, ...]
    seed: int
    settings: AllocatorSettings

    @classmethod
    def draw(
        cls, map_file: Path, robot_count: int, seed: int, settings: AllocatorSettings
    ) -> "DemoTeam":
        """Every other task is a delivery to the station, which is at the most central point."""
        grid = read_map(map_file)
        count = robot_count * (1 + TASKS_PER_ROBOT) + 2
        spacing = min(1.0, math.sqrt(grid.free.sum() * grid.resolution**2 / count) / 2)
        points = free_points(grid, count, robot_radius=ROBOT_RADIUS, spacing=spacing, seed=seed)
        starts, spots = points[:robot_count], points[robot_count:]
        central = sorted(spots, key=lambda spot: sum(math.dist(spot, each) for each in spots))
        capacity = math.ceil(robot_count / ROBOTS_PER_SLOT)
        station = Place("packing", *central[0], capacity=capacity)
        charger = Place(
            "charger", *central[len(spots) // 2], kind=PlaceKind.CHARGER, capacity=capacity
        )
        spots = [spot for spot in spots if spot not in (station.point, charger.point)]
        robots = tuple(Robot(f"robot{i}", Pose(*start)) for i, start in enumerate(starts, 1))
        tasks = tuple(
            _delivery(f"t{i}", spot, station) if i % 2 else Task(f"t{i}", *spot)
            for i, spot in enumerate(spots, 1)
        )
        map_file = map_file.expanduser().absolute()
        return cls(map_file, grid, robots, tasks, (station, charger), seed, settings)

    @property
    def names(self) -> list[str]:
        return [robot.name for robot in self.robots]

    @property
    def low_robots(self) -> list[str]:
        """They start with just enough charge to take a task."""
        return self.names[: math.ceil(len(self.robots) / ROBOTS_PER_SLOT)]

    @cached_property
    def stops(self) -> list[Point]:
        """Everywhere that a robot has to go."""
        return [each.point for each in (*self.tasks, *self.places)]

    @property
    def speed(self) -> float:
        left, right, bottom, top = self.grid.extent
        return round(math.hypot(right - left, top - bottom) / CROSSING_SECONDS, 3)

    @cached_property
    def _monitor(self) -> dict[str, float]:
        """Lengths go with the map. On a large one, the robots are faster than is believable."""
        model = MapCosts(self.grid, robot_radius=ROBOT_RADIUS)
        farthest = float(model.rows([self.places[0].point], self.stops).max())
        return {
            "robot_radius": ROBOT_RADIUS,
            "speed": self.speed,
            "pose_jump": round(max(self.speed / 2, 0.5), 2),
            "place_radius": round(max(self.speed * PLACE_SECONDS, 0.1), 2),
            "battery_range": round(RANGE_IN_TRIPS * farthest, 1),
        }

    def describe_to(self, recorder: RunRecorder) -> None:
        parameters = {"allocator": asdict(self.settings), "monitor": self._monitor}
        recorder.describe(self.names, self.tasks, self.grid, self.places, **parameters)

    def start(self, processes: NodeProcesses, folder: Path) -> None:
        """Nothing moves until an observer, too, listens to every robot's odometry."""
        tasks_file = folder / "tasks.yaml"
        write_tasks(tasks_file, self.tasks, places=self.places)
        processes.start("allocator", {**asdict(self.settings), "tasks_file": tasks_file})
        self._start_monitors(processes)
        self._start_simulator(processes, tasks_file, folder / "team.yaml")

    def _start_monitors(self, processes: NodeProcesses) -> None:
        monitor = {"cost_model": "map", "map_topic": MAP_TOPIC, **self._monitor}
        per_process = math.ceil(len(self.robots) / MAX_MONITOR_PROCESSES)
        for first in range(0, len(self.robots), per_process):
            if per_process == 1:
                processes.start("monitor", monitor, robot=self.names[first])
            else:
                names = self.names[first : first + per_process]
                processes.start("monitors", {**monitor, "robots": names})

    def _start_simulator(self, processes: NodeProcesses, tasks: Path, team_file: Path) -> None:
        robots = [{"name": r.name, **r.start._asdict()} for r in self.robots if r.start]
        team = {"robots": robots, "tasks": tasks.name, "monitor": self._monitor}
        team_file.write_text(yaml.safe_dump(team), encoding="utf-8")
        simulator = {
            "team_file": team_file,
            "map_file": self.map_file,
            "map_topic": MAP_TOPIC,
            "robot_radius": ROBOT_RADIUS,
            "charge_seconds": CHARGE_SECONDS,
            "start_charges": [LOW_CHARGE] * len(self.low_robots),
            "delay_rate": 0.1,
            "delay_seconds": 1.5,
            "seed": self.seed,
            "listeners": 2,
        }
        processes.start("simulator", simulator)


def _delivery(name: str, spot: Point, station: Place) -> Task:
    pick = Stop(*spot, duration=PICK_SECONDS, action="pick")
    drop = Stop(*station.pose, duration=DROP_SECONDS, place=station.name, action="drop")
    return Task.through(name, [pick, drop])
