import ast
import dataclasses
import importlib
import inspect
from pathlib import Path

import mrta_interval

LAUNCHING = "mrta_interval.ros.launching"


def signature_lines(name, function):
    parameters = inspect.signature(function).parameters.values()
    required = [each.name for each in parameters if each.default is each.empty]
    yield f"{name} needs ({', '.join(required)})"
    for position, each in enumerate(parameters):
        if each.kind <= each.POSITIONAL_OR_KEYWORD:
            yield f"{name} takes {each.name} at {position}"
        if each.default is not each.empty:
            yield f"{name} takes {each.name}={each.default!r}"


def class_lines(name, kind):
    """Users read these results and do not build them, so constructors are free to change."""
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    for position, field in enumerate(getattr(kind, "_fields", ())):
        yield f"{name} unpacks {field} at {position}"
    for member in {*dir(kind), *(field.name for field in fields)} - set(dir(kind.__base__)):
        if inspect.isfunction(getattr(kind, member, None)) and not member.startswith("_"):
            yield from signature_lines(f"{name}.{member}", getattr(kind, member))
        elif not member.startswith("_"):
            yield f"{name} has {member}"
    for protocol in ("__iter__", "__len__", "__contains__", "__float__", "__bool__"):
        if hasattr(kind, protocol):
            yield f"{name} has {protocol}"


def test_public_names_keep_their_arguments_and_attributes(withdrawn):
    lines = []
    for name in mrta_interval.__all__:
        value = getattr(mrta_interval, name)
        lines += (class_lines if inspect.isclass(value) else signature_lines)(name, value)
    lines += [
        f"parts has {name}" for name in importlib.import_module("mrta_interval.parts").__all__
    ]
    assert not withdrawn("python", lines)


def test_launch_files_keep_their_arguments(withdrawn):
    lines = []
    for name in ("bag", "gazebo", "monitor", "nav2", "team"):
        assert (Path(__file__).parents[2] / "launch" / f"{name}.launch.py").is_file()
        module = importlib.import_module(f"{LAUNCHING}.{name}")
        assert callable(module.plan)
        lines += [f"{name} {each.name}:={each.default!r}" for each in module.ARGUMENTS]
        required = [each.name for each in module.ARGUMENTS if each.default is None]
        lines.append(f"{name} needs ({', '.join(required)})")
    assert not withdrawn("launch", lines)


def test_a_copy_of_a_launch_file_still_finds_describe():
    # Read, not imported: it needs ROS's `launch`, which the wheels lack.
    def definition(module):
        source = Path(importlib.util.find_spec(module).origin)
        for node in ast.parse(source.read_text(encoding="utf-8")).body:
            if isinstance(node, ast.ImportFrom) and "describe" in (a.name for a in node.names):
                return definition(node.module)
            if getattr(node, "name", "") == "describe":
                return node
        return None

    describe = definition(f"{LAUNCHING}.actions").args
    assert len(describe.args) - len(describe.defaults) <= 2 <= len(describe.args)
