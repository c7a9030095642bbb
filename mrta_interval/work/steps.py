"""What a robot's own program is told to do. See docs/topics.md."""

from typing import NamedTuple

from mrta_interval.common.states import StrEnum
from mrta_interval.work.errands import Errand, Errands
from mrta_interval.work.execution import Execution
from mrta_interval.work.phases import Phase


class StepPhase(StrEnum):
    IDLE = "idle"
    DRIVING = "driving"
    WAITING = "waiting"
    WORKING = "working"


_SHOWN = {
    Phase.IDLE: StepPhase.IDLE,
    Phase.DRIVING: StepPhase.DRIVING,
    Phase.COMMITTED: StepPhase.DRIVING,
    Phase.QUEUEING: StepPhase.WAITING,
    Phase.HELD: StepPhase.WAITING,
    Phase.WAITING: StepPhase.WAITING,
    Phase.WORKING: StepPhase.WORKING,
}


class Step(NamedTuple):
    task: str | None = None
    stop: int | None = None
    action: str = ""
    phase: StepPhase = StepPhase.IDLE
    place: str = ""
    errand: Errand | None = None
    arrived: bool = False
    """At the stop, or at the place of the errand."""
    run: int | None = None


class StepDone(NamedTuple):
    task: str
    stop: int
    run: int | None = None


def current_step(execution: Execution, errands: Errands) -> Step:
    job, stop, phase = execution.job, execution.stop, _SHOWN[execution.phase]
    if job and stop:
        index, is_there = execution.stop_index, phase is StepPhase.WORKING
        return Step(
            job.id, index, stop.action, phase, stop.place, errands.current, is_there, job.run
        )
    place = granted.name if (granted := execution.slots.granted) else ""
    return Step(place=place, errand=errands.current, arrived=errands.has_arrived)
