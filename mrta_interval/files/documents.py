"""YAML and JSON, read so that `007`, `1.10` and `no` stay what was typed."""

import itertools
import json
import re
from collections import Counter
from contextlib import suppress
from typing import Any

import yaml

from mrta_interval.common.errors import InputError
from mrta_interval.files.limits import DOCUMENT, Limit
from mrta_interval.files.text import quoted
from mrta_interval.model.names import character_name

_TAG = "tag:yaml.org,2002:"
_TYPED = {_TAG + name for name in ("int", "float", "bool")}
_TEXTUAL = {_TAG + name for name in ("str", "timestamp", "value", "merge")}
_COLLECTIONS = {None, "!", _TAG + "map", _TAG + "seq"}
_MERGE_KEY = "<<"
# Any but a plain space, in an indent or after the colon or dash that needs one.
_FALSE_SPACE = re.compile(r"^(?: *|[^#\n]*?(?::|^ *-))([^\S \n])", re.MULTILINE)
_JSON_START = re.compile(r'\s*(\[|\{\s*")')


class Scalar(str):
    """The text of a number or a boolean, with the `value` that the format gives it."""

    value: object

    @classmethod
    def of(cls, text: str, value: object) -> "Scalar":
        scalar = cls(text)
        scalar.value = value
        return scalar


class Entry(dict[str, Any]):
    """A mapping that knows its line, where the format tells."""

    line: int | None = None


def parse_document(text: str, limit: Limit = DOCUMENT) -> object:
    """Parse JSON or YAML into `Entry`, list, str, `Scalar` and None.

    The limit's items are the document itself, or the list that has their noun as its key.
    """
    if _JSON_START.match(text):
        limit.check_values(text.count(","))  # `json` has no hook for lists and text.
    try:
        try:
            return _parse_json(text, limit)
        except json.JSONDecodeError:
            return _parse_yaml(text, limit)
    except RecursionError:
        raise InputError("nested too deeply") from None


def as_mapping(value: object, what: str) -> Entry:
    if not isinstance(value, Entry):
        raise InputError(f"{what} must be a mapping of `key: value`, not {quoted(value)}")
    return value


def as_list(value: object, what: str) -> list[object]:
    if not isinstance(value, list):
        raise InputError(f"{what} must be a list, not {quoted(value)}")
    return value


