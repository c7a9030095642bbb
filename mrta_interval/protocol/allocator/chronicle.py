"""Turns changes of the tasks' records into their trails, and into events."""

from dataclasses import replace

from mrta_interval.protocol.allocator.calendar import Calendar
from mrta_interval.protocol.allocator.history import Milestone, TaskEvent
from mrta_interval.protocol.allocator.records import Record

HANDOVER_SECONDS = 1.0
"""A task is without a robot for a moment in most swaps, which is no news."""


class Chronicle:
    """The records that it returns are for the task book to store."""

    def __init__(self, calendar: Calendar) -> None:
        self._calendar = calendar
        self._events: list[TaskEvent] = []
        self._dropped_at: dict[str, float] = {}

    def log(
        self, record: Record, milestone: Milestone, robot: str | None = None, reason: str = ""
    ) -> None:
        date, task = self._calendar.date, record.task.id
        self._events.append(TaskEvent(date, task, milestone, robot, reason, record.trail))

    def follow_holder(self, record: Record) -> Record:
        robot, trail, task = record.robot, record.trail, record.task.id
        self._dropped_at.pop(task, None)
        if robot is None:
            self._dropped_at[task] = self._calendar.now
        elif not (record.carrier or (trail.is_held and trail.robot == robot)):
            self.log(record, Milestone.ASSIGNED, robot)
            return replace(record, trail=trail.passed_to(robot, self._calendar.date))
        return record

    def begun(self, record: Record, robot: str, starts_at: float) -> Record:
        trail = record.trail if record.trail.robot == robot else record.trail.passed_to(robot, None)
        if trail.begun is not None:
            return record
        waited = self._calendar.now - max(starts_at, record.accepted_at)
        first_wait = round(max(waited, 0.0), 3) if trail.waited is None else trail.waited
        self.log(record, Milestone.BEGUN, robot)
        return replace(record, trail=trail._replace(begun=self._calendar.date, waited=first_wait))

    def release(self, records: dict[str, Record]) -> list[Record]:
        """Tell of the open `records` that have been without a robot for long enough."""
        due = self._calendar.now - HANDOVER_SECONDS
        released = []
        for task in [task for task, since in self._dropped_at.items() if since <= due]:
            del self._dropped_at[task]
            if (record := records.get(task)) and record.trail.is_held and not record.carrier:
                self.log(record, Milestone.RELEASED, record.trail.robot)
                released.append(replace(record, trail=record.trail._replace(is_held=False)))
        return released

    def take_events(self) -> list[TaskEvent]:
        events, self._events = self._events, []
        return events
