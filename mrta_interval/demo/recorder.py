"""Record a simulated run as a bag whose folder also holds all else that `replay` needs."""

from collections import OrderedDict
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import yaml
from PIL import Image

from mrta_interval.common import strict_json
from mrta_interval.costs.grid import Grid
from mrta_interval.files.bags import create_bag
from mrta_interval.files.bags.recording import TEAM_FILE
from mrta_interval.files.tasks import write_tasks
from mrta_interval.files.text import located, write_text
from mrta_interval.model import Place, Pose, Task

_REMEMBERED_STEPS = 1000


class RunRecorder:
    """The bag's clock counts the simulator's steps, so a replay at that rate sees every pose."""

    def __init__(self, path: Path, step_seconds: float) -> None:
        self._path = path
        self._step_seconds = step_seconds
        self._bag = create_bag(path)
        self._began_at = self._now = 0.0
        self._step_count = 0
        self._steps: OrderedDict[float, float] = OrderedDict()
        self._early: list[tuple[str, Mapping[str, object]]] = []

    def __enter__(self) -> "RunRecorder":
        return self

    def __exit__(self, *_: object) -> None:
        self._bag.close()

    def describe(
        self,
        robots: Sequence[str],
        tasks: Sequence[Task],
        grid: Grid,
        places: Sequence[Place] = (),
        **parameters: object,
    ) -> None:
        """Write the team file, with sections of `parameters`, and its tasks, places and map."""
        write_tasks(self._path / "tasks.yaml", tasks, places=places)
        _write_map(self._path / "map.yaml", grid)
        team = {"robots": list(robots), "tasks": "tasks.yaml", "map": "map.yaml", **parameters}
        write_text(self._path / TEAM_FILE, yaml.safe_dump(team, sort_keys=False))

    def odometry(self, robot: str, stamp: float, pose: Pose) -> None:
        """The poses of one step share their `stamp`."""
        if stamp not in self._steps:
            self._began_at = self._began_at if self._steps else stamp
            self._now = self._steps[stamp] = self._began_at + self._step_count * self._step_seconds
            self._step_count += 1
            if len(self._steps) > _REMEMBERED_STEPS:
                self._steps.popitem(last=False)
        self._bag.odometry(f"/{robot}/odom", self._steps[stamp], pose)
        while self._early:
            self.view(*self._early.pop(0))

    def charge(self, robot: str, charge: float) -> None:
        if self._steps:
            self._bag.battery_state(f"/{robot}/battery_state", self._now, charge)

    def view(self, topic: str, view: Mapping[str, object]) -> None:
        """Write one of the team's JSON messages, at the time of the latest step."""
        if not self._steps:
            self._early.append((topic, view))
        else:
            self._bag.string(topic, self._now, strict_json.dumps(view), latched=True)


def _write_map(path: Path, grid: Grid) -> None:
    image = path.with_suffix(".png")
    with located(image):
        Image.fromarray(grid.free[::-1].astype(np.uint8) * 255).save(image)
    settings = {
        "image": image.name,
        "resolution": float(grid.resolution),
        "origin": [*map(float, grid.origin)],
        "negate": 0,
        "occupied_thresh": 0.65,
        "free_thresh": 0.196,
    }
    write_text(path, yaml.safe_dump(settings, sort_keys=False, default_flow_style=None))
