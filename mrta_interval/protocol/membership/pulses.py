"""The allocator's signs of life, and its questions to robots that are late with theirs."""

import math

from mrta_interval.protocol.membership.election import Election
from mrta_interval.protocol.membership.roster import Roster, Teammate
from mrta_interval.protocol.messages import TEAM, Heartbeat, Pulse
from mrta_interval.protocol.outbox import Outbox
from mrta_interval.protocol.settings import BEATS_PER_TIMEOUT, PROBE_BEATS, PULSE_BEATS, QUIET_BEATS

STARTING_BEATS = 2.5


class Pulses:
    """Any broadcast will do for a pulse, unless there may be a rival, which hears no other."""

    def __init__(
        self, session: str, robot_timeout: float, election: Election, roster: Roster, outbox: Outbox
    ) -> None:
        self._election = election
        self._session = session
        self._timeout = robot_timeout
        self._beat = robot_timeout / BEATS_PER_TIMEOUT
        self._roster = roster
        self._outbox = outbox
        self._pulsed_at = self._broadcast_at = -math.inf
        self._broadcasts = 0
        self._wary_until = STARTING_BEATS * self._beat

    def tick(self, now: float) -> None:
        if self._outbox.broadcasts != self._broadcasts:
            self._broadcasts, self._broadcast_at = self._outbox.broadcasts, now
        if now < self._wary_until or self._election.has_rival(now):
            is_due = now - self._pulsed_at >= self._beat * 0.999
        else:
            is_due = now - self._broadcast_at >= PULSE_BEATS * self._beat * 0.999
        if is_due:
            self._broadcast(now)
        late = now - (QUIET_BEATS + PROBE_BEATS) * self._beat
        for member in self._roster.members.values():
            if member.heard_at < late:
                self.probe(member, now)

    def hear(self, pulse: Pulse, now: float) -> None:
        had_rival = self._election.has_rival(now)
        self._election.hear(pulse, now)
        if self._election.has_rival(now) and not had_rival:
            self._broadcast(now)

    def answer(self, beat: Heartbeat, now: float) -> None:
        if beat.session not in ("", self._session):
            self._wary_until = max(self._wary_until, now + self._beat)
        self.greet(beat.robot, now, answers=beat.count)

    def greet(self, robot: str, now: float, *, answers: int = 0) -> None:
        self._outbox.send(robot, self._pulse(now, answers=answers))

    def probe(self, member: Teammate, now: float) -> None:
        if now - member.probed_at >= PROBE_BEATS * self._beat * 0.999:
            member.probed_at = now
            self._outbox.send(member.name, self._pulse(now, asks=True))

    def _broadcast(self, now: float) -> None:
        self._outbox.send(TEAM, self._pulse(now), recipients=len(self._roster.members))
        self._broadcasts, self._pulsed_at, self._broadcast_at = self._outbox.broadcasts, now, now

    def _pulse(self, now: float, *, answers: int = 0, asks: bool = False) -> Pulse:
        return Pulse(
            session=self._session,
            uptime=round(now, 1),
            robot_timeout=self._timeout,
            standby=self._election.must_stand_by(now),
            answers=answers,
            asks=asks,
        )
