"""Protocol messages as versioned JSON. Whatever `decode` returns is safe to hand to a machine."""

import json
import math
from typing import Any

import numpy as np

from mrta_interval.common import codec
from mrta_interval.common.errors import InputError
from mrta_interval.model import MAX_ROBOTS, MAX_TASKS
from mrta_interval.model.names import check_robot_name
from mrta_interval.protocol import messages
from mrta_interval.protocol.messages import ALLOCATOR, MAX_COST, Message
from mrta_interval.work.jobs import Job

VERSION = 1
"""Of the JSON that users' programs read and write."""
PROTOCOL_VERSION = 4
"""Of the messages between our own nodes, which have to be of one release."""
MAX_MESSAGE_BYTES = 8_000_000
MAX_COLUMNS = 2 * MAX_TASKS + MAX_ROBOTS
"""Finished tasks stay on the board for a while."""

_NOT_SENT = (Message, messages.CliqueMessage)
_TYPE_NAMES = {
    kind: name.lower()
    for name, kind in vars(messages).items()
    if isinstance(kind, type) and issubclass(kind, Message) and kind not in _NOT_SENT
}
_TYPES = {name: kind for kind, name in _TYPE_NAMES.items()}


class OtherReleaseError(InputError):
    def __init__(self, plain: dict[str, Any]) -> None:
        super().__init__(
            f"unknown protocol version {repr(plain.get('v'))[:20]}; this is {PROTOCOL_VERSION}. "
            "All nodes of a team must run the same release"
        )


def encode(message: Message) -> str:
    plain = {"v": PROTOCOL_VERSION, "type": _TYPE_NAMES[type(message)], **codec.to_plain(message)}
    return json.dumps(plain, separators=(",", ":"), ensure_ascii=False)


def decode(text: str) -> Message:
    """Raises `InputError` for anything malformed, oversized or of an unknown version."""
    plain = parse_object(text, MAX_MESSAGE_BYTES)
    if plain.get("v") != PROTOCOL_VERSION:
        raise OtherReleaseError(plain)
    kind = _TYPES.get(str(plain.get("type")))
    if kind is None:
        raise InputError(f"unknown message type {repr(plain.get('type'))[:40]}")
    message = codec.from_plain(kind, plain)
    _check_names(message)
    if not _is_sound(message):
        raise InputError(f"a {_TYPE_NAMES[kind]} message has values out of range")
    return message


def parse_object(text: str, max_bytes: int) -> dict[str, Any]:
    if len(text) > max_bytes:
        raise InputError(f"a message of {len(text)} bytes is over the limit of {max_bytes}")
    try:
        plain = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not JSON: {error}") from None
    if not isinstance(plain, dict):
        raise InputError("not a JSON object")
    return plain


def _check_names(message: Message) -> None:
    """Replies go to topics made from these names."""
    holdings: tuple[messages.Holding, ...] = getattr(message, "holdings", ())
    names = {holding.holder for holding in holdings} | set(getattr(message, "holders", ()))
    names.add(getattr(message, "robot", None))
    if isinstance(message, messages.Ask) and message.leader != ALLOCATOR:
        names.add(message.leader)
    for name in names:
        if name is not None:
            check_robot_name(name)
    if not all(holding.price == math.inf or abs(holding.price) < 1e200 for holding in holdings):
        raise InputError("a price is out of range")


def _is_sound(message: Message) -> bool:
    match message:
        case messages.Row():
            is_floor_sound = abs(message.floor or 0.0) < 1e200
            are_sound = _are_costs(message.costs) and _are_bounds(message)
            return are_sound and is_floor_sound and 0 < message.speed < math.inf
        case messages.Offer():
            return _are_costs(message.costs)
        case messages.Plan():
            return _is_sound_plan(message)
        case messages.Collect():
            _check_names(message.board)
            return _is_sound(message.board)
        case messages.Board():
            return _is_sound_board(message)
        case messages.Snapshot(delivery=Job() as job, load=load):
            return load is not None and load.stop < len(job.task.stops) and job.id == job.task.id
        case messages.Heartbeat():
            return 0 <= (message.charge or 0.0) <= 1
        case messages.Pulse():
            return 0 < message.robot_timeout < math.inf and math.isfinite(message.uptime)
    return True


def _is_sound_board(board: messages.Board) -> bool:
    terms = ((each.bias, each.opening_price or 0.0, each.age_penalty) for each in board.listings)
    times = (board.time, *(each.due for each in board.listings if each.due != math.inf))
    return (
        len(board.listings) <= MAX_COLUMNS
        and board.forecast.is_sound
        and all(abs(term) < 1e200 for each in terms for term in each)
        and all(abs(time) < 1e100 for time in times)
    )


def _are_costs(costs: Any) -> bool:
    usable = (np.abs(costs) <= 2 * MAX_COST) | (costs == np.inf)
    return len(costs) <= MAX_COLUMNS and bool(usable.all())


def _are_bounds(row: messages.Row) -> bool:
    if row.lower is None or row.upper is None:
        return row.lower is row.upper
    if not len(row.lower) == len(row.upper) == len(row.costs):
        return False
    is_around = (row.lower <= row.costs) & (row.costs <= row.upper)
    is_alike = np.isfinite(row.lower) == np.isfinite(row.upper)
    return _are_costs(row.lower) and _are_costs(row.upper) and bool((is_around & is_alike).all())


def _is_sound_plan(plan: messages.Plan) -> bool:
    coarse, rules = plan.coarse, plan.rules
    width = len(coarse.levels if coarse else plan.holders)
    return (
        len(plan.prices) == len(plan.holders) == (len(plan.columns) if coarse else width)
        and (coarse is None or (abs(coarse.lowest) < 1e200 and 0 < coarse.step < 1e200))
        and bool((plan.prices > -1e200).all())
        and all(column < width for column in (*plan.scarce, *plan.columns))
        and all(ends is None or len(ends) == width for ends in (plan.lower, plan.upper))
        and (plan.externalities is None or len(plan.externalities) == width + 1)
        and 0 <= rules.epsilon <= 1e100
        and 0 < rules.clique_timeout < math.inf
    )
