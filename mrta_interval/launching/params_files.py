"""ROS parameter files. One is written for each process, with every source already merged.

ROS orders the sections of several files by where their names first appear, not by file, so a
launch argument could not be relied on to win over the user's file.
"""

import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from mrta_interval.common.errors import InputError
from mrta_interval.files.documents import Scalar, as_mapping, parse_document
from mrta_interval.files.teams import Parameters
from mrta_interval.files.text import located, read_text, write_text

_KEY = "ros__parameters"
_WILDCARDS = {"**": r"(/\w+)*", "*": r"/\w+"}


class ParamsFile:
    def __init__(self, path: Path | None) -> None:
        self._sections: list[tuple[str, Parameters]] = []
        if path is not None:
            with located(path):
                document = parse_document(read_text(path))
                self._sections = [] if document is None else list(_sections(document, ""))

    def of(self, node: str) -> Parameters:
        """Return the parameters for a node's full name. Later sections win."""
        return merged(*(values for name, values in self._sections if _matches(name, node)))


def merged(*layers: Mapping[str, object]) -> Parameters:
    """Later layers win. None stands for "not set"."""
    return {name: value for layer in layers for name, value in layer.items() if value is not None}


def write_params(path: Path, nodes: Mapping[str, Parameters]) -> Path:
    """JSON is YAML in which all text is quoted, so that ROS does not take `007` for a number."""
    document = {
        node: {_KEY: {name: _for_ros(value) for name, value in values.items() if value != []}}
        for node, values in nodes.items()
    }
    write_text(path, json.dumps(document, indent=2, ensure_ascii=False) + "\n")
    return path


def _for_ros(value: object) -> object:
    if isinstance(value, list) and {type(item) for item in value} == {int, float}:
        return [float(item) for item in value]
    return str(value) if isinstance(value, Path) else value


def _sections(entry: object, name: str) -> Iterator[tuple[str, Parameters]]:
    if name and not isinstance(entry, dict):
        raise InputError(f"{name}: parameters belong under a node's name and `{_KEY}:`")
    for key, value in as_mapping(entry, "a parameter file").items():
        if key != _KEY:
            yield from _sections(value, f"{name}/{key.strip('/')}")
        elif value is not None:
            yield name, {key: _typed(item) for key, item in as_mapping(value, name).items()}


def _typed(value: object) -> object:
    if isinstance(value, list):
        return [_typed(item) for item in value]
    return value.value if isinstance(value, Scalar) else value


def _matches(name: str, node: str) -> bool:
    parts = (_WILDCARDS.get(part, f"/{re.escape(part)}") for part in name.split("/")[1:])
    return re.fullmatch("".join(parts), node) is not None
