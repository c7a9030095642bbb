"""A robot's pause. The robot or an operator decides it, and the ledger outlasts the monitor."""

from mrta_interval.model import MAX_ROBOTS
from mrta_interval.model.reasons import Reason
from mrta_interval.protocol.ledger.store import PauseRecord, Table
from mrta_interval.protocol.messages import Heartbeat, Pause


class PauseSwitch:
    """The robot's side."""

    def __init__(self) -> None:
        self.state = Pause()

    @property
    def reason(self) -> Reason | None:
        return self.state.reason

    def decide(self, reason: Reason | None) -> None:
        """Pause, or resume with None. The first word of a new monitor always counts."""
        if reason != self.reason or not self.state.decisions:
            self.state = Pause(reason, self.state.decisions + 1)

    def restore(self, remembered: Pause) -> None:
        """Take the ledger's word, unless there has been a decision since that it has missed."""
        if remembered.decisions == self.state.decisions:
            self.state = remembered


class Pauses:
    """The allocator's side."""

    def __init__(self, records: Table[PauseRecord]) -> None:
        self._records = records

    def reason(self, robot: str) -> Reason | None:
        record = self._records.get(robot)
        return record.pause.reason if record else None

    def hear(self, beat: Heartbeat) -> None:
        """Take over a new decision. A monitor that has made none since it started has no say."""
        record = self._records.get(beat.robot)
        known = record.pause.decisions if record and record.boot == beat.boot else 0
        if beat.pause.decisions > known or (record is None and beat.pause.reason):
            self._put(beat.robot, PauseRecord(beat.boot, beat.pause))

    def decide(self, robot: str, reason: Reason | None) -> None:
        """An operator's word, which stands until the robot's next decision."""
        record = self._records.get(robot, PauseRecord())
        self._put(robot, record._replace(pause=record.pause._replace(reason=reason)))

    def _put(self, robot: str, record: PauseRecord) -> None:
        self._records.put(robot, record)
        if len(self._records) > MAX_ROBOTS:
            oldest_resumed = min(self._records, key=lambda each: self.reason(each) is not None)
            self._records.put(oldest_resumed, None)
