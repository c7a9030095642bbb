"""What RViz shows: robots, tasks by state, assignment lines by slack, and cliques by colour."""

import colorsys
import zlib
from collections.abc import Sequence

from geometry_msgs.msg import Point as PointMessage
from rclpy.duration import Duration
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from mrta_interval.model import Point
from mrta_interval.protocol.allocator.views import View

LIFETIME = 1.5
MAX_LABELS = 200
FULL_SLACK = 2.0
"""Metres of slack at which a line is fully green."""

_TASK_COLOURS = {
    "waiting": (0.6, 0.6, 0.6),
    "assigned": (0.15, 0.45, 0.9),
    "working": (0.1, 0.75, 0.3),
    "blocked": (0.9, 0.15, 0.15),
}


def task_markers(frame: str, tasks: Sequence[View]) -> list[Marker]:
    spheres = _marker(frame, "tasks", 0, Marker.SPHERE_LIST, 0.35, (1.0, 1.0, 1.0))
    spheres.points = [_point((task["x"], task["y"]), 0.15) for task in tasks]
    spheres.colors = [_colour(_TASK_COLOURS[task["state"]]) for task in tasks]
    if not tasks:
        spheres.action = Marker.DELETE
    labels = []
    for index, task in enumerate(tasks[:MAX_LABELS]):
        label = _marker(frame, "task ids", index, Marker.TEXT_VIEW_FACING, 0.3, (0.9, 0.5, 0.1))
        label.text, label.pose.position = task["id"], _point((task["x"], task["y"]), 0.6)
        labels.append(label)
    return [spheres, *labels]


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


def clique_disc(frame: str, robot: str, point: Point, ticket: str) -> Marker:
    """All members of one clique get the same colour."""
    colour = colorsys.hsv_to_rgb(zlib.crc32(ticket.encode()) / 2**32, 0.8, 0.95)
    disc = _marker(frame, f"clique/{robot}", 0, Marker.CYLINDER, 1.2, colour)
    disc.pose.position, disc.scale.z, disc.color.a = _point(point, 0.02), 0.02, 0.6
    return disc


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
