"""From the Python values that a program gives a `TeamClient` to the text of a request."""

import json
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, time, timedelta

import numpy as np

from mrta_interval.common.errors import InputError
from mrta_interval.model import Place, Stop
from mrta_interval.model.orders import StopOrder
from mrta_interval.model.times import as_time
from mrta_interval.protocol.ledger.request_text import check_size

_LISTS = {"after", "daily_at", "days"}
"""In a task, where a single value may stand for a list of one."""


def encode(request: Mapping[str, object]) -> str:
    """NaN is sent as it is, for the allocator to refuse by name; as null it could pass."""
    fields = dict(request)
    if isinstance(stops := fields.get("stops"), list | tuple | np.ndarray):
        fields["stops"] = [*map(_stop, stops)]
    for name in fields.keys() & {"not_before", "deadline"}:
        fields[name] = _with_offset(fields[name])
    for name in fields.keys() & _LISTS if fields.get("op") in ("add", "edit") else ():
        fields[name] = [fields[name]] if isinstance(fields[name], str | time) else fields[name]
    text = json.dumps(fields, separators=(",", ":"), default=_plain)
    # The allocator would not read far enough to tell whose request it refuses.
    check_size(text)
    return text


def _stop(stop: object) -> object:
    if isinstance(stop, Stop):
        where = StopOrder(stop.place) if stop.place else StopOrder(None, *stop.point)
        stop = where._replace(yaw=stop.yaw, action=stop.action, duration=stop.duration)
    if isinstance(stop, StopOrder):
        return {name: value for name, value in stop._asdict().items() if value is not None}
    if isinstance(stop, list | tuple | np.ndarray):
        if len(stop) not in (2, 3):
            raise InputError(f"a stop is (x, y) or (x, y, yaw), not {len(stop)} values")
        return dict(zip(("x", "y", "yaw"), stop, strict=False))
    return stop


def _with_offset(given: object) -> object:
    """Local means where this program runs; the allocator's machine may have another zone."""
    given = given.isoformat() if isinstance(given, date) else given
    with suppress(InputError):  # The allocator says what is wrong with it.
        return as_time(given, "") if isinstance(given, str) else given
    return given


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, set | frozenset):
        return sorted(value)
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return value.total_seconds()
    if isinstance(value, Place):
        return value.name
    raise InputError(f"a request cannot hold a {type(value).__name__}: {repr(value)[:40]}")
