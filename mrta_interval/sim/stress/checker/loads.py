"""Who has picked up each delivery, and how far it has got, as the robots' steps tell."""

from dataclasses import dataclass

from mrta_interval.common.strict_json import View
from mrta_interval.sim.stress.checker.promises import Promise, Verdict
from mrta_interval.sim.stress.checker.work import Visit


@dataclass
class _Load:
    robot: str
    least_stop: int = 0
    """The robot has left all earlier ones behind."""


class Loads:
    def __init__(self, verdict: Verdict) -> None:
        self._verdict = verdict
        self._loads: dict[str, _Load] = {}
        self._given_up: set[tuple[str, str]] = set()

    def carrier(self, task: str, last_stop: int) -> str | None:
        """The robot that is sure to have the load on board still."""
        load = self._loads.get(task)
        return load.robot if load and 0 < load.least_stop <= last_stop else None

    def note_end(self, task: str) -> None:
        self._loads.pop(task, None)

    def note_fresh_start(self, task: str, robot: str) -> None:
        """An operator has given up on a robot, which may yet be at work somewhere."""
        self.note_end(task)
        self._given_up.add((task, robot))

    def note_step(self, robot: str, step: View, ended: Visit | None) -> None:
        task, stop, phase = step["task"], step["stop"], step["phase"]
        if (task, robot) in self._given_up:
            return
        # Work that takes no time is never shown.
        has_gone_on = ended and (ended.step["task"], ended.step["stop"]) == (task, stop - 1)
        if (stop == 0 and phase == "working") or (stop == 1 and has_gone_on):
            first = self._loads.setdefault(task, _Load(robot)).robot
            complaint = f"{first} and {robot} both picked up {task}"
            self._verdict.require(first == robot, Promise.ONE_CARRIER, complaint)
        load = self._loads.get(task)
        if load and load.robot == robot:
            complaint = f"{robot} went back to stop {stop} of {task}"
            self._verdict.require(stop >= load.least_stop, Promise.ONE_CARRIER, complaint)
            # A monitor that dies while its robot still waits at a stop may show that again.
            if phase != "waiting":
                load.least_stop = stop
