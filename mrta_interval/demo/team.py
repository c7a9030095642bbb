"""The demo's cast: a map, robots and tasks drawn from a seed, and the nodes that play them."""

import math
from dataclasses import asdict, dataclass
from pathlib import Path

import yaml

from mrta_interval.costs.grid import Grid
from mrta_interval.costs.points import free_points
from mrta_interval.demo.recorder import RunRecorder
from mrta_interval.files.maps import read_map
from mrta_interval.files.tasks import write_tasks
from mrta_interval.model import Pose, Robot, Task
from mrta_interval.protocol.settings import AllocatorSettings
from mrta_interval.ros.support.processes import NodeProcesses

MAP_TOPIC = "/mrta/map"
ROBOT_RADIUS = 0.2
TASKS_PER_ROBOT = 3
CROSSING_SECONDS = 12.0
"""Robots go as fast as it takes to cross any map in this time, so that the demo stays short."""
MAX_MONITOR_PROCESSES = 24
"""Discovery on localhost stops at 32 processes."""


@dataclass(frozen=True)
class DemoTeam:
    map_file: Path
    grid: Grid
    robots: tuple[Robot, ...]
    tasks: tuple[Task, ...]
    seed: int
    settings: AllocatorSettings

    @classmethod
    def draw(
        cls, map_file: Path, robot_count: int, seed: int, settings: AllocatorSettings
    ) -> "DemoTeam":
        grid = read_map(map_file)
        count = robot_count * (1 + TASKS_PER_ROBOT)
        spacing = min(1.0, math.sqrt(grid.free.sum() * grid.resolution**2 / count) / 2)
        points = free_points(grid, count, robot_radius=ROBOT_RADIUS, spacing=spacing, seed=seed)
        robots = (Robot(f"robot{i}", Pose(*p)) for i, p in enumerate(points[:robot_count], 1))
        tasks = (Task(f"t{i}", *point) for i, point in enumerate(points[robot_count:], 1))
        return cls(
            map_file.expanduser().absolute(), grid, tuple(robots), tuple(tasks), seed, settings
        )

    @property
    def names(self) -> list[str]:
        return [robot.name for robot in self.robots]

    @property
    def speed(self) -> float:
        left, right, bottom, top = self.grid.extent
        return math.hypot(right - left, top - bottom) / CROSSING_SECONDS

    @property
    def _sensing(self) -> dict[str, float]:
        """On a large map these robots are faster than a monitor would believe."""
        return {"robot_radius": ROBOT_RADIUS, "pose_jump": round(max(self.speed / 2, 0.5), 2)}

    def describe_to(self, recorder: RunRecorder) -> None:
        allocator, monitor = asdict(self.settings), self._sensing
        recorder.describe(self.names, self.tasks, self.grid, allocator=allocator, monitor=monitor)

    def start(self, processes: NodeProcesses, folder: Path) -> None:
        """Nothing moves until an observer, too, listens to every robot's odometry."""
        tasks_file = folder / "tasks.yaml"
        write_tasks(tasks_file, self.tasks)
        processes.start("allocator", {**asdict(self.settings), "tasks_file": tasks_file})
        self._start_monitors(processes)
        self._start_simulator(processes, folder)

    def _start_monitors(self, processes: NodeProcesses) -> None:
        monitor = {"cost_model": "map", "map_topic": MAP_TOPIC, **self._sensing}
        per_process = math.ceil(len(self.robots) / MAX_MONITOR_PROCESSES)
        for first in range(0, len(self.robots), per_process):
            if per_process == 1:
                processes.start("monitor", monitor, robot=self.names[first])
            else:
                names = self.names[first : first + per_process]
                processes.start("monitors", {**monitor, "robots": names})

    def _start_simulator(self, processes: NodeProcesses, folder: Path) -> None:
        robots = [{"name": r.name, **r.start._asdict()} for r in self.robots if r.start]
        (folder / "team.yaml").write_text(yaml.safe_dump({"robots": robots}), encoding="utf-8")
        simulator = {
            "team_file": folder / "team.yaml",
            "map_file": self.map_file,
            "map_topic": MAP_TOPIC,
            "robot_radius": ROBOT_RADIUS,
            "speed": self.speed,
            "delay_rate": 0.15,
            "delay_seconds": 2.5,
            "seed": self.seed,
            "listeners": 2,
        }
        processes.start("simulator", simulator)
