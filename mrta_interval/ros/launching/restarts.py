"""What to do when a node exits although the launch goes on."""

from collections import deque

from mrta_interval.errors import InputError

BAD_INPUT = 2
MAX_RESTARTS = 5
WINDOW = 60.0


class Restarts:
    """For one process. Times are seconds."""

    def __init__(self, label: str) -> None:
        self._label = label
        self._times: deque[float] = deque(maxlen=MAX_RESTARTS)

    def check_exit(self, code: int, now: float) -> None:
        """Raise if starting it again cannot help."""
        if code == BAD_INPUT:
            raise InputError(f"{self._label} refused its input: see its message above")
        if len(self._times) == MAX_RESTARTS and now - self._times[0] < WINDOW:
            raise InputError(
                f"{self._label} ended {MAX_RESTARTS + 1} times within {WINDOW:g} s: giving up"
            )
        self._times.append(now)