def as_text(value: object, what: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{what} must be text, not {quoted(value)}")
    return str(value)


def _parse_json(text: str, limit: Limit) -> object:
    named = itertools.count(1)

    def entry(pairs: list[tuple[str, object]]) -> Entry:
        if len(found := Entry(pairs)) < len(pairs):
            ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
            raise InputError(f"the key {quoted(key)} is given twice")
        if "id" in found or "name" in found:  # An item's parts, such as its stops, do not count.
            limit.check_records(next(named))
        return found

    def real(digits: str) -> Scalar:
        return Scalar.of(digits, float(digits))

    def whole(digits: str) -> Scalar:
        return Scalar.of(digits, int(digits)) if len(digits) < 20 else real(digits)

    return json.loads(
        text, object_pairs_hook=entry, parse_int=whole, parse_float=real, parse_constant=real
    )


def _parse_yaml(text: str, limit: Limit) -> object:
    if yaml.__with_libyaml__:
        # Python's parser is far slower, but accepts a little more and explains faults better.
        with suppress(yaml.YAMLError):
            return _Builder(yaml.CSafeLoader(text), limit).document()
    try:
        return _Builder(yaml.SafeLoader(text), limit).document()
    except yaml.MarkedYAMLError as error:
        place = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        cause = ", ".join(part for part in (error.context, error.problem) if part)
        raise InputError(f"{place}not valid YAML or JSON: {cause}{_space_hint(text)}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"line {line}: contains {character_name(text[error.position])}") from None


def _space_hint(text: str) -> str:
    """The parser takes a no-break space for a letter, and only stumbles lines later."""
    if not (found := _FALSE_SPACE.search(text)):
        return ""
    line = text.count("\n", 0, found.end()) + 1
    return f"; line {line} has {character_name(found[1])} where YAML needs a plain space"


class _Resolver(yaml.resolver.Resolver):
    """Tells the type of a scalar without quotes."""


# ROS reads 1e-3 as a number; PyYAML insists on a point and a sign.
_Resolver.add_implicit_resolver(
    _TAG + "float", re.compile(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$"), list("-+.0123456789")
)


class _Builder:
    """Builds from the parser's events, so that it can stop anywhere. `yaml.load` cannot."""

    def __init__(self, loader: Any, limit: Limit) -> None:
        self._loader, self._limit = loader, limit
        self._resolver: Any = _Resolver()
        self._count = 0
        self._anchors: dict[str, tuple[object, int]] = {}
        self._scalars: dict[tuple[object, ...], str | None] = {}

    def document(self) -> object:
        self._loader.get_event()
        if isinstance(self._loader.get_event(), yaml.StreamEndEvent):
            return None
        document = self._value(self._loader.get_event(), lists_items=True)
        self._loader.get_event()
        if not isinstance(end := self._loader.get_event(), yaml.StreamEndEvent):
            raise _invalid(end, "a second document starts here")
        return document

    def _value(self, event: Any, *, lists_items: bool = False) -> object:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise _invalid(event, f"no complete value above is called &{event.anchor}")
            value, size = self._anchors[event.anchor]
            self._count += size  # Or else a few lines of aliases could stand for billions.
            self._limit.check_values(self._count)
            return value
        before = self._count
        self._count += 1
        self._limit.check_values(self._count)
        if isinstance(event, yaml.ScalarEvent):
            value = self._scalar(event)
        elif event.tag not in _COLLECTIONS:
            raise _invalid(event, f"unknown tag {quoted(event.tag)}")
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._list(lists_items)
        else:
            value = self._entry(event.start_mark.line + 1, is_top=not before)
        if event.anchor:
            self._anchors[event.anchor] = value, self._count - before
        return value

    def _scalar(self, event: Any) -> str | None:
        key = event.value, event.tag, event.implicit
        if key not in self._scalars:
            self._scalars[key] = self._new_scalar(event)
        return self._scalars[key]

    def _new_scalar(self, event: Any) -> str | None:
        text: str = event.value
        tag = event.tag
        if tag in (None, "!"):
            tag = self._resolver.resolve(yaml.ScalarNode, text, event.implicit)
        if tag in _TYPED:
            construct = self._loader.yaml_constructors[tag]
            try:
                return Scalar.of(text, construct(self._loader, yaml.ScalarNode(tag, text)))
            except (ValueError, LookupError, OverflowError):
                return text
        if tag in _TEXTUAL:
            return text
        if tag != _TAG + "null":
            raise _invalid(event, f"unknown tag {quoted(tag)}")
        return None

    def _list(self, lists_items: bool) -> list[object]:
        items: list[object] = []
        while not isinstance(event := self._loader.get_event(), yaml.SequenceEndEvent):
            if lists_items:
                self._limit.check_items(len(items) + 1)
            items.append(self._value(event))
        return items

    def _entry(self, line: int, *, is_top: bool) -> Entry:
        entry = Entry()
        while not isinstance(event := self._loader.get_event(), yaml.MappingEndEvent):
            key = self._value(event)
            key = event.value if isinstance(event, yaml.ScalarEvent) else key
            if not isinstance(key, str):
                raise InputError(f"line {line}: expected `key: value` with plain text as the key")
            if key in entry:
                raise InputError(f"line {line}: the key {quoted(key)} is given twice")
            lists_items = is_top and key == self._limit.noun
            entry[key] = self._value(self._loader.get_event(), lists_items=lists_items)
        if _MERGE_KEY in entry:
            shared = entry.pop(_MERGE_KEY)
            for base in shared if isinstance(shared, list) else [shared]:
                entry = Entry(as_mapping(base, f"line {line}: what {_MERGE_KEY} merges") | entry)
        entry.line = line
        return entry


def _invalid(event: Any, cause: str) -> InputError:
    return InputError(f"line {event.start_mark.line + 1}: not valid YAML or JSON: {cause}")
