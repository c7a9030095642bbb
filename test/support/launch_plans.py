"""What a launch file would start, without ROS's launch package."""

import json
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

from mrta_interval.launching.plan import Request

ROOT = Path(__file__).resolve().parents[2]
CONFIG = ROOT / "config"


def make_plan(module, folder, **given):
    values = {argument.name: argument.default for argument in module.ARGUMENTS}
    assert given.keys() <= values.keys()
    values.update((name, str(value)) for name, value in given.items())
    folder.mkdir(exist_ok=True)
    return module.plan(Request(values, CONFIG, folder))


def program(plan, label):
    return next(item for item in plan.programs if label in (item.label, item.executable))


def parameters(plan, label, node="/**"):
    text = program(plan, label).params_file.read_text(encoding="utf-8")
    return json.loads(text)[node]["ros__parameters"]


@contextmanager
def running(*commands):
    """Yield the processes; then end them as Ctrl-C would, or by force."""
    processes = [subprocess.Popen(command, stdin=subprocess.DEVNULL) for command in commands]
    try:
        yield processes
    finally:
        for process in processes:
            process.send_signal(signal.SIGINT)
        for process in processes:
            with suppress(subprocess.TimeoutExpired):
                process.wait(10)
            process.kill()
            process.wait()


def node_commands(plan):
    """The command lines that launch would give this package's nodes."""
    for item in plan.programs:
        if not item.is_node:
            yield [item.executable, *item.arguments]
        elif item.package in ("mrta_interval", None):
            start = [sys.executable, "-m", item.package] if item.package else []
            rules = [("__ns", item.namespace), *item.remappings]
            yield [
                *(*start, item.executable, *item.arguments, "--ros-args"),
                *("--params-file", item.params_file),
                *(word for old, new in rules for word in ("-r", f"{old}:={new}")),
            ]
