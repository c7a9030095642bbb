"""What has happened to tasks, as it is kept for operators. Dates are seconds since 1970."""

from typing import NamedTuple

from mrta_interval.common.states import StrEnum
from mrta_interval.common.strict_json import View
from mrta_interval.model.times import iso_date

REMEMBERED_FAILURES = 16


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


class Trail(NamedTuple):
    """Of one run of a task. `assigned` and `begun` are those of `robot`, its latest holder."""

    added: float | None = None
    robot: str | None = None
    assigned: float | None = None
    begun: float | None = None
    waited: float | None = None
    """Seconds of the calendar from its start time until a robot first began it."""
    failures: tuple[tuple[str, str], ...] = ()
    is_held: bool = False
    """By `robot`, as far as the events have told."""

    def passed_to(self, robot: str, date: float | None) -> "Trail":
        return self._replace(robot=robot, assigned=date, begun=None, is_held=True)

    def failed(self, robot: str, reason: str) -> "Trail":
        failures = (*self.failures, (robot, reason))[-REMEMBERED_FAILURES:]
        return self._replace(failures=failures, is_held=self.is_held and robot != self.robot)


class TaskEvent(NamedTuple):
    date: float
    task: str
    milestone: Milestone
    robot: str | None
    reason: str
    trail: Trail

    @property
    def is_final(self) -> bool:
        return self.milestone in (Milestone.DONE, Milestone.CANCELLED)

    def as_event(self) -> View:
        wait = {"waited": self.trail.waited} if self.milestone is Milestone.DONE else {}
        return {
            "id": self.task,
            "event": self.milestone,
            "robot": self.robot,
            "reason": self.reason,
            "time": iso_date(self.date),
            **wait,
        }

    def as_history(self) -> View:
        trail = self.trail
        return {
            "id": self.task,
            "state": self.milestone,
            "robot": trail.robot,
            "added": iso_date(trail.added),
            "assigned": iso_date(trail.assigned),
            "begun": iso_date(trail.begun),
            "finished": iso_date(self.date),
            "waited": trail.waited,
            "reason": self.reason,
            "failures": [{"robot": robot, "reason": why} for robot, why in trail.failures],
        }
