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


def test_the_parts_of_the_protocol_depend_one_way():
    parts = ["membership", "ledger", "market", "robot", "allocator", "reports"]
    for index, part in enumerate(parts):
        for path, names in imports(f"protocol/{part}"):
            assert (
                names[:2] != ["mrta_interval", "protocol"] or names[2] not in parts[index + 1 :]
            ), path


def test_no_part_of_the_protocol_sets_a_field_of_another():
    handles = {
        "membership": {"roster", "member", "election", "link"},
        "ledger": {"ledger", "book", "store", "orders", "slots", "pauses", "timetable", "calendar"},
        "market": {"coordinator", "planner", "boards", "table", "bidder", "bidders", "claim"},
    }
    for part in (*handles, "reports"):
        others = set().union(*(names for owner, names in handles.items() if owner != part))
        for path in (PACKAGE / "protocol" / part).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                is_field = isinstance(node, ast.Attribute | ast.Subscript)
                if is_field and not isinstance(node.ctx, ast.Load):
                    owners = {name.lstrip("_") for name in ast.unparse(node.value).split(".")}
                    assert not owners & others, f"{path}:{node.lineno}"
