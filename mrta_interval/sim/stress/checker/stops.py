"""Whether a robot that is said to have stopped stays where it is."""

from collections.abc import Mapping

from mrta_interval.common.strict_json import View
from mrta_interval.sim.stress.checker.promises import Promise, Verdict
from mrta_interval.sim.stress.world.body import Body


class Stops:
    def __init__(self, bodies: Mapping[str, Body], verdict: Verdict) -> None:
        self.told: set[str] = set()
        self._bodies = bodies
        self._verdict = verdict
        self._confirmed: dict[str, int] = {}
        """How many goals each had been given by then."""

    @property
    def awaits_confirmation(self) -> bool:
        return len(self.told) > len(self._confirmed)

    def note_request(self, robot: str, op: str) -> None:
        if op == "stop":
            self.told.add(robot)
        elif op == "resume":
            self.told.discard(robot)
            self._confirmed.pop(robot, None)

    def note_status(self, status: View) -> None:
        for robot in status["robots"]:
            if robot["name"] in self.told and (robot["state"], robot["reason"]) == ("stopped", ""):
                self.note_confirmation(robot["name"])

    def note_confirmation(self, robot: str) -> None:
        self._confirmed.setdefault(robot, self._bodies[robot].goals_given)

    def watch(self) -> None:
        for name, goals in self._confirmed.items():
            body = self._bodies[name]
            is_still = body.goals_given == goals and not (body.is_driving and body.is_sent_off)
            complaint = f"{name} is said to have stopped, but is driving"
            self._verdict.require(
                is_still or body.has_had_two_monitors, Promise.STANDS_STILL, complaint
            )
