"""Each robot's pause, kept so that it outlives the robot's monitor."""

from collections.abc import Iterable
from typing import NamedTuple

from mrta_interval.model import MAX_ROBOTS
from mrta_interval.model.reasons import Reason
from mrta_interval.protocol.messages import Heartbeat, Pause


class PauseRecord(NamedTuple):
    robot: str
    boot: str
    pause: Pause


class Pauses:
    """Store `take_unsaved()` along with the task book's."""

    def __init__(self, records: Iterable[PauseRecord] = ()) -> None:
        self._records = {record.robot: record for record in records}
        self._unsaved: dict[str, PauseRecord | None] = {}

    def reason(self, robot: str) -> Reason | None:
        record = self._records.get(robot)
        return record.pause.reason if record else None

    def hear(self, beat: Heartbeat) -> None:
        """Take over a new decision. A monitor that has made none since it started has no say."""
        record = self._records.get(beat.robot)
        known = record.pause.decisions if record and record.boot == beat.boot else 0
        if beat.pause.decisions > known or (record is None and beat.pause.reason):
            self._store(PauseRecord(beat.robot, beat.boot, beat.pause))

    def decide(self, robot: str, reason: Reason | None) -> None:
        """An operator's word, which stands until the robot's next decision."""
        record = self._records.get(robot, PauseRecord(robot, "", Pause()))
        self._store(record._replace(pause=record.pause._replace(reason=reason)))

    def take_unsaved(self) -> dict[str, PauseRecord | None]:
        unsaved, self._unsaved = self._unsaved, {}
        return unsaved

    def _store(self, record: PauseRecord) -> None:
        self._records.pop(record.robot, None)
        self._records[record.robot] = self._unsaved[record.robot] = record
        if len(self._records) > MAX_ROBOTS:
            self._forget_one()

    def _forget_one(self) -> None:
        """The oldest, of those that have been resumed if there are any."""
        robot = min(self._records, key=lambda robot: self.reason(robot) is not None)
        del self._records[robot]
        self._unsaved[robot] = None
