"""What an operator can ask of the allocator. `request` is the asker's own id for the request."""

import hashlib
from collections.abc import Iterable
from typing import Any, NamedTuple

from mrta_interval.common import codec
from mrta_interval.common.errors import InputError
from mrta_interval.model.orders import StopOrder, TaskOrder
from mrta_interval.protocol import wire


class AddTask(NamedTuple):
    request: str
    terms: TaskOrder

    @property
    def id(self) -> str:
        return self.terms.id


class MoveTask(NamedTuple):
    request: str
    id: str
    x: float
    y: float
    yaw: float | None = None


class CancelTask(NamedTuple):
    request: str
    id: str


class RetryTask(NamedTuple):
    request: str
    id: str


class PauseRobot(NamedTuple):
    request: str
    robot: str


class ResumeRobot(NamedTuple):
    request: str
    robot: str


class ForgetRobot(NamedTuple):
    """A robot that is gone has been taken out of the places that it stood in."""

    request: str
    robot: str


class UnloadRobot(NamedTuple):
    """The loads that a robot was not to deliver have been taken off it."""

    request: str
    robot: str


class GetTask(NamedTuple):
    request: str
    id: str


class ExplainTask(NamedTuple):
    request: str
    id: str


class GetStatus(NamedTuple):
    request: str


class ReadEvents(NamedTuple):
    """A page of those numbered above `after`. Without it, only the latest number is told."""

    request: str
    after: int | None = None


class ReadHistory(NamedTuple):
    request: str
    after: int = 0


class _Label(NamedTuple):
    request: str


TaskRequest = AddTask | MoveTask | CancelTask | RetryTask
RobotRequest = PauseRobot | ResumeRobot | ForgetRobot | UnloadRobot
Query = GetTask | ExplainTask | GetStatus | ReadEvents | ReadHistory
"""A request that changes nothing."""

ROBOT_COMMANDS = {
    "pause": "give a robot no work until it is resumed",
    "resume": "let a paused robot work again",
    "forget": "free the places of a robot that is gone, once it no longer stands there",
    "unload": "say that the load of a cancelled delivery has been taken off a robot",
}
"""Each is an action of `mrta-interval robot`, and a route."""

MAX_REQUEST_BYTES = 16_384
_KINDS: dict[str, type[Any]] = {
    "add": TaskOrder,
    "move": MoveTask,
    "cancel": CancelTask,
    "retry": RetryTask,
    "pause": PauseRobot,
    "resume": ResumeRobot,
    "forget": ForgetRobot,
    "unload": UnloadRobot,
    "get": GetTask,
    "explain": ExplainTask,
    "status": GetStatus,
    "events": ReadEvents,
    "history": ReadHistory,
}
_OPS = {kind: op for op, kind in _KINDS.items()}
_ENVELOPE = ("v", "op", "request", "frame")


def reply_topic(op: object) -> str:
    """Answers to queries may be large, and are not worth keeping for those who come later."""
    return "answers" if issubclass(_KINDS.get(str(op), object), Query) else "task_replies"


def digest(request: TaskRequest | RobotRequest) -> str:
    """The same for a repeat, but not for another request that reuses the label."""
    return hashlib.blake2s(repr(tuple(request)).encode(), digest_size=8).hexdigest()


def request_keys(request: MoveTask | RetryTask | RobotRequest) -> tuple[str, str]:
    """What the ledger remembers a request by, and what the first release did."""
    kind = f"{_OPS[type(request)]} {request[1]}"
    return f"{kind} {digest(request)}", f"{kind} {request.request}"


def check_size(text: str) -> None:
    if len(text) > MAX_REQUEST_BYTES:
        raise InputError(f"the request is over the limit of {MAX_REQUEST_BYTES} bytes")


def parse_request(text: str, *, frame: str, default_id: str) -> TaskRequest | RobotRequest | Query:
    """Read a request as people type it, so a key that means nothing here is an error."""
    check_size(text)
    plain = wire.parse_object(text, MAX_REQUEST_BYTES)
    if plain.get("v", wire.VERSION) != wire.VERSION:
        raise InputError(f"unknown version {repr(plain['v'])[:20]}; this is {wire.VERSION}")
    kind = _KINDS.get(str(plain.get("op")))
    if kind is None:
        raise InputError(f"op must be one of {', '.join(_KINDS)}")
    if plain.get("frame", frame) != frame:
        raise InputError(f"the tasks are in frame {frame!r}, not {repr(plain['frame'])[:40]}")
    fields = {key: value for key, value in plain.items() if key not in _ENVELOPE}
    plain.setdefault("request", default_id)
    if kind is TaskOrder:
        label = codec.from_plain(_Label, plain).request
        return AddTask(label, read_order(fields))
    _check_keys(fields, kind, plain["op"])
    request: TaskRequest | RobotRequest | Query = codec.from_plain(kind, plain)
    return request


def read_order(plain: dict[str, Any]) -> TaskOrder:
    _check_keys(plain, TaskOrder, "add")
    stops = plain.get("stops")
    if isinstance(stops, list):
        stops = [{"place": stop} if isinstance(stop, str) else stop for stop in stops]
        for stop in stops:
            _check_keys(stop if isinstance(stop, dict) else (), StopOrder, "a stop")
    return codec.from_plain(TaskOrder, plain | {"stops": stops})


def _check_keys(keys: Iterable[str], kind: type, subject: str) -> None:
    known = codec.field_names(kind)
    for key in sorted(set(keys) - set(known)):
        raise InputError(f"{subject} takes {', '.join(known)}, not {key[:40]!r}")


def request_labels(text: str) -> dict[str, str]:
    """The `op`, and the request's and the task's id, as far as they can be made out."""
    try:
        plain = wire.parse_object(text, MAX_REQUEST_BYTES)
    except InputError:
        return {}
    return {key: plain[key] for key in ("op", "request", "id") if isinstance(plain.get(key), str)}
