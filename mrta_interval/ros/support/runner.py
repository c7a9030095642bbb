"""Run nodes until Ctrl-C or SIGTERM, then let them say goodbye."""

import signal
import threading
from collections.abc import Callable, Sequence

import rclpy
from rclpy.context import Context
from rclpy.executors import Executor, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from mrta_interval.errors import InputError

_SIGNAL_POLL_SECONDS = 0.25


def run_nodes(argv: Sequence[str], build: Callable[[], Sequence[Node]]) -> None:
    """Spin the nodes that `build` makes. One with a `leave` method gets to send last words."""
    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stopping.set())
    try:
        # rclpy's own handlers would shut DDS down before a node could announce that it leaves.
        rclpy.init(args=["mrta_interval", *argv], signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError(f"bad ROS arguments: {error}") from error
    try:
        nodes = build()
        executor = make_executor()
        for node in nodes:
            executor.add_node(node)
        while not stopping.is_set():
            executor.spin_once(timeout_sec=_SIGNAL_POLL_SECONDS)
        for node in nodes:
            if hasattr(node, "leave"):
                node.leave()
        for node in nodes:
            executor.remove_node(node)
            node.destroy_node()
        executor.shutdown()
    finally:
        rclpy.try_shutdown()


def make_executor(context: Context | None = None) -> Executor:
    """The events executor, where rclpy has it: its cost does not grow with the number of topics."""
    try:
        from rclpy.experimental import EventsExecutor
    except ImportError:
        return SingleThreadedExecutor(context=context)
    return EventsExecutor(context=context)
