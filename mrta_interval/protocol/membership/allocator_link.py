"""Which allocator a monitor follows, and whether it still hears it."""

import math
from collections.abc import Callable

from mrta_interval.protocol.messages import Pulse
from mrta_interval.protocol.settings import (
    BEATS_PER_TIMEOUT,
    PROBE_BEATS,
    QUIET_BEATS,
    AllocatorSettings,
)

SILENT_BEATS_BEFORE_SWITCH = 2.5
ANSWER_BEATS = 2.5
LONGEST_BEATS = 10
"""Without a heartbeat, however many other messages there are: only it has the whole state."""
REMEMBERED_SESSIONS = 16
REMEMBERED_QUESTIONS = 32


class AllocatorLink:
    def __init__(self, robot: str, boot: str) -> None:
        self.robot = robot
        self.boot = boot
        self.session = ""
        self._beat = AllocatorSettings.robot_timeout / BEATS_PER_TIMEOUT
        self.needs_answers = False
        """Only an answer then counts as hearing the allocator, and only as of the question.

        So the robot knows that it is cut off before the allocator can have given it up.
        """
        self._heard_at = self._beat_at = self._said_at = self._looked_at = -math.inf
        self._doubted_at = math.inf
        self._is_asked = False
        self._questions: dict[int, float] = {}

    def hear(self, pulse: Pulse, now: float) -> bool:
        """Note a pulse; say whether it made the monitor follow another allocator."""
        is_new = pulse.session != self.session
        if pulse.standby or (is_new and self._is_loyal(now)):
            return False
        self._beat = pulse.robot_timeout / BEATS_PER_TIMEOUT
        self._is_asked |= pulse.asks
        self.session = pulse.session
        if pulse.answers in self._questions:
            self._heard_at = max(self._heard_at, self._questions[pulse.answers])
            self._doubted_at = math.inf
        self.note_heard(now)
        return is_new

    def note_heard(self, now: float) -> None:
        if not self.needs_answers:
            self._heard_at, self._doubted_at = now, math.inf

    def note_said(self, now: float) -> None:
        """Another message than a heartbeat has shown the allocator that the robot is alive."""
        self._said_at = now

    def is_cut_off(self, now: float) -> bool:
        """One beat short of the timeout, so that a robot can stop before its task moves on."""
        return now - self._heard_at > (BEATS_PER_TIMEOUT - 1) * self._beat

    def asks(self, now: float) -> bool:
        """Whether the allocator is late, or in doubt."""
        patience = ANSWER_BEATS if self.needs_answers else QUIET_BEATS
        return self._has_passed(patience, self._heard_at, now) or self._doubted_at <= now

    def is_beat_due(self, now: float, is_waiting: Callable[[], bool]) -> bool:
        if self._is_asked or self._has_passed(QUIET_BEATS, self._said_at, now):
            return True
        if self.asks(now):
            is_hopeful = not self._has_passed(BEATS_PER_TIMEOUT, self._heard_at, now)
            return self._has_passed(PROBE_BEATS if is_hopeful else 1, self._beat_at, now)
        if not self._has_passed(1, self._looked_at, now):
            return False
        self._looked_at = now
        return self._has_passed(LONGEST_BEATS, self._beat_at, now) or is_waiting()

    def note_beat(self, count: int, now: float) -> None:
        self._beat_at = self._said_at = self._looked_at = now
        self._is_asked = False
        if self.asks(now):
            recent = {
                n: at for n, at in self._questions.items() if n > count - REMEMBERED_QUESTIONS
            }
            self._questions = {**recent, count: now}

    def _is_loyal(self, now: float) -> bool:
        """A quiet allocator is asked before it is given up for another."""
        self._doubted_at = min(self._doubted_at, now)
        was_asked = self._has_passed(1, self._doubted_at, now) or self.is_cut_off(now)
        return not (was_asked and self._has_passed(SILENT_BEATS_BEFORE_SWITCH, self._heard_at, now))

    def _has_passed(self, beats: float, since: float, now: float) -> bool:
        return now - since >= beats * self._beat * 0.999
