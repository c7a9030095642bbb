"""What an operator can ask of the allocator. `request` is the asker's own id for the request."""

import hashlib
from typing import NamedTuple

from mrta_interval.errors import InputError
from mrta_interval.model import Task
from mrta_interval.protocol import codec, wire


class AddTask(NamedTuple):
    request: str
    task: Task


class MoveTask(NamedTuple):
    request: str
    id: str
    x: float
    y: float
    yaw: float | None = None

    @property
    def digest(self) -> str:
        """The same for a repeat, but not for another move that reuses the label."""
        return hashlib.blake2s(repr(tuple(self)).encode(), digest_size=8).hexdigest()


class CancelTask(NamedTuple):
    request: str
    id: str


TaskRequest = AddTask | MoveTask | CancelTask

MAX_REQUEST_BYTES = 16_384
_OPERATIONS = ("add", "move", "cancel")
_ENVELOPE = ("v", "op", "request", "frame")


def parse_request(text: str, *, frame: str, default_id: str) -> TaskRequest:
    """Read a request as people type it, so a key that means nothing here is an error."""
    if len(text) > MAX_REQUEST_BYTES:
        raise InputError(f"the request is over the limit of {MAX_REQUEST_BYTES} bytes")
    plain = wire.parse_object(text, MAX_REQUEST_BYTES)
    if plain.get("v", wire.VERSION) != wire.VERSION:
        raise InputError(f"unknown version {repr(plain['v'])[:20]}; this is {wire.VERSION}")
    if plain.get("op") not in _OPERATIONS:
        raise InputError(f"op must be one of {', '.join(_OPERATIONS)}")
    if plain.get("frame", frame) != frame:
        raise InputError(f"the tasks are in frame {frame!r}, not {repr(plain['frame'])[:40]}")
    kinds: dict[str, type] = {"add": Task, "move": MoveTask, "cancel": CancelTask}
    known = codec.field_names(kinds[plain["op"]])
    for key in plain.keys() - {*known, *_ENVELOPE}:
        raise InputError(f"{plain['op']} takes {', '.join(known)}, not {key[:40]!r}")
    plain.setdefault("request", default_id)
    if plain["op"] == "add":
        return codec.from_plain(AddTask, {"request": plain["request"], "task": plain})
    if plain["op"] == "move":
        return codec.from_plain(MoveTask, plain)
    return codec.from_plain(CancelTask, plain)


def request_labels(text: str) -> dict[str, str]:
    """The request's and the task's id, as far as they can be made out, to put in the reply."""
    try:
        plain = wire.parse_object(text, MAX_REQUEST_BYTES)
    except InputError:
        return {}
    return {key: plain[key] for key in ("request", "id") if isinstance(plain.get(key), str)}
