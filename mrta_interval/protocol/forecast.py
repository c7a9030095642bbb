"""What a board says about waiting, so that each robot can count it in its own costs.

Times are by the tasks' clock, which is the allocator's `Calendar`.
"""

import math
from typing import NamedTuple

import numpy as np

from mrta_interval.common.arrays import FloatArray

RISK_BEGINS, RISK_ENDS = -0.1, 0.25
"""In horizons after the deadline: between these, a task goes from safely on time to surely late."""
DELAY_SHARE = 0.6
"""Of the penalty, for each horizon by which a task is late. So a late task still presses."""


class Queue(NamedTuple):
    """When each task can be served at a place that takes a limited number of robots."""

    place: str
    free_at: float
    """When the first of the robots inside should be done."""
    turns: dict[str, float]
    """For the tasks that robots are bringing, how long after that their turns come."""
    next_turn: float
    """The same for any other task; `inf` if robots that cannot move fill the place."""

    def wait(self, task: str | None, now: float) -> float:
        return max(self.free_at - now, 0.0) + self.turns.get(task or "", self.next_turn)


class Urgency(NamedTuple):
    """How much a deadline weighs."""

    horizon: float
    """In how many seconds a task would probably be begun, if it were left for later."""
    penalty: float
    """What being late costs."""
    speed: float
    """That of the robot that would then do it."""

    def cost(self, lateness: FloatArray) -> FloatArray:
        """Of ending so many seconds after the deadline."""
        horizons = lateness / self.horizon
        risk = np.interp(horizons, (RISK_BEGINS, RISK_ENDS), (0.0, 1.0))
        cost: FloatArray = self.penalty * (risk + DELAY_SHARE * np.maximum(horizons, 0.0))
        return cost


class Forecast(NamedTuple):
    queues: tuple[Queue, ...] = ()
    """Only those in which a robot might have to wait."""
    urgency: Urgency | None = None
    """None while no task has a deadline."""
    aged_before: float = 0.0
    """A task whose `age_penalty` is below this has a lead, of the difference."""
    firm: tuple[str, ...] = ()
    """Tasks that were passed from robot to robot for too long. Whoever holds one keeps to it."""

    def lead(self, age_penalty: float) -> float:
        return max(self.aged_before - age_penalty, 0.0)

    @property
    def needs_clock(self) -> bool:
        return bool(self.queues or self.urgency)

    @property
    def is_sound(self) -> bool:
        times = (time for each in self.queues for time in (each.free_at, *each.turns.values()))
        return (
            all(abs(number) < 1e100 for number in (*times, self.aged_before))
            and all(
                0 <= each.next_turn < 1e100 or each.next_turn == math.inf for each in self.queues
            )
            and (self.urgency is None or all(1e-9 < number < 1e20 for number in self.urgency))
        )
