"""Every route of the API, for the router and the OpenAPI description alike."""

from collections.abc import Iterator
from enum import Enum
from http import HTTPStatus
from typing import Literal, NamedTuple, TypedDict

from mrta_interval.model import PlaceKind
from mrta_interval.protocol.ledger.operations import OPERATIONS, Operation, field_help
from mrta_interval.ros.answers import (
    Explanation,
    HistoryEntry,
    PlaceStatus,
    RobotStatus,
    TaskState,
    TaskStatus,
    TeamStatus,
)

API = "/api/v1"


class Stream(Enum):
    EVENTS = "text/event-stream"
    CSV = "text/csv"


class _Paging(TypedDict, total=False):
    total: int
    next: str | None


class Tasks(_Paging):
    tasks: list[TaskStatus]


class Places(TypedDict):
    places: list[PlaceStatus]


class History(TypedDict):
    history: list[HistoryEntry]


class Robots(TypedDict):
    robots: list[RobotStatus]


class _Terms(TypedDict, total=False):
    reason: str
    not_before: float | str
    deadline: float | str
    daily_at: list[str]
    after: list[str]


class TaskReply(_Terms):
    id: str
    state: TaskState


class _Confirmation(TypedDict, total=False):
    unconfirmed: list[str]


class RobotReply(_Confirmation):
    robot: str
    state: Literal["paused", "stopped", "resumed", "forgotten", "unloaded"]


class TeamReply(_Confirmation):
    robots: list[str]
    state: Literal["paused", "stopped", "resumed"]


class _PlaceTerms(TypedDict, total=False):
    x: float
    y: float
    yaw: float
    kind: PlaceKind
    capacity: int


class PlaceReply(_PlaceTerms):
    name: str
    state: Literal["set", "removed"]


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
    """`refusals` are beside those that any route may give."""

    name: str
    """Without a `request`, that of its handler too."""
    method: str
    path: str
    summary: str
    answer: type | Stream
    refusals: tuple[HTTPStatus, ...] = ()
    request: Operation | None = None
    """What it asks of the allocator."""

    @property
    def is_for_team(self) -> bool:
        return self.answer is TeamReply

    @property
    def fields(self) -> list[str]:
        """Those of its request that are not in the path: in the query of a GET, else the body."""
        if self.request is None or self.answer in (RobotReply, TeamReply):
            return []
        return [name for name in self.request.fields if f"{{{name}}}" not in self.path]

    @property
    def has_body(self) -> bool:
        return self.method != "GET" and bool(self.fields)

    @property
    def needs_body(self) -> bool:
        return self.has_body and self.fields != ["run"]


_UNKNOWN = (HTTPStatus.NOT_FOUND,)
_INVALID = (HTTPStatus.UNPROCESSABLE_ENTITY,)
_BAD_BODY = (HTTPStatus.BAD_REQUEST, HTTPStatus(413))
_CHANGES = {"task": TaskReply, "place": PlaceReply, "robot": RobotReply}
_QUERIES = {
    "list": ("list_tasks", Tasks),
    "places": ("list_places", Places),
    "get": ("get_task", TaskStatus),
    "explain": ("explain_task", Explanation),
    "status": ("get_status", TeamStatus),
}


def _routes_of(operation: Operation) -> Iterator[Route]:
    # A robot's part of a path was released as {name}.
    method, _, path = operation.route.replace("{robot}", "{name}").partition(" ")
    noun, _, verb = operation.command.partition(" ")
    name, answer = _QUERIES.get(operation.op) or (f"{verb}_{noun}", _CHANGES[noun])
    route = Route(name, method, path, operation.summary.capitalize(), answer, (), operation)
    refusals = [*_UNKNOWN * ("{" in path), *_INVALID, *_BAD_BODY * route.has_body]
    yield route._replace(refusals=(*refusals, *[HTTPStatus.CONFLICT] * (method != "GET")))
    if "all" in operation.fields:
        summary = f"{verb.capitalize()} {field_help(operation.op, 'all')}"
        yield Route(
            f"{verb}_team", method, f"/team/{verb}", summary, TeamReply, _INVALID, operation
        )


ROUTES = (
    *(route for each in OPERATIONS.values() if each.route for route in _routes_of(each)),
    Route("list_robots", "GET", "/robots", "The robots", Robots),
    Route("follow_events", "GET", "/events", "What happens to tasks", Stream.EVENTS, _INVALID),
    Route("get_history", "GET", "/history.csv", "Finished tasks with their times", Stream.CSV),
    Route("list_history", "GET", "/history", "The latest finished tasks", History),
    Route("get_poses", "GET", "/poses", "Where the robots are; asking makes them tell", Poses),
    Route("get_map", "GET", "/map", "The map, with a PNG as a data URL", Map, _UNKNOWN),
)
