"""What the robots were told about waiting: whether it is true, and what it makes of a cost.

The formulas are written out again from docs/costs.md, and use none of the product's code.
"""

import itertools
import math
from collections.abc import Sequence

from mrta_interval.common.strict_json import View
from mrta_interval.sim.stress.checker.orders import Order, Target
from mrta_interval.sim.stress.checker.promises import Promise, Verdict
from mrta_interval.sim.stress.checker.snapshot import Snapshot
from mrta_interval.sim.stress.world.body import Body

NEWS_SECONDS, NEWS_SHARE = 10.0, 0.3
BOARD_DELAY = 8.0
"""A robot sets its idea of the tasks' clock by a board, which may have been late."""


def check_queues(seen: Snapshot, verdict: Verdict) -> None:
    for place in filter(lambda place: place["capacity"], seen.status["places"]):
        name, told = place["name"], wait_at(seen, place["name"], None)
        room = place["capacity"] - sum(is_stuck(seen, robot) for robot in place["robots"])
        least, most = _wait_range(seen, place, room) if room > 0 else (math.inf, math.inf)
        least = min(least - NEWS_SECONDS, least * (1 - NEWS_SHARE))
        most = max(most + NEWS_SECONDS, most / (1 - NEWS_SHARE))
        complaint = f"the wait at {name} is said to be {told:g} s, and not {least:g} to {most:g}"
        verdict.require(least - 1 <= told <= most + 1, Promise.TRUE_WAIT, complaint)
        verdict.counts["long waits foreseen"] += told > NEWS_SECONDS


def is_stuck(seen: Snapshot, robot: str) -> bool:
    is_halted = seen.robots.get(robot, {}).get("state") in ("paused", "stopped")
    return is_halted or not seen.is_in_order(seen.bodies[robot])


def _wait_range(seen: Snapshot, place: View, room: int) -> tuple[float, float]:
    """Those inside may be nearly done, or may have overstayed since the start."""
    durations = sorted(
        target.duration
        for task, order in seen.record.open.items()
        if seen.tasks[task]["state"] in ("assigned", "working")
        for target in order.targets[seen.tasks[task].get("stop", 0) :]
        if target.place == place["name"]
    )
    overstay = seen.time if place["robots"] and durations else 0.0
    return sum(durations[: 1 - 2 * room]) / room, sum(durations) + overstay


def wait_at(seen: Snapshot, place: str | None, task: str | None, slip: float = 0.0) -> float:
    if (queue := seen.forecast["queues"].get(place)) is None:
        return 0.0
    turn = queue["turns"].get(task, queue["next_turn"])
    return float(max(queue["free_at"] - seen.forecast["time"] + slip, 0.0) + turn)


def ready(seen: Snapshot, body: Body, task: str, stops: Sequence[Target], end: int) -> float:
    """When the first of these stops has to begin, for no wait at any. The high `end` is 1."""
    latest, lead, way = 0.0, 0.0, math.dist if end else body.way
    shown, slip = seen.robots[body.name], BOARD_DELAY * (2 * end - 1)
    is_next = shown["state"] != "working" or shown["task"] == task
    for index, (stop, following) in enumerate(itertools.zip_longest(stops, stops[1:])):
        if not (index == 0 and is_next and stop.place == shown["place"]):
            latest = max(latest, wait_at(seen, stop.place, task, slip) - lead)
        metres = way(stop.pose.point, following.pose.point) if following else 0.0
        lead += stop.duration + metres / body.settings.speed
    return latest


def lateness(seen: Snapshot, body: Body, order: Order, begin: float, end: int) -> float:
    urgency, left = seen.forecast["urgency"], seen.tasks[order.id].get("due_in")
    if urgency is None or left is None:
        return 0.0
    horizon, penalty, usual_speed = urgency

    def cost(late: float) -> float:
        risk = min(max((late / horizon + 0.1) / 0.35, 0.0), 1.0)
        return float(penalty * (risk + 0.6 * max(late / horizon, 0.0)))

    points = [target.pose.point for target in order.targets]
    metres = order.straight_length, sum(itertools.starmap(body.way, itertools.pairwise(points)))
    behind = sum(target.duration for target in order.targets) - left
    slip = BOARD_DELAY * (2 * end - 1)
    now = cost(behind + slip + min(begin, horizon) + metres[end] / body.settings.speed)
    return now - cost(behind - slip + horizon + metres[1 - end] / usual_speed)
