"""Holds a settled assignment against an optimum from the checker's own costs.

Some parts of a cost cannot be seen exactly from outside, such as a task's age. So each cost is
a range. A robot's own task is given its lowest cost and every other its highest, which leaves the
least regret that there can be.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from mrta_interval.common.strict_json import View
from mrta_interval.model import Point
from mrta_interval.sim.stress.checker import waiting, wording
from mrta_interval.sim.stress.checker.ability import FULL, Sure, is_equipped, lasts
from mrta_interval.sim.stress.checker.orders import Order
from mrta_interval.sim.stress.checker.promises import Promise, Verdict
from mrta_interval.sim.stress.checker.snapshot import Snapshot
from mrta_interval.sim.stress.world.body import Body

# As in docs/costs.md.
HASTE = 4.0
WAITING_SHARE = 0.9
FIRM_LEAD = 1000.0

CLOCK_SLIP = 1.0
ROUNDING = 0.01
UNHELD = 1e6
"""The cost of one task fewer, which is above any other."""


class _Start(NamedTuple):
    """From where a robot would set off for its next task, after how much driving and time."""

    point: Point
    metres: float = 0.0
    seconds: tuple[float, float] = (0.0, 0.0)


def check_holders(seen: Snapshot, published: View, verdict: Verdict) -> None:
    held = [visit.step["task"] for visit in seen.work.current.values()]
    held += published["next"].values()
    is_sound = len(held) == len(set(held)) and set(held) <= seen.record.open.keys()
    verdict.require(is_sound, Promise.ONE_HOLDER, f"the robots hold {sorted(held)}")
    doing = sorted((visit.body.name, visit.step["task"]) for visit in seen.work.current.values())
    said = sorted((robot, task) for robot, task in published["assignment"].items() if task)
    verdict.require(said == doing, Promise.ONE_HOLDER, f"published {said}, but held {doing}")


def check_optimum(seen: Snapshot, verdict: Verdict) -> None:
    begun = {robot["task"] for name, robot in seen.robots.items() if seen.is_working(name)}
    taken = begun | seen.carriers.keys()
    orders = [order for order in seen.record.open.values() if order.id not in taken]
    costs = np.full((len(seen.bodies), len(orders)), UNHELD)
    held = []
    for row, body in enumerate(seen.bodies.values()):
        shown = seen.robots.get(body.name, {})
        claim, start = (
            shown.get("next" if shown.get("task") in begun else "task"),
            _start(seen, body),
        )
        for column, order in enumerate(orders):
            may_take = _may_take(seen, body, order, start, is_held=order.id == claim)
            if claim in seen.forecast["firm"] and order.id != claim:
                may_take = Sure.NO
            if order.id == claim:
                verdict.require(may_take, Promise.ELIGIBLE, f"{body.name} may not hold {order.id}")
            if start and may_take and order.id == claim:
                held.append(_cost(seen, body, order, start, orders, end=0))
                held[-1] -= FIRM_LEAD * (claim in seen.forecast["firm"])
                costs[row, column] = held[-1]
            elif start and may_take is Sure.YES:
                costs[row, column] = _cost(seen, body, order, start, orders, end=1)
    if seen.settings.policy == "interval":
        return  # It has no bound.
    best = [cost for cost in costs[linear_sum_assignment(costs)] if cost < UNHELD]
    verdict.counts["assignments judged"] += len(best) > 1
    complaint = f"{len(held)} tasks are claimed, but {len(best)} could be"
    verdict.require(len(held) >= len(best), Promise.NEAR_OPTIMAL, complaint)
    regret, bound = sum(held) - sum(best), _bound(seen)
    complaint = f"the regret is at least {regret:.3f}, and its bound {bound:g}"
    verdict.require(regret <= bound + ROUNDING, Promise.NEAR_OPTIMAL, complaint)


def _bound(seen: Snapshot) -> float:
    settings = seen.settings
    if settings.policy != "joint":
        return 0.0
    has_bounds = any(body.settings.top_speed for body in seen.bodies.values())
    return max(len(seen.bodies) * settings.epsilon, settings.acceptable_loss * has_bounds)


def _start(seen: Snapshot, body: Body) -> _Start | None:
    """None for a robot that is out, or is busy and cannot tell until when."""
    settings, shown = body.settings, seen.robots.get(body.name)
    if shown is None or not seen.is_in_order(body) or shown["paused"]:
        return None
    if shown["state"] != "working":
        return None if seen.is_loaded(body.name) else _Start(body.position)
    visit = seen.visit_of(body)
    can_tell = settings.look_ahead and settings.done_on_arrival and not settings.top_speed
    if visit is None or not can_tell or visit.step["task"] not in seen.record.open:
        return None
    stops = seen.record.open[visit.step["task"]].targets[visit.step["stop"] :]
    points, phase = [stop.pose.point for stop in stops], visit.step["phase"]
    way = points if phase == "working" else [body.position, *points]
    metres = sum(itertools.starmap(body.way, itertools.pairwise(way)))
    least = most = metres / settings.speed + sum(stop.duration for stop in stops)
    if phase == "working":
        worked = body.clock - visit.stepped_at
        least -= min(worked + CLOCK_SLIP, stops[0].duration)
        most -= min(max(worked - CLOCK_SLIP, 0.0), stops[0].duration)
    elif phase == "waiting":
        most += body.clock - visit.began_at + CLOCK_SLIP
    most += waiting.ready(seen, body, visit.step["task"], stops, end=1)
    return _Start(points[-1], metres, (least, most)) if most < math.inf else None


def _may_take(
    seen: Snapshot, body: Body, order: Order, start: _Start | None, *, is_held: bool
) -> Sure:
    shown, cell, settings = seen.tasks[order.id], body.cell, body.settings
    if start is None or not is_equipped(body, order) or body.name in shown["failures"]:
        return Sure.NO
    if waiting.ready(seen, body, order.id, order.targets, end=0) == math.inf:
        return Sure.NO
    if seen.time < order.earliest(order.runs) or not seen.is_listed(order):
        return Sure.NO
    # A low robot finishes the task that it is on its way to.
    is_on_way = is_held and seen.robots[body.name]["state"] != "working"
    if cell.known_charge < (settings.critical_battery if is_on_way else settings.min_battery):
        return Sure.NO
    approach = start.metres + body.way(start.point, order.targets[0].pose.point)
    enough = FULL if settings.battery_range else settings.resume_battery * cell.has_been_low
    may_be_charging = cell.known_charge < enough
    is_charging = may_be_charging and wording.BATTERY_LOW in seen.robots[body.name]["reason"]
    is_in_doubt = is_charging or cell.readings_in_doubt
    return min(
        lasts(body, order, approach, cell.known_charge), Sure.MAYBE if is_in_doubt else Sure.YES
    )


def _cost(
    seen: Snapshot, body: Body, order: Order, start: _Start, rivals: list[Order], *, end: int
) -> float:
    """The low `end` of its range is 0, and the high one 1."""
    listed = filter(seen.is_listed, rivals)
    # The lowest priority on the board may be that of a task which is no longer open.
    priorities = (each.asked.priority for each in seen.record.orders.values())
    lowest = min(priorities) if end else min(each.asked.priority for each in listed)
    haste = start.seconds[end] * HASTE * (order.asked.priority - lowest)
    drive = body.way(start.point, order.targets[0].pose.point) / body.settings.speed
    arrival = start.seconds[end] + drive
    wait = max(waiting.ready(seen, body, order.id, order.targets, end) - arrival, 0.0)
    lateness = waiting.lateness(seen, body, order, arrival + wait, end)
    return arrival + WAITING_SHARE * wait + lateness + haste + _bias(seen, order, end)


def _bias(seen: Snapshot, order: Order, end: int) -> float:
    settings = seen.settings
    age = seen.record.age if end and order.has_waited else order.age[end]
    lead: float = max(seen.forecast["aged_before"] - age, 0.0)
    length = settings.length_weight * order.straight_length
    return length - settings.priority_weight * order.asked.priority - lead
