"""The fields of a task and its stops, as they are written in files and on a command line."""

import logging
import re
from collections.abc import Container, Sequence

from mrta_interval.common.errors import InputError
from mrta_interval.files.documents import as_list, as_mapping, as_text, parse_document
from mrta_interval.files.numbers import as_plain_number, looks_numeric, parse_number
from mrta_interval.files.records import Item, Schema, document_fields
from mrta_interval.files.text import located, quoted
from mrta_interval.model import MAX_STOPS
from mrta_interval.model.orders import StopOrder, TaskOrder
from mrta_interval.model.tasks import MAX_NOTE_LENGTH
from mrta_interval.model.times import Time

_STOP = Schema(key="stops", fields=StopOrder._fields, other_keys=(), most=MAX_STOPS)
# A comma before a number stands between coordinates.
_BETWEEN_STOPS = re.compile(r"-?>|[→;|\n]|,(?!\s*[-+−.\d])")
_THREE_WHOLE_NUMBERS = re.compile(r"(?<![\d.])\d+,\s*-?\d+,\s*-?\d+(?![\d.])")
# YAML and spreadsheets allow what ISO 8601 does not: single digits, and a space before the zone.
_LOOSE_DATE = re.compile(r"(\d{4})[-/](\d\d?)[-/](\d\d?)(?:[Tt\s]+(\d\d?)(:[\d:.]+)\s*(\S*))?")
_YES_OR_NO = dict.fromkeys(("true", "yes", "1", "1.0"), True)
_YES_OR_NO |= dict.fromkeys(("false", "no", "0", "0.0"), False)

logger = logging.getLogger(__name__)


def task_order(record: Item, places: Container[str]) -> TaskOrder:
    return TaskOrder(
        record.text("id"),
        **_stop_order(record)._asdict(),
        priority=record.number("priority", 0.0),
        requires=record.words("requires"),
        stops=_stops(record, places),
        robot=record.text_if_given("robot"),
        not_before=_time(record, "not_before"),
        deadline=_time(record, "deadline"),
        every=record.number("every", 0.0),
        retries=record.count("retries"),
        carries=_is_yes(record, "carries", default=True),
        note=_note(record),
        after=_items(record, "after"),
        daily_at=record.words("daily_at"),
        days=record.words("days"),
        time_zone=record.text_if_given("time_zone"),
    )


def parse_stop(text: str) -> StopOrder:
    """Read `WHERE[:ACTION[:SECONDS]]`, where WHERE is a place's name, `X,Y` or `X,Y,YAW`."""
    where, action, seconds, *_ = *(part.strip() for part in text.rsplit(":", 2)), "", ""
    if looks_numeric(action) and not seconds:
        raise InputError(
            f"{quoted(text)} has a number for its action; for a duration alone, write "
            f"{quoted(f'{where}::{action}')}, and for a place of that name, {quoted(f'{text}::')}"
        )
    duration = as_plain_number(seconds, "a stop's duration") if seconds else None
    work = StopOrder(action=action or None, duration=duration)
    numbers = [parse_number(part) for part in where.strip("()").split(",")]
    if len(numbers) > 1 and None not in numbers:
        return _at(numbers, work)
    return work._replace(place=where)


def parse_time(text: str) -> Time:
    """Seconds if it is a number; otherwise a date, which the task checks."""
    if "," not in text and (seconds := parse_number(text)) is not None:
        return seconds
    if loose := _LOOSE_DATE.fullmatch(text):
        return "{}-{:0>2}-{:0>2}T{:0>2}{}{}".format(*loose.groups(""))
    return text


def _note(record: Item) -> str:
    """No file is refused for a remark: what does not fit into one line is cut."""
    written = record.fields.get("note", "")
    text = ", ".join(map(str, written)) if isinstance(written, list) else str(written)
    note = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    if len(note) > MAX_NOTE_LENGTH:
        logger.warning("%s: the note is cut to %d characters", record.place, MAX_NOTE_LENGTH)
    return note[:MAX_NOTE_LENGTH]


def _items(record: Item, name: str) -> tuple[str, ...]:
    """Like `Item.words`, for ids, which may have spaces."""
    written = record.fields.get(name, [])
    if isinstance(written, str) and written.startswith("["):
        with located(name):
            written = parse_document(written)
    elif isinstance(written, str):
        written = [*filter(None, map(str.strip, re.split("[,;|\n]", written)))]
    return tuple(str(as_text(each, f"each of {name}")) for each in as_list(written, name))


def _is_yes(record: Item, name: str, *, default: bool) -> bool:
    if (text := record.text_if_given(name)) is None:
        return default
    if (answer := _YES_OR_NO.get(text.strip().lower())) is None:
        raise InputError(f"{name} must be true or false, not {quoted(text)}")
    return answer


def _time(record: Item, name: str) -> Time | None:
    if (text := record.text_if_given(name)) is None:
        return None
    return record.number(name) if looks_numeric(text) else parse_time(text)


def _stop_order(record: Item) -> StopOrder:
    return StopOrder(
        record.text_if_given("place"),
        x=record.number_if_given("x"),
        y=record.number_if_given("y"),
        yaw=record.number_if_given("yaw"),
        action=record.text_if_given("action"),
        duration=record.number_if_given("duration"),
    )


def _stops(record: Item, places: Container[str]) -> tuple[StopOrder, ...] | None:
    if (written := record.fields.get("stops")) is None:
        return None
    if isinstance(written, str):
        if record.decimal_mark == "," and (doubt := _THREE_WHOLE_NUMBERS.search(written)):
            raise InputError(f"the stop {doubt[0]} may have a decimal comma; write it with points")
        written = _split_stops(written, places)
    stops = []
    for index, stop in enumerate(as_list(written, "stops")):
        with located(f"stop {index + 1} of task {record.text('id')!r}"):
            stops.append(_stop(stop, places))
    return tuple(stops)


def _split_stops(text: str, places: Container[str]) -> object:
    if text in places:
        return [text]
    if text.startswith("["):
        with located("stops"):
            return parse_document(text)
    return [part.strip() for part in _BETWEEN_STOPS.split(text) if part.strip()]


def _stop(written: object, places: Container[str]) -> StopOrder:
    if isinstance(written, str):
        return StopOrder(str(written)) if written in places else parse_stop(str(written))
    if isinstance(written, list):
        return _at([as_plain_number(each, "a coordinate") for each in written], StopOrder())
    return _stop_order(Item("", document_fields(as_mapping(written, "a stop"), _STOP)))


def _at(numbers: Sequence[float | None], work: StopOrder) -> StopOrder:
    if len(numbers) not in (2, 3):
        raise InputError(
            f"a stop is x,y or x,y,yaw with decimal points, not {len(numbers)} numbers"
        )
    x, y, yaw, *_ = *numbers, None
    return work._replace(x=x, y=y, yaw=yaw)
