"""Which allocator leads the team, and what a change of leader excuses."""

from mrta_interval.sim.stress.checker.promises import Promise, Verdict
from mrta_interval.sim.stress.scenario import FIRST_ALLOCATOR

ELECTION_TIMEOUTS = 1.5


class Rivals:
    """Each allocator has a state file of its own, and knows only what the robots have told it."""

    def __init__(self, robot_timeout: float, verdict: Verdict) -> None:
        self.leader = FIRST_ALLOCATOR
        self.has_changed_hands = False
        self.outages = 0
        """The faults under way that can keep a message from its receiver."""
        self._election_seconds = ELECTION_TIMEOUTS * robot_timeout
        self._verdict = verdict
        self._has_had_outage = self._has_split = False
        self._troubled_at = 0.0

    @property
    def may_have_lost_slots(self) -> bool:
        return self._has_split or (self.has_changed_hands and self._has_had_outage)

    def note_start(self) -> None:
        self._troubled_at = self._verdict.now

    def note_outage(self) -> None:
        self._has_had_outage, self._troubled_at = True, self._verdict.now

    def watch(self, active: list[str]) -> None:
        if self.outages:
            self.note_outage()
        if not active:
            self.note_start()  # Two that have stood by may both take over.
        elif active != [self.leader]:
            self.leader, self.has_changed_hands = active[0], True
        if len(active) > 1:
            self._has_split = True
            is_settling = self._verdict.now - self._troubled_at <= self._election_seconds
            self._verdict.require(is_settling, Promise.ONE_ALLOCATOR, "both allocators are active")
