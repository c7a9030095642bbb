"""A `Settings` class as described ROS parameters."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from mrta_interval.common.errors import InputError
from mrta_interval.common.settings import S, describe_choices, misspellings


def declare(node: Node, settings_class: type[S]) -> S:
    """Declare one parameter per field, and return the checked values."""
    values = {}
    for field in dataclasses.fields(settings_class):
        # Dynamic typing lets `epsilon:=1` stand for 1.0; the settings class checks the types.
        descriptor = ParameterDescriptor(
            description=field.metadata["description"],
            additional_constraints=_constraints(field),
            read_only=not field.metadata["is_tunable"],
            dynamic_typing=True,
        )
        default = list(field.default) if isinstance(field.default, tuple) else field.default
        value = node.declare_parameter(field.name, default, descriptor).value
        if value is not None:
            values[field.name] = value
    try:
        return settings_class(**values)
    except InputError as error:
        raise InputError(f"{node.get_fully_qualified_name()}: parameter {error}") from error


def follow_changes(node: Node, settings: S, apply: Callable[[S], None]) -> None:
    """Hand each good change of the declared `settings` to `apply`, and refuse a bad one."""
    names = {field.name for field in dataclasses.fields(settings)}

    def on_set(parameters: Sequence[Parameter]) -> SetParametersResult:
        nonlocal settings
        changes = {each.name: each.value for each in parameters if each.name in names}
        try:
            changed = dataclasses.replace(settings, **changes)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        if changed != settings:
            settings = changed
            apply(changed)
            node.get_logger().info(", ".join(f"{k} is now {v}" for k, v in changes.items()))
        return SetParametersResult(successful=True)

    node.add_on_set_parameters_callback(on_set)


def warn_of_misspellings(node: Node) -> None:
    """ROS ignores a parameter that the node does not declare, as it may be meant for another."""
    declared = list(node.get_parameters_by_prefix(""))
    # rclpy has no public way to list what was given.
    for warning in misspellings(getattr(node, "_parameter_overrides", {}), declared):
        node.get_logger().warning(warning)


def _constraints(field: "dataclasses.Field[Any]") -> str:
    if field.metadata["choices"]:
        return describe_choices(field.metadata)
    limits = (("at least", field.metadata["minimum"]), ("at most", field.metadata["maximum"]))
    return ", ".join(f"{words} {limit:g}" for words, limit in limits if math.isfinite(limit))
