"""Two allocators on one prefix: the younger stands by, and both say so."""

import math

from mrta_interval.protocol.messages import Pulse
from mrta_interval.protocol.settings import BEATS_PER_TIMEOUT

LISTENING_SECONDS = 1.5
"""At its start an allocator only listens, in case another is already at work."""


class Election:
    def __init__(self, session: str, robot_timeout: float) -> None:
        self._session = session
        self._timeout = robot_timeout
        self._rival_until = -math.inf
        self._standby_until = -math.inf
        self._contested_at = math.inf

    def hear(self, pulse: Pulse, uptime: float) -> None:
        if pulse.session == self._session:
            return
        if pulse.standby or not self.has_rival(uptime):
            self._contested_at = math.inf
        self._rival_until = uptime + pulse.robot_timeout
        if not pulse.standby:
            self._contested_at = min(self._contested_at, uptime)
            if self.must_stand_by(uptime) or self._is_elder(pulse, uptime):
                self._standby_until = self._rival_until

    def has_rival(self, uptime: float) -> bool:
        return uptime < self._rival_until

    def must_stand_by(self, uptime: float) -> bool:
        return uptime < self._standby_until

    def is_won(self, uptime: float) -> bool:
        return uptime >= max(LISTENING_SECONDS, self._standby_until)

    def has_heard_all(self, uptime: float) -> bool:
        """Until then, some robot that can do a task, or stands in a place, may be unknown."""
        return uptime >= max(self._standby_until, 0.0) + self._timeout

    def _is_elder(self, pulse: Pulse, uptime: float) -> bool:
        """A pulse is old on arrival, so between two of about one age the session decides.

        Only one of them may see it that way. The other finds out when its rival does not yield.
        """
        beat = pulse.robot_timeout / BEATS_PER_TIMEOUT
        margin = 2 * beat if uptime - self._contested_at >= beat else beat / 2
        is_same_age = abs(pulse.uptime - uptime) < margin
        return pulse.session < self._session if is_same_age else pulse.uptime > uptime
