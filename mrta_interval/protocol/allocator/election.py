"""Two allocators on one prefix: the younger stands by, and both say so."""

import math

from mrta_interval.protocol.messages import Pulse
from mrta_interval.protocol.settings import BEATS_PER_TIMEOUT


class Election:
    def __init__(self, session: str) -> None:
        self._session = session
        self._rival_until = -math.inf
        self._standby_until = -math.inf

    def hear(self, pulse: Pulse, uptime: float) -> None:
        if pulse.session == self._session:
            return
        self._rival_until = uptime + pulse.robot_timeout
        # A pulse is old on arrival, so each of two allocators of one age would think itself elder.
        is_same_age = abs(pulse.uptime - uptime) < pulse.robot_timeout / BEATS_PER_TIMEOUT / 2
        is_elder = pulse.session < self._session if is_same_age else pulse.uptime > uptime
        if is_elder and not pulse.standby:
            self._standby_until = self._rival_until

    def has_rival(self, uptime: float) -> bool:
        return uptime < self._rival_until

    def must_stand_by(self, uptime: float) -> bool:
        return uptime < self._standby_until
