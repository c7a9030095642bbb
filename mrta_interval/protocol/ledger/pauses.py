"""A robot's pause or stop, which outlasts its monitor.

The robot or an operator decides a pause. Only an operator can stop a robot, or end a stop.
"""

from collections.abc import Callable

from mrta_interval.model import MAX_ROBOTS
from mrta_interval.model.reasons import Cause, Reason
from mrta_interval.protocol.ledger.store import PauseRecord, Table
from mrta_interval.protocol.messages import TEAM, Heartbeat, Pause

Command = Callable[[Pause], Pause]
_NO_RECORD = PauseRecord()


def pause(state: Pause) -> Pause:
    return state._replace(reason=Cause.PAUSED())


def stop(state: Pause) -> Pause:
    return state._replace(is_stopped=True, stops=state.stops + (not state.is_stopped))


def resume(state: Pause) -> Pause:
    return state._replace(reason=None, is_stopped=False)


class PauseSwitch:
    """The robot's side."""

    def __init__(self) -> None:
        self.state = Pause()

    @property
    def reason(self) -> Reason | None:
        return self.state.strongest_reason

    def decide(self, reason: Reason | None) -> None:
        """Pause, or resume with None. The first word of a new monitor always counts."""
        if reason != self.state.reason or not self.state.decisions:
            self.state = self.state._replace(reason=reason, decisions=self.state.decisions + 1)

    def restore(self, remembered: Pause) -> None:
        """Take the ledger's word, unless there has been a decision since that it has missed."""
        is_current = remembered.decisions == self.state.decisions
        self.state = remembered if is_current else _with_decision(remembered, self.state)


class Pauses:
    """The allocator's side. The team's record counts for each robot that has none of its own."""

    def __init__(self, records: Table[PauseRecord]) -> None:
        self._records = records

    def of(self, robot: str) -> Pause:
        return self._record(robot).pause

    def reason(self, robot: str) -> Reason | None:
        return self.of(robot).strongest_reason

    def is_stop_unconfirmed(self, robot: str, beat: Heartbeat | None) -> bool:
        told = self.of(robot)
        return told.is_stopped and not (
            beat and beat.pause.is_stopped and beat.pause.stops == told.stops
        )

    def is_known(self, robot: str) -> bool:
        return robot in self._records and robot != TEAM

    def hear(self, beat: Heartbeat) -> None:
        """Take over a new decision. A monitor that has made none since it started has no say."""
        record = self._record(beat.robot)
        known = record.pause.decisions if record.boot == beat.boot else 0
        if record is _NO_RECORD and beat.pause.strongest_reason:
            self._put(beat.robot, PauseRecord(beat.boot, beat.pause))
        elif beat.pause.decisions > known:
            self._put(beat.robot, PauseRecord(beat.boot, _with_decision(record.pause, beat.pause)))

    def decide(self, robot: str, command: Command) -> None:
        """An operator's word for a robot or the `TEAM`. A pause stands until the robot's next."""
        for name in {TEAM: None, **self._records} if robot == TEAM else [robot]:
            record = self._record(name)
            self._put(name, record._replace(pause=command(record.pause)))

    def _record(self, robot: str) -> PauseRecord:
        return self._records.get(robot) or self._records.get(TEAM, _NO_RECORD)

    def _put(self, robot: str, record: PauseRecord) -> None:
        self._records.put(robot, record)
        if len(self._records) > MAX_ROBOTS + 1:
            oldest_resumed = min(self._records, key=lambda each: self.reason(each) is not None)
            self._records.put(oldest_resumed, None)


def _with_decision(stored: Pause, own: Pause) -> Pause:
    return stored._replace(reason=own.reason, decisions=own.decisions)
