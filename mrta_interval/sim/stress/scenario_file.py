"""A scenario as YAML, with one line for each robot, place and event."""

import math
from pathlib import Path
from typing import Any

import yaml

from mrta_interval.common import codec
from mrta_interval.files.documents import Scalar, parse_document
from mrta_interval.files.text import check_keys, located, read_text, source_name
from mrta_interval.sim.stress.scenario import Scenario


def read_scenario(path: str | Path) -> Scenario:
    text = read_text(path)
    with located(source_name(path)):
        plain = _typed(parse_document(text))
        scenario = codec.from_plain(Scenario, plain)
        _refuse_unknown_keys(plain, scenario)
    return scenario


def as_yaml(scenario: Scenario) -> str:
    lines = []
    for key, value in codec.to_plain(scenario).items():
        if isinstance(value, list):
            lines += [f"{key}:", *(f"  - {_in_one_line(item)}" for item in value)]
        else:
            lines.append(_in_one_line({key: value})[1:-1])
    return "\n".join(lines) + "\n"


def _in_one_line(value: object) -> str:
    text: str = yaml.safe_dump(value, default_flow_style=True, sort_keys=False, width=math.inf)
    return text.strip()


def _typed(value: object) -> Any:
    if isinstance(value, dict):
        return {str(key): _typed(item) for key, item in value.items()}
    if isinstance(value, list):
        return [*map(_typed, value)]
    return value.value if isinstance(value, Scalar) else value


def _refuse_unknown_keys(plain: object, read: Any) -> None:
    """The codec passes over them, but here each would be a fault that never happens."""
    if isinstance(plain, list):
        for item, part in zip(plain, read, strict=True):
            _refuse_unknown_keys(item, part)
    elif isinstance(plain, dict) and not isinstance(read, dict):
        check_keys(plain, codec.field_names(type(read)))
        for key, item in plain.items():
            _refuse_unknown_keys(item, getattr(read, key))
