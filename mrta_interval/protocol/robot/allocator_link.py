"""Which allocator a monitor follows, and whether it still hears it."""

import math
from collections import OrderedDict

from mrta_interval.protocol.messages import Pulse
from mrta_interval.protocol.settings import BEATS_PER_TIMEOUT, AllocatorSettings

SILENT_BEATS_BEFORE_SWITCH = 2.5
REMEMBERED_SESSIONS = 16


class AllocatorLink:
    def __init__(self, robot: str, boot: str) -> None:
        self.robot = robot
        self.boot = boot
        self.session = ""
        self.epoch = 0
        """The latest epoch of this session that the monitor knows of."""
        self._beat = AllocatorSettings.robot_timeout / BEATS_PER_TIMEOUT
        self._heard_at = -math.inf
        self._beat_at = -math.inf
        self._epochs_left: OrderedDict[str, int] = OrderedDict()

    def hear(self, pulse: Pulse, now: float) -> bool:
        """Note a pulse; say whether it made the monitor follow another allocator."""
        is_new = pulse.session != self.session
        is_loyal = now - self._heard_at < SILENT_BEATS_BEFORE_SWITCH * self._beat
        if pulse.standby or (is_new and is_loyal):
            return False
        self._heard_at, self._beat = now, pulse.robot_timeout / BEATS_PER_TIMEOUT
        if is_new:
            # On a return to an earlier allocator, its old plans must still count as old.
            self._epochs_left[self.session] = self.epoch
            self.session, self.epoch = pulse.session, self._epochs_left.pop(pulse.session, 0)
            if len(self._epochs_left) > REMEMBERED_SESSIONS:
                self._epochs_left.popitem(last=False)
        return is_new

    def is_cut_off(self, now: float) -> bool:
        """One beat short of the timeout, so that a robot can stop before its task moves on."""
        return now - self._heard_at > (BEATS_PER_TIMEOUT - 1) * self._beat

    def is_beat_due(self, now: float) -> bool:
        return now - self._beat_at >= self._beat * 0.999

    def note_beat(self, now: float) -> None:
        self._beat_at = now
