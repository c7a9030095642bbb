"""YAML and JSON, read so that `007`, `1.10` and `no` stay what was typed."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import yaml

from mrta_interval.errors import InputError
from mrta_interval.files.text import quoted

_TAG = "tag:yaml.org,2002:"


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


def parse_document(text: str) -> object:
    """Parse JSON or YAML into `Entry`, list, str, `Scalar` and None."""
    try:
        try:
            return _parse_json(text)
        except json.JSONDecodeError:
            return _parse_yaml(text)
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


def check_unique_keys(keys: Iterable[str], place: str = "") -> None:
    for key, count in Counter(keys).items():
        if count > 1:
            raise InputError(f"{place}the key {quoted(key)} is given twice")


def _parse_json(text: str) -> object:
    def entry(pairs: list[tuple[str, object]]) -> Entry:
        check_unique_keys(key for key, _ in pairs)
        return Entry(pairs)

    def real(digits: str) -> Scalar:
        return Scalar.of(digits, float(digits))

    def whole(digits: str) -> Scalar:
        return Scalar.of(digits, int(digits)) if len(digits) < 20 else real(digits)

    return json.loads(
        text, object_pairs_hook=entry, parse_int=whole, parse_float=real, parse_constant=real
    )


def _parse_yaml(text: str) -> object:
    try:
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        place = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        cause = ", ".join(part for part in (error.context, error.problem) if part)
        raise InputError(f"{place}not valid YAML or JSON: {cause}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"line {line}: contains a control character") from None


class _Loader(yaml.SafeLoader):
    def text(self, node: yaml.ScalarNode) -> str:
        return self.construct_scalar(node)

    def scalar(self, node: yaml.ScalarNode) -> str:
        text = self.text(node)
        try:
            return Scalar.of(text, yaml.SafeLoader.yaml_constructors[node.tag](self, node))
        except (ValueError, LookupError, OverflowError):
            return text

    def entry(self, node: yaml.Node) -> Iterator[Entry]:
        entry = Entry()
        entry.line = node.start_mark.line + 1
        yield entry
        if not isinstance(node, yaml.MappingNode) or not all(
            isinstance(key, yaml.ScalarNode) for key, _ in node.value
        ):
            raise InputError(f"line {entry.line}: expected `key: value` with plain text as the key")
        check_unique_keys((key.value for key, _ in node.value), f"line {entry.line}: ")
        self.flatten_mapping(node)
        node.value = list({key.value: (key, value) for key, value in node.value}.values())
        entry.update((key.value, self.construct_object(value)) for key, value in node.value)


_Loader.add_constructor(_TAG + "map", _Loader.entry)
for _name in ("int", "float", "bool"):
    _Loader.add_constructor(_TAG + _name, _Loader.scalar)
for _name in ("timestamp", "value", "merge"):
    _Loader.add_constructor(_TAG + _name, _Loader.text)
# ROS reads 1e-3 as a number; PyYAML insists on a point and a sign.
_Loader.add_implicit_resolver(
    _TAG + "float", re.compile(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$"), list("-+.0123456789")
)
