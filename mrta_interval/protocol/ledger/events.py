"""What the ledger says has happened to a run: for the events, the results and the history."""

from typing import NamedTuple

from mrta_interval.common.states import StrEnum
from mrta_interval.common.strict_json import View
from mrta_interval.model.times import iso_date
from mrta_interval.protocol.ledger.runs import Run


class Milestone(StrEnum):
    ADDED = "added"
    ASSIGNED = "assigned"
    RELEASED = "released"
    BEGUN = "begun"
    DONE = "done"
    CANCELLED = "cancelled"
    FAILED = "failed"
    BLOCKED = "blocked"
    LATE = "late"
    SKIPPED = "skipped"


class Result(NamedTuple):
    id: str
    state: Milestone
    robot: str | None
    reason: str
    distance: float | None
    run: int


class TaskEvent(NamedTuple):
    date: float
    run: Run
    milestone: Milestone
    robot: str | None
    reason: str

    @property
    def is_final(self) -> bool:
        return self.milestone in (Milestone.DONE, Milestone.CANCELLED, Milestone.SKIPPED)

    def as_event(self) -> View:
        wait = {"waited": self.run.timeline.waited} if self.milestone is Milestone.DONE else {}
        return {
            "id": self.run.id,
            "event": self.milestone,
            "robot": self.robot,
            "reason": self.reason,
            "time": iso_date(self.date),
            **wait,
        }

    def as_history(self) -> View:
        timeline = self.run.timeline
        return {
            "id": self.run.id,
            "state": self.milestone,
            "robot": self.run.robot,
            "added": iso_date(timeline.added),
            "assigned": iso_date(timeline.assigned),
            "begun": iso_date(timeline.begun),
            "finished": iso_date(self.date),
            "waited": timeline.waited,
            "reason": self.reason,
            "failures": [{"robot": robot, "reason": why} for robot, why in timeline.failures],
            **({"note": self.run.task.note} if self.run.task.note else {}),
        }
