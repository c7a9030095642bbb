"""A run, or several side by side, as one HTML page that needs no network."""

import base64
import hashlib
import html
import io
import math
from collections.abc import Mapping, Sequence
from importlib.resources import files
from pathlib import Path
from string import Template

import numpy as np
from PIL import Image

from mrta_interval.common import strict_json
from mrta_interval.costs.grid import Grid
from mrta_interval.files.text import located
from mrta_interval.model import Point
from mrta_interval.pictures import scene
from mrta_interval.protocol.market.activities import LEVELS
from mrta_interval.sim.run_log import Activity, RunLog

_MILLIMETRES = 3
_WALL_GREY, _WALL_OPACITY = 128, 150
_SCRIPTS = ("drawing.js", "stage.js", "charts.js", "activities.js", "report.js")
_ACTIVITIES = {
    Activity.APPROACHING: ("to a task", "#8fb4f2"),
    Activity.CARRYING: ("between its stops", "#2f6fde"),
    Activity.WORKING: ("working", "#e8710a"),
    Activity.WAITING: ("waiting", "#d23f4a"),
    Activity.ERRAND: ("to charge, park or make way", "#9aa5b4"),
    Activity.CHARGING: ("charging", "#1a9e6c"),
}


def write_report(path: Path, logs: Sequence[RunLog]) -> None:
    """Write the page. Several logs get a table that compares them, and a selector."""
    if not logs or not all(log.frames for log in logs):
        raise ValueError("a report needs at least one log, and a frame in each")
    data = {
        "runs": [_run(log) for log in logs],
        "colours": scene.ROBOT_COLOURS,
        "barrierColour": scene.BARRIER_COLOUR,
        "activities": [
            {"id": activity, "name": name, "colour": colour}
            for activity, (name, colour) in _ACTIVITIES.items()
        ],
        "levels": [
            {"id": level, "name": scene.LEVEL_NAMES[level], "colour": scene.LEVEL_COLOURS[level]}
            for level in LEVELS
        ],
    }
    script = "".join(map(_asset, _SCRIPTS))
    page = Template(_asset("report.html")).substitute(
        title=html.escape(logs[0].title if len(logs) == 1 else f"{len(logs)} runs compared"),
        style=_asset("report.css"),
        script=script,
        script_hash=_base64(hashlib.sha256(script.encode()).digest()),
        # With no "<" left, no name can end the element that holds the data.
        data=strict_json.dumps(data).replace("<", "\\u003c"),
    )
    with located(path):
        path.write_bytes(page.encode(errors="replace"))


def _run(log: RunLog) -> dict[str, object]:
    """Describe a run. Robots and tasks are numbers into the lists of their names."""
    start = log.frames[0].time
    robots = {name: number for number, name in enumerate(log.robots)}
    tasks: dict[str, int] = {}

    def task_number(task: str | None) -> int:
        return -1 if task is None else tasks.setdefault(task, len(tasks))

    frames = []
    before: Mapping[str, Point] = {}
    for frame in log.frames:
        moved = {task: at for task, at in frame.tasks.items() if before.get(task) != at}
        frames.append(
            {
                "time": round(frame.time - start, 6),
                "positions": [_point(frame.positions.get(name)) for name in robots],
                "assignment": [
                    task_number(frame.assignment[name]) if name in frame.assignment else None
                    for name in robots
                ],
                "taskChanges": [
                    *([task_number(task), _point(at)] for task, at in moved.items()),
                    *([task_number(task), None] for task in before if task not in frame.tasks),
                ],
                "loaded": [robots[name] for name in frame.loaded],
                "remarks": {robots[name]: text for name, text in scene.remarks(frame).items()},
                "regret": frame.regret,
                "bound": frame.bound,
                "messages": frame.messages,
                "streaming": frame.streaming,
                "done": frame.done,
            }
        )
        before = frame.tasks
    timelines = [
        [[round(s.start - start, 6), s.activity, task_number(s.task)] for s in log.timelines[name]]
        for name in (robots if log.timelines else ())
    ]
    return {
        "title": log.title,
        "figures": list(log.figures.items()),
        "notes": list(log.notes),
        "timelines": timelines,
        "robots": list(robots),
        "tasks": list(tasks),
        "frames": frames,
        "totals": log.totals,
        "escalations": {
            level: [
                [round(event.time - start, 6), [robots[r] for r in event.robots if r in robots]]
                for event in log.escalations(level)
            ]
            for level in LEVELS
        },
        "completions": [[round(c.time - start, 6), *c.point] for c in log.completions],
        "barriers": [[round(time - start, 6), *barrier] for time, barrier in log.barriers],
        "places": [[p.name, _point(p.point), scene.PLACE_COLOURS[p.kind]] for p in log.places],
        "view": scene.view(log) if scene.has_positions(log) else None,
        "map": None if log.grid is None else _map(log.grid),
    }


def _point(point: Point | None) -> list[float] | None:
    if point is None or not all(map(math.isfinite, point)):
        return None
    return [round(float(value), _MILLIMETRES) for value in point]


def _map(grid: Grid) -> dict[str, object]:
    """Walls in translucent grey, which suits a light page and a dark one."""
    pixels = np.full((*grid.free.shape, 2), _WALL_GREY, dtype=np.uint8)
    pixels[..., 1] = np.where(grid.free, 0, _WALL_OPACITY)
    png = io.BytesIO()
    Image.fromarray(pixels).save(png, format="PNG")
    rows, columns = grid.free.shape
    return {
        "image": f"data:image/png;base64,{_base64(png.getvalue())}",
        "origin": grid.origin,
        "resolution": grid.resolution,
        "size": [columns * grid.resolution, rows * grid.resolution],
    }


def _asset(name: str) -> str:
    return (files("mrta_interval.pictures") / "page" / name).read_text(encoding="utf-8")


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()
