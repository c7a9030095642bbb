"""Commands, nodes and the demo end, even where native code never returns."""

import json
import signal
import subprocess
import sys
from contextlib import ExitStack

import pytest

from support.ros_team import PATIENCE

pytestmark = pytest.mark.ros

PROGRAM = """
import ctypes, signal, sys
from mrta_interval.cli.main import main
from mrta_interval.ros.support.connection import Connection

def deadlock(*_):
    # Like one in DDS: it holds the interpreter's lock, and no signal interrupts it.
    print("deadlock", file=sys.stderr, flush=True)
    mutex = ctypes.create_string_buffer(64)
    for _ in range(2):
        ctypes.PyDLL(None).pthread_mutex_lock(mutex)

{fault}
sys.exit(main())
"""
STUCK_NODE = """
from mrta_interval.ros.nodes.allocator import AllocatorNode
AllocatorNode._tick = deadlock
"""
# An exception that a signal handler raises in a finaliser is lost, and rclpy runs many.
CTRL_C_IN_A_FINALISER = """
from mrta_interval.demo.observer import Observer
class Finalised:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)
on_result = Observer._on_result
Observer._on_result = lambda *arguments: (on_result(*arguments), Finalised())
"""


@pytest.fixture
def start(ros_domain, tmp_path, monkeypatch):
    """Start a command as a process with a fault planted in it."""

    def start(fault, *arguments):
        command = [sys.executable, "-c", PROGRAM.format(fault=fault), *map(str, arguments)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path, **pipes))
        stack.callback(process.kill)
        return process

    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    monkeypatch.setenv("ROS_LOG_DIR", str(tmp_path))
    with ExitStack() as stack:
        yield start


def ending(process):
    out, err = process.communicate(timeout=2 * PATIENCE)
    return process.returncode, out, err


def test_a_command_ends_if_ros_does_not_start(start):
    code, out, err = ending(start("Connection.__init__ = deadlock", "status", "--timeout", 0.1))
    assert (code, out) == (1, "")
    assert "in deadlock" in err


def test_a_command_keeps_its_answer_and_exit_code_if_ros_does_not_shut_down(team, start):
    team.start_allocator()
    accepted, refused = (
        start("Connection.close = deadlock", "task", *words, "--timeout", PATIENCE)
        for words in (["add", "a", 1, 2], ["cancel", "b"])
    )
    code, out, err = ending(accepted)
    assert (code, err) == (0, "deadlock\n")
    assert out in ("a: waiting\n", "a: blocked\n")
    code, _, err = ending(refused)
    assert code == 2
    assert err.endswith("there is no task 'b'\ndeadlock\n")


def test_a_node_ends_on_a_signal_whether_it_is_stuck_or_not(start):
    expected = {}
    for number in (signal.SIGINT, signal.SIGTERM):
        expected[start("", "allocator"), number, "open tasks"] = 0
        expected[start(STUCK_NODE, "allocator"), number, "deadlock"] = -signal.SIGALRM
    for node, number, last_words in expected:
        assert any(last_words in line for line in node.stderr)
        node.send_signal(number)
    assert [ending(node)[0] for node, *_ in expected] == [*expected.values()]


def test_the_demo_ends_with_a_readable_bag_wherever_ctrl_c_lands(start, cli, tmp_path):
    pytest.importorskip("rosbags")
    faults = CTRL_C_IN_A_FINALISER + "Connection.close = deadlock"
    code, out, err = ending(start(faults, "demo", "--robots", 2, "--seed", 1, "--record", "run"))
    assert (code, out) == (130, ""), err
    assert json.loads(cli("replay", tmp_path / "run", "--json")[1])["recorded"]["tasks_done"] >= 1
