"""The product as a user's program meets it."""

import json
import runpy
import sys
from unittest import mock

COMMAND = (sys.executable, "-m", "mrta_interval")


def run_here(*arguments):
    """Run `python -m mrta_interval` in this process, and return its exit code."""
    with mock.patch.object(sys, "argv", ["mrta-interval", *map(str, arguments)]):
        try:
            runpy.run_module("mrta_interval", run_name="__main__")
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
