"""Every route of the API, for the router and the OpenAPI description alike."""

import itertools
from enum import Enum
from http import HTTPStatus
from typing import Literal, NamedTuple, TypedDict

from mrta_interval.model.orders import TaskOrder
from mrta_interval.protocol.ledger.requests import ROBOT_COMMANDS
from mrta_interval.ros.answers import Explanation, RobotStatus, TaskState, TaskStatus, TeamStatus

API = "/api/v1"


class Stream(Enum):
    EVENTS = "text/event-stream"
    CSV = "text/csv"


class Tasks(TypedDict):
    tasks: list[TaskStatus]


class Robots(TypedDict):
    robots: list[RobotStatus]


class _Terms(TypedDict, total=False):
    reason: str
    not_before: float | str
    deadline: float | str


class TaskReply(_Terms):
    id: str
    state: TaskState


class RobotReply(TypedDict):
    robot: str
    state: Literal["paused", "resumed", "forgotten", "unloaded"]


class RobotPose(TypedDict):
    robot: str
    x: float
    y: float
    yaw: float
    slack: float | Literal["inf"] | None
    clique: str | None
    age: float


class Poses(TypedDict):
    poses: list[RobotPose]
    map: str | None


class Map(TypedDict):
    version: str
    resolution: float
    origin: list[float]
    image: str


class Route(NamedTuple):
    """`operation` names its handler. `refusals` are beside those that any route may give."""

    operation: str
    method: str
    path: str
    summary: str
    answer: type | Stream
    refusals: tuple[HTTPStatus, ...] = ()
    body: type | None = None
    command: str = ""
    """The request about a robot that it passes on, in which case it needs no handler."""


_UNKNOWN = (HTTPStatus.NOT_FOUND,)
_TOO_LATE = (HTTPStatus.NOT_FOUND, HTTPStatus.CONFLICT)
_INVALID = (HTTPStatus.UNPROCESSABLE_ENTITY,)
_BAD_ORDER = (HTTPStatus.BAD_REQUEST, HTTPStatus.CONFLICT, HTTPStatus(413), *_INVALID)
_TASK, _ROBOT = "/tasks/{id}", "/robots/{name}"


def _robot_route(op: str, summary: str) -> Route:
    path, sentence = f"{_ROBOT}/{op}", summary.capitalize()
    return Route(f"{op}_robot", "POST", path, sentence, RobotReply, _TOO_LATE, command=op)


ROUTES = (
    Route("list_tasks", "GET", "/tasks", "The open and the latest finished tasks", Tasks),
    Route("add_task", "POST", "/tasks", "Add a task", TaskReply, _BAD_ORDER, TaskOrder),
    Route("get_task", "GET", _TASK, "One task", TaskStatus, _UNKNOWN),
    Route("cancel_task", "DELETE", _TASK, "Cancel a task", TaskReply, _TOO_LATE),
    Route("explain_task", "GET", f"{_TASK}/explanation", "Who has it, why", Explanation, _UNKNOWN),
    Route("retry_task", "POST", f"{_TASK}/retry", "Let robots try again", TaskReply, _TOO_LATE),
    Route("list_robots", "GET", "/robots", "The robots", Robots),
    *itertools.starmap(_robot_route, ROBOT_COMMANDS.items()),
    Route("follow_events", "GET", "/events", "What happens to tasks", Stream.EVENTS, _INVALID),
    Route("get_history", "GET", "/history.csv", "Finished tasks with their times", Stream.CSV),
    Route("get_status", "GET", "/status", "Tasks, robots, places and problems", TeamStatus),
    Route("get_poses", "GET", "/poses", "Where the robots are; asking makes them tell", Poses),
    Route("get_map", "GET", "/map", "The map, with a PNG as a data URL", Map, _UNKNOWN),
)
