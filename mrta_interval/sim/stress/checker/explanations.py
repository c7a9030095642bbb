"""Holds a settled team's explanation of a task against the checker's own record."""

import itertools
import math

from mrta_interval.common.strict_json import View
from mrta_interval.model.reasons import MOST_NAMED, Cause
from mrta_interval.sim.stress.checker import waiting
from mrta_interval.sim.stress.checker.ability import is_equipped
from mrta_interval.sim.stress.checker.orders import Order
from mrta_interval.sim.stress.checker.promises import Promise, Verdict
from mrta_interval.sim.stress.checker.snapshot import Snapshot
from mrta_interval.sim.stress.checker.wording import is_worded_as, names
from mrta_interval.sim.stress.world.body import Body


def check_explanation(seen: Snapshot, told: View, verdict: Verdict) -> None:
    order, shown = seen.record.open[told["task"]], seen.tasks[told["task"]]
    subject = f"{order.id} is explained by {told['reason']!r}"
    verdict.counts["explanations judged"] += 1
    is_same = (told["state"], told["robot"]) == (shown["state"], shown["robot"])
    verdict.require(is_same, Promise.TRUE_EXPLANATION, f"{subject}, but is {shown['state']}")
    words = _obstacle(seen, order)
    complaint = f"{subject}, which does not name {words}"
    verdict.require(names([told["reason"]], *words), Promise.TRUE_EXPLANATION, complaint)
    for candidate in told["candidates"]:
        body, why = seen.bodies[candidate["robot"]], candidate.get("excluded")
        if why is None:
            is_true = shown["state"] == "working" or (
                is_equipped(body, order) and not seen.is_paused(body.name)
            )
        else:
            is_true = _is_true_exclusion(seen, order, body, why)
        complaint = f"it is not true of {body.name} and {order.id} that {why or 'it could do it'}"
        verdict.require(is_true or body.has_had_two_monitors, Promise.TRUE_EXPLANATION, complaint)


def _obstacle(seen: Snapshot, order: Order) -> list[str]:
    """The words without which the explanation would miss what the task is waiting for."""
    shown, holder = seen.tasks[order.id], seen.tasks[order.id]["robot"]
    if seen.has_lost_place(order) or "starts_in" in shown:
        return []
    if order.awaited:
        return [] if seen.record.cancelled_predecessors(order) else sorted(order.awaited)
    if shown["state"] == "working" and seen.robots[holder]["stopped"]:
        return [holder, "stopped"]
    visit = seen.visit_of(seen.bodies[holder]) if holder else None
    if (
        shown["state"] == "working"
        and visit
        and visit.step["phase"] == "waiting"
        and seen.is_paused(holder)
    ):
        return [holder]
    stops = {target.place for target in order.targets[shown.get("stop", 0) :]}
    for place in seen.status["places"] if shown["state"] != "blocked" else ():
        others = [robot for robot in place["robots"] if robot != holder]
        is_full = 0 < place["capacity"] <= len(others)
        if (
            is_full
            and stops - {None} == {place["name"]}
            and not (holder is None and "stop" in shown)
        ):
            stuck = [robot for robot in others if waiting.is_stuck(seen, robot)]
            return [
                place["name"],
                *(stuck if len(stuck) >= place["capacity"] else others)[:MOST_NAMED],
            ]
    return []


def _is_true_exclusion(seen: Snapshot, order: Order, body: Body, why: str) -> bool:
    shown, name, settings = seen.tasks[order.id], body.name, body.settings
    points = [body.position, *(target.pose.point for target in order.targets)]
    robot = seen.robots.get(name, {})
    facts = {
        Cause.PINNED_ELSEWHERE: order.asked.robot not in (None, name),
        Cause.LACKS_CAPABILITIES: not {*order.asked.requires} <= {*settings.capabilities},
        Cause.HAS_FAILED: name in order.failed,
        Cause.PAUSED: seen.is_paused(name),
        Cause.STOPPED: robot.get("stopped"),
        Cause.GOAL_CANCELLED: seen.is_paused(name),
        Cause.GOAL_REPLACED: seen.is_paused(name),
        Cause.LOADED: seen.is_loaded(name),
        Cause.ROBOT_GONE: not body.monitors,
        Cause.STALE_POSE: body.has_stale_pose,
        Cause.NO_NAVIGATION: not body.can_navigate,
        Cause.PLACE_GONE: seen.has_lost_place(order),
        Cause.PLACE_BLOCKED: any(
            waiting.wait_at(seen, t.place, order.id) == math.inf for t in order.targets
        ),
        Cause.PREDECESSOR_OPEN: order.awaited,
        Cause.TOO_EARLY: "starts_in" in shown,
        Cause.NO_WAY: math.inf in itertools.starmap(body.way, itertools.pairwise(points)),
        Cause.BATTERY_LOW: body.cell.has_been_low
        or settings.battery_range
        or body.cell.readings_in_doubt,
        Cause.BEYOND_RANGE: settings.battery_range,
        Cause.BUSY: seen.is_working(name),
        Cause.KEEPS_ON: seen.forecast["firm"],
        Cause.HELD: shown["robot"] not in (None, name),
    }
    return any(fact for cause, fact in facts.items() if is_worded_as(why, cause))
