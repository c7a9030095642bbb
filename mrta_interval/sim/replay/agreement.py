"""How far a replay agrees with what the recorded team itself decided."""

import json
from collections.abc import Iterator
from typing import Any

from mrta_interval.files.bags.recording import Recording, tick_number
from mrta_interval.sim.replay.replay import Replay

ASSIGNMENT_TOPIC, RESULTS_TOPIC = "/mrta/assignment", "/mrta/results"


class ReplayAgreement:
    """Call `note` after each step of the replay. Ticks count from the team's first decision."""

    def __init__(self, recording: Recording, replay: Replay, period: float) -> None:
        self._recording = recording
        self._replay = replay
        self._period = period
        self._decisions = self._assignments()
        self._next = next(self._decisions, None)
        self._held: dict[str, object] | None = None
        self._ticks = self._same_ticks = 0

    def note(self, time: float) -> None:
        while self._next and self._next[0] <= round(time / self._period):
            if self._next[1] or self._held is not None:
                self._held = self._next[1]
            self._next = next(self._decisions, None)
        if self._held is not None:
            self._ticks += 1
            self._same_ticks += self._held == _busy(self._replay.team.assignment())

    def totals(self) -> dict[str, int] | None:
        """None if the recording holds no decision."""
        if not self._ticks:
            return None
        done = same = 0
        for _, result in self._views(RESULTS_TOPIC):
            if result.get("state") == "done":
                replayed = self._replay.team.allocator.book.finished.get(str(result.get("id")))
                done += 1
                same += replayed is not None and replayed.robot == result.get("robot")
        return {
            "ticks": self._ticks,
            "same_assignment": self._same_ticks,
            "tasks_done": done,
            "same_robot": same,
        }

    def _assignments(self) -> Iterator[tuple[int, dict[str, object]]]:
        for time, view in self._views(ASSIGNMENT_TOPIC):
            if isinstance(assignment := view.get("assignment"), dict):
                yield tick_number(time, self._recording.start, self._period), _busy(assignment)

    def _views(self, topic: str) -> Iterator[tuple[float, dict[str, Any]]]:
        """A recorder stores whatever was published, and a live team too ignores what is no JSON."""
        for time, text in self._recording.strings(topic):
            try:
                view = json.loads(text)
            except (ValueError, RecursionError):
                continue
            if isinstance(view, dict):
                yield time, view


def _busy(assignment: dict[str, Any]) -> dict[str, object]:
    return {robot: task for robot, task in assignment.items() if task is not None}
