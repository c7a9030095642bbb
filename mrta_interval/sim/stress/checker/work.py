"""What the robots' bodies really did for each task, held against what is said to be done."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

from mrta_interval.common.strict_json import View
from mrta_interval.model import Pose
from mrta_interval.model.reasons import Cause
from mrta_interval.sim.stress.checker.orders import Order, Target
from mrta_interval.sim.stress.checker.promises import Promise, Verdict
from mrta_interval.sim.stress.checker.wording import says
from mrta_interval.sim.stress.world.body import Body

ROUNDING = 1e-6


@dataclass(eq=False)
class Visit:
    """The time for which one monitor's `step` names one stop of one task."""

    body: Body
    step: View
    began_at: float
    """By the body's clock, like the next two."""
    stepped_at: float
    seconds_at: dict[Pose, tuple[float, float]] = field(default_factory=dict)
    """From when it first was at each of its goals, until the visit's end."""
    ended_at: float = math.inf
    disturbances_before: int = 0
    disturbances: float = 0
    is_vouched_for: bool = False

    def has_served(self, pose: Pose, duration: float) -> bool:
        since, until = self.seconds_at.get(pose, (math.inf, 0.0))
        return until - since >= duration * self.body.settings.done_on_arrival - ROUNDING


class WorkLog:
    def __init__(self, verdict: Verdict) -> None:
        self.current: dict[str, Visit] = {}
        """By the monitor's host."""
        self.settled_at = math.inf
        """By then every robot has heard of the tasks file's edits."""
        self._verdict = verdict
        self._visits: defaultdict[str, list[Visit]] = defaultdict(list)
        self._acted_at: dict[tuple[str, str, int], float] = {}

    def note_step(self, host: str, body: Body, step: View | None) -> Visit | None:
        """Returns the visit that this step has ended, if any."""
        visit, stop = self.current.get(host), (step["task"], step["stop"]) if step else None
        if visit and step and stop == (visit.step["task"], visit.step["stop"]):
            if step["phase"] != visit.step["phase"]:
                visit.stepped_at = body.clock
            visit.step = step
            return None
        if visit:
            self.current.pop(host).ended_at = self._verdict.now
        if step and step["task"]:
            begun = Visit(body, step, body.clock, body.clock, disturbances_before=body.disturbances)
            self.current[host] = begun
            self._visits[step["task"]].append(begun)
            self.watch()
        return visit

    def note_action(self, robot: str, task: str, stop: int) -> None:
        self._acted_at[robot, task, stop] = self._verdict.now

    def vouch_for(self, host: str) -> None:
        """`task_done` is taken at its word."""
        self.current[host].is_vouched_for = True

    def excuse(self, host: str) -> None:
        if visit := self.current.get(host):
            visit.disturbances = math.inf

    def watch(self) -> None:
        for visit in self.current.values():
            body, goal, stays = visit.body, visit.body.last_goal, visit.seconds_at
            visit.disturbances = max(
                visit.disturbances, body.disturbances - visit.disturbances_before
            )
            if goal and math.dist(body.position, goal[:2]) <= body.settings.arrival_tolerance:
                stays.setdefault(goal, (body.clock, body.clock))
            for pose, (since, _) in stays.items():
                stays[pose] = (since, body.clock)

    def visitors(self, task: str) -> set[str]:
        return {visit.body.name for visit in self._visits[task]}

    def visits(self, order: Order, robot: str) -> list[Visit]:
        """Those of the order's present run."""
        made = self._visits[order.id]
        return [v for v in made if v.body.name == robot and v.ended_at > order.run_began_at]

    def check_done(self, order: Order, body: Body) -> None:
        visits = self.visits(order, body.name)
        # Two monitors steer one body against each other.
        if body.has_had_two_monitors or any(visit.is_vouched_for for visit in visits):
            return
        for index, target in enumerate(order.targets):
            subject = f"{order.id} is done, but {body.name}"
            if not (visit := self._find(order, index, target, visits)):
                complaint = f"{subject} did not spend {target.duration:g} s at stop {index}"
                self._verdict.breach(Promise.TRULY_DONE, complaint)
                return
            visits = visits[visits.index(visit) :]
            if not body.settings.done_on_arrival:
                acted_at = self._acted_at.get((body.name, order.id, index), -math.inf)
                promise = Promise.ACTION_IN_EVERY_RUN if acted_at > 0 else Promise.TRULY_DONE
                complaint = f"{subject}'s program did nothing at stop {index} in run {order.runs}"
                self._verdict.require(acted_at > order.run_began_at, promise, complaint)

    def check_failure(self, order: Order, body: Body, reason: str) -> None:
        disturbances = max((each.disturbances for each in self.visits(order, body.name)), default=0)
        # One jump restarts the wait for progress.
        is_fair = disturbances >= (2 if says(reason, Cause.NO_PROGRESS) else 1)
        complaint = f"{body.name} kept to its route, yet failed at {order.id}: {reason}"
        self._verdict.require(is_fair or body.has_had_two_monitors, Promise.FAIR_FAILURE, complaint)

    def _find(self, order: Order, index: int, target: Target, visits: list[Visit]) -> Visit | None:
        visits = [visit for visit in visits if visit.step["stop"] == index]
        for pose in (target.pose, *sorted(order.former_poses)):
            if visit := next((v for v in visits if v.has_served(pose, target.duration)), None):
                is_current = pose == target.pose or visit.ended_at <= self.settled_at
                complaint = (
                    f"stop {index} of {order.id} was done at {(*pose,)}, not {(*target.pose,)}"
                )
                self._verdict.require(is_current, Promise.FOLLOWS_FILE, complaint)
                return visit
        return None
