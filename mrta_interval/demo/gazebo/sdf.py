"""A world for Gazebo Harmonic and later, with every model inline so that nothing is downloaded."""

import colorsys
import re
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from string import Template
from xml.dom import minidom
from xml.sax.saxutils import escape

from mrta_interval.costs.grid import Grid
from mrta_interval.demo.gazebo.walls import Box, wall_boxes
from mrta_interval.model import Pose, Task

ROBOT_RADIUS = 0.17
_WHEEL_RADIUS = 0.05
_WHEEL_SEPARATION = 0.23
_GOLDEN_RATIO = 0.618


def world_sdf(grid: Grid, starts: Mapping[str, Pose], tasks: Sequence[Task], frame: str) -> str:
    """Gazebo's world frame is the tasks' `frame`, and the robots' odometry says so."""
    depth, width = (size * grid.resolution for size in grid.free.shape)
    world = _fill(
        "world",
        **grid.origin._asdict(),
        width=width,
        depth=depth,
        middle_x=width / 2,
        middle_y=depth / 2,
        walls="".join(
            _wall(number, box, grid.resolution) for number, box in enumerate(wall_boxes(grid.free))
        ),
        tasks="".join(_marker(number, task) for number, task in enumerate(tasks)),
        robots="".join(
            _robot(number, name, start, frame)
            for number, (name, start) in enumerate(starts.items())
        ),
    )
    return minidom.parseString(re.sub(r">\s+<", "><", world)).toprettyxml(indent="  ")


def _wall(number: int, box: Box, resolution: float) -> str:
    y, x = ((span.start + span.stop) / 2 * resolution for span in box)
    depth, width = ((span.stop - span.start) * resolution for span in box)
    return _fill("wall", number=number, x=x, y=y, width=width, depth=depth)


def _marker(number: int, task: Task) -> str:
    label = re.sub(r"\W", "_", task.id, flags=re.ASCII)
    names = [f"{number}_{label}", *(f"{number}_{label}_{n}" for n in range(1, len(task.route)))]
    stops = zip(names, task.route, strict=True)
    return "".join(_fill("task", name=name, x=stop.x, y=stop.y) for name, stop in stops)


def _robot(number: int, name: str, start: Pose, frame: str) -> str:
    sides = {"left": _WHEEL_SEPARATION / 2, "right": -_WHEEL_SEPARATION / 2}
    colour = colorsys.hsv_to_rgb((0.6 + number * _GOLDEN_RATIO) % 1, 0.75, 0.85)
    return _fill(
        "robot",
        **start._asdict(),
        name=name,
        frame=escape(frame),
        radius=ROBOT_RADIUS,
        colour=" ".join(f"{part:.2f}" for part in colour),
        wheel_radius=_WHEEL_RADIUS,
        wheel_separation=_WHEEL_SEPARATION,
        wheels="".join(
            _fill("wheel", side=side, y=y, radius=_WHEEL_RADIUS) for side, y in sides.items()
        ),
    )


def _fill(template: str, **values: str | float) -> str:
    rounded = {key: round(v, 6) if isinstance(v, float) else v for key, v in values.items()}
    return _template(template).substitute(rounded)


@cache
def _template(name: str) -> Template:
    return Template((Path(__file__).parent / "templates" / f"{name}.sdf").read_text("utf-8"))
