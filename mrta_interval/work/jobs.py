"""What a robot is given to do, and what it reports back."""

import zlib
from dataclasses import dataclass, field
from typing import NamedTuple

from mrta_interval.model import Task
from mrta_interval.model.reasons import Reason


@dataclass(frozen=True)
class Job:
    """One revision of a task. Once a task is moved, an outcome of its earlier job is void."""

    id: str
    revision: int
    task: Task = field(compare=False)
    run: int = field(default=0, compare=False)


class Outcome(NamedTuple):
    """A robot's word that a job is done, or else why it failed. Numbers count up from 1."""

    number: int
    task: str
    revision: int
    failure: Reason | None = None
    distance: float | None = None
    """How far from the task the robot was (m), if it knew."""


class Load(NamedTuple):
    """A delivery that a robot has begun, and the stop that it is to do next."""

    task: str
    revision: int
    stop: int = 0
    is_confirmed: bool = False
    """The allocator has stored that this robot is to do this stop."""
    route: int = 0
    """A checksum of the stops. They follow their places without a new revision."""

    @classmethod
    def of(cls, job: Job, stop: int = 0, *, is_confirmed: bool = False) -> "Load":
        route = [(*map(float, each.pose), each.place) for each in job.task.stops]
        return cls(job.id, job.revision, stop, is_confirmed, zlib.crc32(repr(route).encode()))

    @property
    def may_be_on_board(self) -> bool:
        return self.is_confirmed or self.stop > 0

    def is_of(self, job: Job) -> bool:
        return (self.task, self.revision) == (job.id, job.revision)
