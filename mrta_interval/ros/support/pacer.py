"""Keeps work that grows with the tasks from crowding out the rest."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

NEGLIGIBLE_REST = 0.05
LONGEST_REST = 1.0


class Pacer:
    def __init__(self, rest_per_second: float = 5) -> None:
        self._rest_per_second = rest_per_second
        self._rests_until = 0.0

    @property
    def is_rested(self) -> bool:
        return time.monotonic() >= self._rests_until

    @contextmanager
    def working(self) -> Iterator[None]:
        started = time.thread_time()
        yield
        if (rest := self._rest_per_second * (time.thread_time() - started)) > NEGLIGIBLE_REST:
            self._rests_until = time.monotonic() + min(rest, LONGEST_REST)
