"""Run nodes until Ctrl-C or SIGTERM, then let them say goodbye."""

from collections.abc import Callable, Sequence

import rclpy
from rclpy.context import Context
from rclpy.executors import Executor, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from mrta_interval.common.errors import InputError
from mrta_interval.ros.support.endings import stop_signals, time_limit

_SIGNAL_POLL_SECONDS = 0.25
_SHUTDOWN_SECONDS = 10.0


def run_nodes(argv: Sequence[str], build: Callable[[], Sequence[Node]]) -> None:
    """Spin the nodes that `build` makes. One with a `leave` method gets to send last words."""
    with stop_signals() as stopping:
        _start_ros(argv)
        try:
            nodes = build()
            executor = make_executor()
            for node in nodes:
                executor.add_node(node)
            while not stopping:
                executor.spin_once(timeout_sec=_SIGNAL_POLL_SECONDS)
            for node in nodes:
                if hasattr(node, "leave"):
                    node.leave()
            for node in nodes:
                executor.remove_node(node)
                node.destroy_node()
            executor.shutdown()
        finally:
            with time_limit(_SHUTDOWN_SECONDS):
                rclpy.try_shutdown()


def _start_ros(argv: Sequence[str]) -> None:
    try:
        # rclpy's own handlers would shut DDS down before a node could announce that it leaves.
        rclpy.init(args=["mrta_interval", *argv], signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError(f"bad ROS arguments: {error}") from error


def make_executor(context: Context | None = None) -> Executor:
    """The events executor, where rclpy has it: its cost does not grow with the number of topics."""
    try:
        from rclpy.experimental import EventsExecutor
    except ImportError:
        return SingleThreadedExecutor(context=context)
    return EventsExecutor(context=context)
