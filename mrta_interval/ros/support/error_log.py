"""Bad messages are dropped, counted, and logged at a limited rate. None kills a node."""

import time
import traceback
from collections import Counter
from collections.abc import Callable
from typing import Any

from rclpy.node import Node

from mrta_interval.common.errors import InputError

LOG_PERIOD = 5.0


class ErrorLog:
    def __init__(self, node: Node) -> None:
        self.dropped: Counter[str] = Counter()
        self.stale = 0
        self.bugs: dict[str, str] = {}
        """The first exception from each line of code that has raised one."""
        self._logger = node.get_logger()
        self._logged_at: dict[str, float] = {}

    def guard(self, topic: str, callback: Callable[[Any], None]) -> Callable[[Any], None]:
        def guarded(message: Any) -> None:
            try:
                callback(message)
            except InputError as error:
                self.drop(topic, str(error))
            except Exception as error:
                self.note_bug(error)

        return guarded

    def drop(self, topic: str, cause: str, deed: str = "dropped a message") -> None:
        self.dropped[topic] += 1
        self.warn(topic, f"{deed} on {topic} ({self.dropped[topic]} so far): {cause}")

    def note_bug(self, error: Exception) -> None:
        origin = traceback.extract_tb(error.__traceback__)[-1]
        place = f"{origin.filename}:{origin.lineno}"
        if place not in self.bugs:
            self.bugs[place] = f"internal error in {origin.name}: {repr(error)[:200]}"
            self._logger.error("".join(traceback.format_exception(error)))

    def note_stale(self) -> None:
        """A few are normal around a team solve or a restart, so they are not warned of."""
        self.stale += 1
        self._logger.debug(f"ignored {self.stale} stale messages", throttle_duration_sec=LOG_PERIOD)

    def warn(self, subject: str, text: str) -> None:
        now = time.monotonic()
        if now - self._logged_at.get(subject, -LOG_PERIOD) >= LOG_PERIOD:
            self._logged_at[subject] = now
            self._logger.warning(ascii(text)[1:-1] if not text.isprintable() else text)
