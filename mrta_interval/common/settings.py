"""Settings as frozen dataclasses whose fields carry their description and their limits."""

import dataclasses
import difflib
import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

from mrta_interval.common.errors import InputError

Value = TypeVar("Value")
S = TypeVar("S", bound="Settings")

CLASS_NAME = re.compile(r"\w+(\.\w+)*:\w+")


def setting(
    default: Value,
    description: str,
    *,
    minimum: float = -math.inf,
    maximum: float = math.inf,
    choices: Sequence[str] = (),
    or_class: bool = False,
    is_tunable: bool = False,
) -> Value:
    """Declare a field of a `Settings` class. `or_class` adds a user's own to the choices."""
    limits = {"minimum": minimum, "maximum": maximum, "choices": choices, "or_class": or_class}
    metadata = {"description": description, "is_tunable": is_tunable, **limits}
    return dataclasses.field(default=default, metadata=metadata)


def tuning(default: Value, description: str, **limits: Any) -> Value:
    """Declare a field that may be changed on a running node."""
    return setting(default, description, is_tunable=True, **limits)


@dataclasses.dataclass(frozen=True)
class Settings:
    """Checks every field when built, and converts where nothing is lost, such as 5 to 5.0."""

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value = _converted(field, getattr(self, field.name))
            _check_limits(field.name, value, field.metadata)
            object.__setattr__(self, field.name, value)


def settings_from(kind: type[S], parameters: Mapping[str, Any]) -> S:
    """From those of a node's parameters that are its fields."""
    names = {field.name for field in dataclasses.fields(kind)}
    return kind(**{name: value for name, value in parameters.items() if name in names})


def describe_choices(limits: Mapping[str, Any]) -> str:
    own = ", or package.module:Class" if limits["or_class"] else ""
    return f"one of {', '.join(limits['choices'])}{own}"


def _converted(field: "dataclasses.Field[Any]", value: object) -> object:
    if field.type == tuple[str, ...]:
        items = value.split(",") if isinstance(value, str) else value
        if isinstance(items, Sequence) and all(isinstance(item, str) for item in items):
            return tuple(item.strip() for item in items if item.strip())
        raise InputError(f"{field.name} must be a list of names, not {value!r}")
    if field.type == tuple[float, ...]:
        if isinstance(value, Sequence) and all(map(_is_number, value)):
            return tuple(float(item) for item in value)
        raise InputError(f"{field.name} must be a list of finite numbers, not {value!r}")
    if field.type is float and isinstance(value, int | float) and _is_number(value):
        return float(value)
    if field.type is not float and type(value) is field.type:
        return value
    kinds: dict[object, str] = {float: "a finite number", int: "a whole number", str: "text"}
    raise InputError(
        f"{field.name} must be {kinds.get(field.type, 'true or false')}, not {value!r}"
    )


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


def _check_limits(name: str, value: object, limits: Mapping[str, Any]) -> None:
    is_class = limits["or_class"] and CLASS_NAME.fullmatch(str(value))
    if limits["choices"] and value not in limits["choices"] and not is_class:
        raise InputError(f"{name} must be {describe_choices(limits)}, not {value!r}")
    if isinstance(value, int | float):
        if value < limits["minimum"]:
            raise InputError(f"{name} must be at least {limits['minimum']:g}, not {value}")
        if value > limits["maximum"]:
            raise InputError(f"{name} must be at most {limits['maximum']:g}, not {value}")


def misspellings(given: Iterable[str], known: Collection[str]) -> Iterator[str]:
    """A warning for each name that is no parameter, but is spelt nearly like one."""
    for name in set(given).difference(known):
        for meant in difflib.get_close_matches(name, known, n=1, cutoff=0.85):
            yield f"there is no parameter {name}; did you mean {meant}?"
