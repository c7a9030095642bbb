"""Ways to end a process that work even while ROS is stuck.

rclpy holds the interpreter's lock while DDS starts and shuts down. If DDS never returns, no Python
thread or signal handler runs again, so each last resort here is native code.
"""

import ctypes
import faulthandler
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

_STANDARD_ERROR = 2
_CLOCK_MONOTONIC, _SIGEV_THREAD = 1, 2
_LIBC = ctypes.CDLL(None) if sys.platform == "linux" else None


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """If the block takes longer, print where it is stuck and exit with 1."""
    faulthandler.dump_traceback_later(seconds, exit=True, file=_STANDARD_ERROR)
    try:
        yield
    finally:
        faulthandler.cancel_dump_traceback_later()


def exit_within(seconds: int, code: int) -> None:
    """Exit with `code` if the process is still there by then. Flush the output first."""
    if _LIBC:
        event = _ThreadEvent(code, 0, _SIGEV_THREAD, ctypes.cast(_LIBC._exit, ctypes.c_void_p))
        timer, once = ctypes.c_void_p(), (ctypes.c_long * 4)(0, 0, seconds, 0)
        # Before glibc 2.34, the timers are in a library of their own.
        timers = _LIBC if hasattr(_LIBC, "timer_create") else ctypes.CDLL("librt.so.1")
        if timers.timer_create(_CLOCK_MONOTONIC, ctypes.byref(event), ctypes.byref(timer)) == 0:
            timers.timer_settime(timer, 0, once, None)


@dataclass
class StopRequest:
    """True once a signal has asked the process to stop."""

    signal_number: int = 0

    def __bool__(self) -> bool:
        return bool(self.signal_number)

    def note(self, signal_number: int, _frame: object) -> None:
        self.signal_number = self.signal_number or signal_number


@contextmanager
def stop_signals() -> Iterator[StopRequest]:
    """Turn SIGINT and SIGTERM into a request to stop, and end the process 12 s after one.

    A handler must not raise: rclpy turns some such exceptions into others, and loses some.
    """
    request = StopRequest()
    with ExitStack() as stack:
        for number in (signal.SIGINT, signal.SIGTERM):
            stack.callback(signal.signal, number, signal.signal(number, request.note))
        _set_alarm_on_signal(stack)
        yield request


def _set_alarm_on_signal(stack: ExitStack) -> None:
    """Python's native handler writes to a pipe, and for that the kernel sends SIGUSR2.

    Its handler is alarm(), which takes the signal's number, 12, as the seconds until SIGALRM.
    """
    if sys.platform == "linux" and _LIBC:
        import fcntl

        stack.callback(signal.signal, signal.SIGUSR2, signal.getsignal(signal.SIGUSR2))
        _LIBC.signal(signal.SIGUSR2, _LIBC.alarm)
        reader, writer = os.pipe2(os.O_NONBLOCK | os.O_CLOEXEC)
        # The reader is closed first, or it would be told of the writer's end.
        stack.callback(os.close, writer)
        stack.callback(os.close, reader)
        fcntl.fcntl(reader, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(reader, fcntl.F_SETSIG, signal.SIGUSR2)
        fcntl.fcntl(reader, fcntl.F_SETFL, os.O_ASYNC)
        stack.callback(signal.set_wakeup_fd, signal.set_wakeup_fd(writer))


class _ThreadEvent(ctypes.Structure):
    """Linux's `struct sigevent`, for a function to be called in a new thread."""

    _fields_ = (
        ("argument", ctypes.c_ssize_t),
        ("signal", ctypes.c_int),
        ("notify", ctypes.c_int),
        ("function", ctypes.c_void_p),
        ("rest", ctypes.c_byte * 64),
    )
