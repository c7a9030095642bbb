"""The product as a user's program meets it."""

import json
import sys
from importlib.metadata import entry_points

COMMAND = (sys.executable, "-m", "mrta_interval")


def run_here(*arguments):
    """Run `mrta-interval` in this process, and return its exit code."""
    script = entry_points(group="console_scripts")["mrta-interval"].load()
    try:
        # Left to read sys.argv, it would take the process for its own, and end it.
        return script([str(argument) for argument in arguments])
    except SystemExit as stop:
        return stop.code


def json_of(capsys, *arguments):
    code = run_here(*arguments, "--json")
    out, err = capsys.readouterr()
    assert code == 0, err
    return json.loads(out)


def key_paths(value, path):
    """Every key in a JSON value, such as `status .robots[].name`."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from key_paths(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from key_paths(inner, f"{path}[]")
