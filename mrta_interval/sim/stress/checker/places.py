"""Who is in each place that has a capacity, and whether those outside get their turn."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from mrta_interval.common.strict_json import View
from mrta_interval.model import Place
from mrta_interval.sim.stress.checker.promises import Promise, Verdict
from mrta_interval.sim.stress.checker.work import Visit
from mrta_interval.sim.stress.world.body import Body

INSIDE_METRES = 0.35
MOST_TURNS = 2
"""That one robot may have while another waits: the job at hand, and one that was already let in."""


class _Wait(NamedTuple):
    place: str
    turns: Counter[str]
    """That each other robot has had there meanwhile."""


class Places:
    """A robot that is merely carried into a place, or crosses it, is not counted."""

    def __init__(self, verdict: Verdict) -> None:
        self.used: set[str] = set()
        self._verdict = verdict
        self._leeway: dict[str, float] = {}
        """For a place that an operator has changed, how many robots may not have known."""
        self._inside: defaultdict[Place, set[Body]] = defaultdict(set)
        self._waiting: dict[Body, _Wait] = {}

    def note_step(self, body: Body, step: View | None, places: Mapping[str, Place]) -> None:
        place = places.get(step["place"]) if step and step["arrived"] else None
        if place and place.capacity and not body.has_had_two_monitors:
            self._inside[place].add(body)
        if step:
            self.used.add(step["place"])
        if not (step and step["phase"] == "waiting" and step["place"]):
            self._waiting.pop(body, None)
            return
        if body not in self._waiting or self._waiting[body].place != step["place"]:
            self._waiting[body] = _Wait(step["place"], Counter())
            self._verdict.counts["waits at a place"] += 1

    def note_change(self, place: str) -> None:
        self._leeway[place] = math.inf

    def note_settled(self, shown: list[View]) -> None:
        """Robots that hold a slot at a place that has shrunk may still use it."""
        for place in shown:
            if self._leeway.get(place["name"]) == math.inf:
                self._leeway[place["name"]] = len(place["robots"])

    def note_turn(self, visit: Visit) -> None:
        """A robot has finished at a place."""
        robot, place = visit.body.name, visit.step["place"]
        for body, (wanted, turns) in self._waiting.items():
            if wanted == place and body is not visit.body:
                turns[robot] += 1
                complaint = (
                    f"{robot} has had {turns[robot]} turns at {place} while {body.name} waits"
                )
                self._verdict.require(turns[robot] <= MOST_TURNS, Promise.GETS_TURN, complaint)

    def watch(self, places: Mapping[str, Place]) -> None:
        for place, inside in self._inside.items():
            inside -= {b for b in inside if math.dist(b.position, place.point) > INSIDE_METRES}
            room = max(place.capacity, self._leeway.get(place.name, 0))
            if len(inside) > room and places.get(place.name) == place:
                robots = " and ".join(sorted(body.name for body in inside))
                self._verdict.breach(Promise.NOT_OVERFILLED, f"{robots} overfill {place.name}")
