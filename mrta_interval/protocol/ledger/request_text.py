"""From the text of a request to its record, and how a repeat is told from a new request."""

import hashlib
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from mrta_interval.common import codec
from mrta_interval.common.errors import InputError
from mrta_interval.model.orders import Edits, StopOrder, TaskEdit, TaskOrder
from mrta_interval.protocol import wire
from mrta_interval.protocol.ledger.operations import OPERATIONS, OPS
from mrta_interval.protocol.ledger.requests import AddTask, CancelTask, Change, EditTask, Query

MAX_REQUEST_BYTES = 16_384
_ENVELOPE = ("v", "op", "request", "frame")


class _Label(NamedTuple):
    request: str


def reply_topic(op: object) -> str:
    """Answers to queries may be large, and are not worth keeping for those who come later."""
    operation = OPERATIONS.get(str(op))
    return "answers" if operation and issubclass(operation.kind, Query) else "task_replies"


def digest(request: Change) -> str:
    """The same for a repeat, but not for another request that reuses the label."""
    return hashlib.blake2s(repr(tuple(request)).encode(), digest_size=8).hexdigest()


def request_keys(request: Change) -> tuple[str, str]:
    """What the ledger remembers a request by, and what the first release did."""
    kind = f"{OPS[type(request)]} {request[1]}"
    return f"{kind} {digest(request)}", f"{kind} {request.request}"


def check_size(text: str) -> None:
    if len(text) > MAX_REQUEST_BYTES:
        raise InputError(f"the request is over the limit of {MAX_REQUEST_BYTES} bytes")


def parse_request(text: str, *, frame: str, default_id: str) -> Change | Query:
    check_size(text)
    plain = wire.parse_object(text, MAX_REQUEST_BYTES)
    if plain.get("v", wire.VERSION) != wire.VERSION:
        raise InputError(f"unknown version {repr(plain['v'])[:20]}; this is {wire.VERSION}")
    if str(plain.get("op")) not in OPERATIONS:
        raise InputError(f"op must be one of {', '.join(OPERATIONS)}")
    if plain.get("frame", frame) != frame:
        raise InputError(f"the tasks are in frame {frame!r}, not {repr(plain['frame'])[:40]}")
    label = codec.from_plain(_Label, {"request": default_id} | plain).request
    return read_request(plain["op"], {k: v for k, v in plain.items() if k not in _ENVELOPE}, label)


def read_request(op: str, fields: dict[str, Any], label: str = "") -> Change | Query:
    """Read it as people type it, so a key that means nothing here is an error."""
    operation = OPERATIONS[op]
    check_request_keys(fields, operation.fields, op)
    if operation.kind is AddTask:
        return AddTask(label, _read_order(fields))
    if operation.kind is EditTask:
        task = codec.from_plain(CancelTask, {"request": label, **fields}).id
        if not (names := tuple(name for name in TaskEdit._fields if name in fields)):
            raise InputError(f"edit needs one of {', '.join(TaskEdit._fields)}")
        return EditTask(label, task, Edits(names, codec.from_plain(TaskEdit, fields)))
    request: Change | Query = codec.from_plain(operation.kind, {"request": label, **fields})
    return request


def request_labels(text: str) -> dict[str, str]:
    """The `op`, and the request's and the task's id, as far as they can be made out."""
    try:
        plain = wire.parse_object(text, MAX_REQUEST_BYTES)
    except InputError:
        return {}
    return {key: plain[key] for key in ("op", "request", "id") if isinstance(plain.get(key), str)}


def _read_order(plain: dict[str, Any]) -> TaskOrder:
    stops = plain.get("stops")
    if isinstance(stops, list):
        stops = [{"place": stop} if isinstance(stop, str) else stop for stop in stops]
        for stop in stops:
            check_request_keys(stop if isinstance(stop, dict) else (), StopOrder._fields, "a stop")
    return codec.from_plain(TaskOrder, plain | {"stops": stops})


def check_request_keys(keys: Iterable[str], known: Sequence[str], subject: str) -> None:
    for key in sorted(set(keys) - set(known)):
        raise InputError(f"{subject} takes {', '.join(known) or 'no key'}, not {key[:40]!r}")
