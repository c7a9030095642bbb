"""Keeps work that grows with the tasks from crowding out the rest."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

NEGLIGIBLE_SECONDS = 0.005
REST_PER_SECOND = 5


class Pacer:
    def __init__(self) -> None:
        self._rests_until = 0.0

    @property
    def is_rested(self) -> bool:
        return time.monotonic() >= self._rests_until

    @contextmanager
    def working(self) -> Iterator[None]:
        started = time.thread_time()
        yield
        if (spent := time.thread_time() - started) > NEGLIGIBLE_SECONDS:
            self._rests_until = time.monotonic() + REST_PER_SECOND * spent
