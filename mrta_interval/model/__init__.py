"""Tasks, places, robots and poses: the values that every layer shares."""

from mrta_interval.model.places import MAX_PLACES, Place, PlaceKind
from mrta_interval.model.poses import DEFAULT_FRAME, MAX_COORDINATE, UNKNOWN_POSE, Point, Pose
from mrta_interval.model.robots import MAX_ROBOTS, Robot
from mrta_interval.model.tasks import MAX_STOPS, MAX_TASKS, Stop, Task

__all__ = [
    "DEFAULT_FRAME",
    "MAX_COORDINATE",
    "MAX_PLACES",
    "MAX_ROBOTS",
    "MAX_STOPS",
    "MAX_TASKS",
    "UNKNOWN_POSE",
    "Place",
    "PlaceKind",
    "Point",
    "Pose",
    "Robot",
    "Stop",
    "Task",
]
