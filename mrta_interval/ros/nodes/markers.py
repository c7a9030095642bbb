"""What RViz shows: robots, tasks with stops, places, assignment lines by slack, and cliques."""

import colorsys
import itertools
import zlib
from collections.abc import Sequence

from geometry_msgs.msg import Point as PointMessage
from rclpy.duration import Duration
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from mrta_interval.common.strict_json import View
from mrta_interval.model import Point

LIFETIME = 1.5
MAX_LABELS = 200
MAX_PLACES_SHOWN = 200
FULL_SLACK = 2.0
"""Metres of slack at which a line is fully green."""

_TASK_COLOURS = {
    "waiting": (0.6, 0.6, 0.6),
    "assigned": (0.15, 0.45, 0.9),
    "working": (0.1, 0.75, 0.3),
    "blocked": (0.9, 0.15, 0.15),
}
_PLACE_COLOURS = {
    "station": (0.1, 0.65, 0.65),
    "charger": (0.95, 0.8, 0.1),
    "parking": (0.5, 0.4, 0.85),
}
_FREE_PLACE_ALPHA = 0.3


def task_markers(frame: str, tasks: Sequence[View]) -> list[Marker]:
    spheres = _marker(frame, "tasks", 0, Marker.SPHERE_LIST, 0.35, (1.0, 1.0, 1.0))
    spheres.points = [_point(_route(task)[0], 0.15) for task in tasks]
    spheres.colors = [_colour(_TASK_COLOURS[task["state"]]) for task in tasks]
    if not tasks:
        spheres.action = Marker.DELETE
    labels = []
    for index, task in enumerate(tasks[:MAX_LABELS]):
        label = _marker(frame, "task ids", index, Marker.TEXT_VIEW_FACING, 0.3, (0.9, 0.5, 0.1))
        label.text, label.pose.position = task["id"], _point(_route(task)[0], 0.6)
        labels.append(label)
    return [spheres, *labels, *_later_stops(frame, tasks)]


def place_markers(frame: str, places: Sequence[View]) -> list[Marker]:
    """A tile in the colour of its kind, which is solid while a robot holds it."""
    shown, limited_first = [], sorted(places, key=lambda place: not place["capacity"])
    for index, place in enumerate(limited_first[:MAX_PLACES_SHOWN]):
        point, colour = (place["x"], place["y"]), _PLACE_COLOURS[place["kind"]]
        tile = _marker(frame, "places", index, Marker.CUBE, 0.7, colour)
        tile.pose.position, tile.scale.z = _point(point, 0.01), 0.02
        tile.color.a = 1.0 if place["robots"] else _FREE_PLACE_ALPHA
        label = _marker(frame, "place names", index, Marker.TEXT_VIEW_FACING, 0.25, colour)
        # Beside the tile, since a task's id and a robot's name stand above it.
        label.pose.position = _point((point[0], point[1] - 0.55), 0.1)
        label.text = place["name"]
        if place["capacity"]:
            queue = f"+{len(place['waiting'])}" if place["waiting"] else ""
            label.text += f"\n{len(place['robots'])}/{place['capacity']}{queue}"
        shown += [tile, label]
    return shown


def robot_markers(frame: str, robot: str, point: Point) -> list[Marker]:
    body = _marker(frame, f"robot/{robot}", 0, Marker.CYLINDER, 0.35, (0.95, 0.55, 0.1))
    body.pose.position, body.scale.z = _point(point, 0.1), 0.2
    label = _marker(frame, f"robot/{robot}", 1, Marker.TEXT_VIEW_FACING, 0.3, (0.8, 0.2, 0.6))
    label.text, label.pose.position = robot, _point(point, 0.5)
    return [body, label]


def assignment_line(frame: str, robot: str, start: Point, end: Point, slack: float) -> Marker:
    """Red with no slack, through yellow, to green."""
    hue = min(max(slack / FULL_SLACK, 0.0), 1.0) / 3
    colour = colorsys.hsv_to_rgb(hue, 0.9, 0.85)
    line = _marker(frame, f"assignment/{robot}", 0, Marker.LINE_STRIP, 0.06, colour)
    line.points = [_point(start, 0.1), _point(end, 0.1)]
    return line


def next_claim_line(frame: str, robot: str, start: Point, end: Point) -> Marker:
    """From where a busy robot will finish to the task that it has claimed next."""
    line = _marker(frame, f"next/{robot}", 0, Marker.LINE_STRIP, 0.03, (0.95, 0.55, 0.1))
    line.points, line.color.a = [_point(start, 0.1), _point(end, 0.1)], 0.6
    return line


def clique_disc(frame: str, robot: str, point: Point, ticket: str) -> Marker:
    """All members of one clique get the same colour."""
    colour = colorsys.hsv_to_rgb(zlib.crc32(ticket.encode()) / 2**32, 0.8, 0.95)
    disc = _marker(frame, f"clique/{robot}", 0, Marker.CYLINDER, 1.2, colour)
    disc.pose.position, disc.scale.z, disc.color.a = _point(point, 0.02), 0.02, 0.6
    return disc


def _route(task: View) -> list[Point]:
    """The stops that are still to do."""
    stops = task.get("stops") or [task]
    return [(stop["x"], stop["y"]) for stop in stops[task.get("stop", 0) :]]


def _later_stops(frame: str, tasks: Sequence[View]) -> list[Marker]:
    dots = _marker(frame, "later stops", 0, Marker.SPHERE_LIST, 0.18, (1.0, 1.0, 1.0))
    legs = _marker(frame, "legs", 0, Marker.LINE_LIST, 0.02, (1.0, 1.0, 1.0))
    deliveries = (task for task in tasks if len(task.get("stops", ())) > 1)
    # Those under way come first, since a long queue's legs would hide the floor.
    for task in sorted(deliveries, key=lambda task: task["robot"] is None)[:MAX_LABELS]:
        colour = _colour(_TASK_COLOURS[task["state"]])
        for start, end in itertools.pairwise(_route(task)):
            dots.points.append(_point(end, 0.15))
            dots.colors.append(colour)
            legs.points.extend((_point(start, 0.05), _point(end, 0.05)))
            legs.colors.extend((colour, colour))
    return [dots, legs] if dots.points else []


def _marker(
    frame: str, name: str, index: int, kind: int, size: float, colour: Sequence[float]
) -> Marker:
    marker = Marker(ns=name, id=index, type=kind, color=_colour(colour))
    marker.header.frame_id = frame
    marker.lifetime = Duration(seconds=LIFETIME).to_msg()
    marker.pose.orientation.w = 1.0
    marker.scale.x = marker.scale.y = marker.scale.z = size
    return marker


def _point(point: Point, height: float) -> PointMessage:
    return PointMessage(x=float(point[0]), y=float(point[1]), z=height)


def _colour(rgb: Sequence[float]) -> ColorRGBA:
    return ColorRGBA(r=float(rgb[0]), g=float(rgb[1]), b=float(rgb[2]), a=1.0)
