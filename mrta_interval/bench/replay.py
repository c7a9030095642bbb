"""Whether `replay` outruns real time, and keeps its memory flat on a longer bag."""

import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mrta_interval.files.bags import create_bag
from mrta_interval.files.tasks import write_tasks
from mrta_interval.model import Pose, Task

_ROBOTS, _TASKS, _ODOMETRY_HZ = 5, 15, 20
_SIDE, _SPEED = 20.0, 0.5
_LEAST_SPEEDUP = 50
_MOST_GROWTH = 0.1
# The command itself must report: the peak that wait4 gives includes that of the parent.
_COMMAND_WITH_PEAK = """
import pathlib, runpy, sys
try:
    runpy.run_module("mrta_interval", run_name="__main__")
finally:
    status = pathlib.Path("/proc/self/status").read_text()
    print("", status.split("VmHWM:")[1].split()[0], file=sys.stderr)
"""


class _Usage(NamedTuple):
    seconds: float
    megabytes: float


def measure_replay(*, quick: bool, on_step: Callable[[str], None]) -> list[dict[str, object]]:
    """One row for each target, with the keys `what`, `measured`, `target` and `met`.

    Needs `rosbags`, and Linux for the peak memory.
    """
    lengths = (10, 50) if quick else (180, 1800)
    usages = []
    with tempfile.TemporaryDirectory(prefix="mrta-bench-") as scratch:
        for seconds in lengths:
            on_step(f"replaying a bag of {seconds} s")
            bag = Path(scratch) / str(seconds)
            _write_patrol(bag, seconds)
            usages.append(_replay(bag))
    short, long = usages
    speedup = lengths[1] / long.seconds
    return [
        {
            "what": f"replay of {_ROBOTS} robots for {lengths[1]} s, mcap, start-up included",
            "measured": f"{speedup:.0f} times real time ({long.seconds:.1f} s)",
            "target": f"at least {_LEAST_SPEEDUP} times",
            "met": speedup >= _LEAST_SPEEDUP,
        },
        {
            "what": f"peak memory of replay, from a bag of {lengths[0]} s to one of {lengths[1]} s",
            "measured": f"{short.megabytes:.0f} MB to {long.megabytes:.0f} MB",
            "target": f"within {_MOST_GROWTH:.0%}",
            "met": long.megabytes <= short.megabytes * (1 + _MOST_GROWTH),
        },
    ]


def _write_patrol(path: Path, seconds: int) -> None:
    """Robots on circles that cross, so that the best assignment keeps changing."""
    generator = np.random.default_rng(0)
    places = generator.uniform(0, _SIDE, (_TASKS, 2)).tolist()
    centres = generator.uniform(_SIDE / 4, _SIDE * 3 / 4, (_ROBOTS, 2)).tolist()
    radii = generator.uniform(_SIDE / 10, _SIDE / 4, _ROBOTS).tolist()
    with create_bag(path) as bag:
        for step in range(seconds * _ODOMETRY_HZ + 1):
            now = step / _ODOMETRY_HZ
            for number, ((x, y), radius) in enumerate(zip(centres, radii, strict=True), 1):
                angle = _SPEED * now / radius
                pose = Pose(x + radius * math.cos(angle), y + radius * math.sin(angle))
                bag.odometry(f"/robot{number}/odom", now, pose)
    write_tasks(path / "tasks.yaml", [Task(f"t{j}", *place) for j, place in enumerate(places)])


def _replay(bag: Path) -> _Usage:
    arguments = ["replay", str(bag), "--tasks", str(bag / "tasks.yaml"), "--keep-tasks", "--json"]
    started = time.perf_counter()
    finished = subprocess.run(
        [sys.executable, "-c", _COMMAND_WITH_PEAK, *arguments],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        check=True,
    )
    kibibytes = int(finished.stderr.split()[-1])
    return _Usage(time.perf_counter() - started, kibibytes * 1024 / 1e6)
