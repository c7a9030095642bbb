import ast
from pathlib import Path

import mrta_interval

CORE = ["common", "model", "assignment", "costs", "work", "protocol", "files", "sim"]
LAYERS = [*CORE, "pictures", "ros", "web", "demo", "launching", "bench", "cli"]
PACKAGE = Path(mrta_interval.__file__).parent
FORWARDERS = PACKAGE / "ros" / "launching"


def imports(layer):
    for path in (PACKAGE / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((path, f"{node.module}.{a.name}".split(".")) for a in node.names)


def test_every_folder_is_a_layer():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(LAYERS)


def test_imports_point_one_way():
    for index, layer in enumerate(LAYERS):
        for path, parts in imports(layer):
            if path.parent != FORWARDERS:
                assert parts[0] != "mrta_interval" or parts[1] not in LAYERS[index + 1 :], path


def test_no_module_lies_loose():
    assert {path.stem for path in PACKAGE.glob("*.py")} == {"__init__", "__main__", "parts"}


def test_only_the_ros_layer_imports_ros():
    for layer in set(LAYERS) - {"ros"}:
        for path, parts in imports(layer):
            assert parts[0] != "rclpy", path
            assert layer == "demo" or not parts[0].endswith("_msgs"), path


def test_the_state_machines_have_no_clock_thread_or_socket():
    used = {parts[0] for layer in ("protocol", "work") for _, parts in imports(layer)}
    assert not used & {"time", "datetime", "threading", "socket", "asyncio", "random"}
