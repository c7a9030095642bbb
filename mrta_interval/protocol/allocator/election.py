"""Two allocators on one prefix: the younger stands by, and both say so."""

import math

from mrta_interval.protocol.messages import Pulse
from mrta_interval.protocol.settings import BEATS_PER_TIMEOUT


class Election:
    def __init__(self, session: str) -> None:
        self._session = session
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

    def _is_elder(self, pulse: Pulse, uptime: float) -> bool:
        """A pulse is old on arrival, so between two of about one age the session decides.

        Only one of them may see it that way. The other finds out when its rival does not yield.
        """
        beat = pulse.robot_timeout / BEATS_PER_TIMEOUT
        margin = 2 * beat if uptime - self._contested_at >= beat else beat / 2
        is_same_age = abs(pulse.uptime - uptime) < margin
        return pulse.session < self._session if is_same_age else pulse.uptime > uptime
