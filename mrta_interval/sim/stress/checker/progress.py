"""What a team owes once the faults have stopped, and by when."""

import math
from collections.abc import Iterable

from mrta_interval.sim.stress.checker.ability import Sure, can_ever_do
from mrta_interval.sim.stress.checker.orders import Order
from mrta_interval.sim.stress.checker.promises import Promise, Verdict
from mrta_interval.sim.stress.checker.snapshot import Snapshot
from mrta_interval.sim.stress.checker.wording import BATTERY_LOW
from mrta_interval.sim.stress.world.body import Body

GRACE_SECONDS = 60.0
"""For the waits that are no work: a retry, a start time, or a charger that was left alone."""
STALL_SECONDS = 60.0
"""For which a worn battery keeps a charger without gain."""
SECONDS_PER_TURN = 10.0
"""Beside the driving and the work: waiting for a slot, and a share of the charging."""
MOST_URGENCY = 3.2
"""In levels of priority: what a deadline can be worth."""
ROUNDS_PASSED_ON = 10
"""For which robots may pass a task on among themselves."""


class OutstandingWork:
    """Each open order owes its next run, and each low robot a charge."""

    def __init__(self, seen: Snapshot, others: Iterable[Order], verdict: Verdict) -> None:
        """`others` are like the orders that will keep coming."""
        self._verdict = verdict
        # A run that is under way does not show that its schedule goes on.
        self._runs = {
            order: order.runs + 1 + bool(order.asked.every and seen.tasks[order.id]["robot"])
            for order in seen.record.open.values()
            if _is_owed(seen, order)
        }
        self._low = [body for body in seen.bodies.values() if _has_to_charge(seen, body)]
        self.began_at = seen.time
        self.seconds = _bound(seen, [*seen.record.open.values(), *others])

    @property
    def are_paid(self) -> bool:
        self._runs = {order: runs for order, runs in self._runs.items() if order.runs < runs}
        self._low = [b for b in self._low if b.cell.charge < _enough(b)]
        return not (self._runs or self._low)

    def review(self, seen: Snapshot) -> list[str]:
        """Returns the tasks that wait for an operator's `retry`. A schedule has to do without."""
        self._low = [body for body in self._low if _has_to_charge(seen, body)]
        shown = (
            seen.tasks[task] for task, each in seen.record.open.items() if not each.asked.every
        )
        return [task["id"] for task in shown if task["state"] == "blocked" and task["failures"]]

    def call_in(self, seen: Snapshot) -> None:
        """The time is up."""
        for order in sorted(self._runs, key=lambda order: not order.asked.every):
            if _may_be_crowded_out(seen, order):
                continue
            shown = seen.tasks[order.id]
            promise = Promise.SCHEDULE_GOES_ON if order.asked.every else Promise.GETS_DONE
            state = ": ".join(filter(None, (shown["state"], shown["reason"])))
            complaint = (
                f"{order.id} is not done {self.seconds:.0f} s after the faults; it is {state}"
            )
            self._verdict.breach(promise, complaint)
        for body in self._low:
            self._verdict.breach(Promise.GETS_TURN, f"{body.name} never got its charge")


def _is_owed(seen: Snapshot, order: Order) -> bool:
    """An operator frees a task from predecessors that were cancelled."""
    is_today = not order.asked.daily_at or (seen.is_date_true and order.next_time < math.inf)
    predecessors = (seen.record.open[task] for task in order.awaited if task in seen.record.open)
    return (
        is_today
        and not order.has_lost_place(seen.record.places)
        and any(_can_do(body, order) for body in seen.bodies.values())
        and all(_is_owed(seen, each) for each in predecessors)
    )


def _may_be_crowded_out(seen: Snapshot, order: Order) -> bool:
    """Work at a place without a capacity takes no slot, and can fill another on the same spot."""
    places = seen.record.places
    unlimited = {place.point for place in places.values() if not place.capacity}
    stops = filter(None, (places.get(each.place or "") for each in order.targets))
    return any(place.capacity and place.point in unlimited for place in stops)


def _enough(body: Body) -> float:
    return min(body.settings.resume_battery, body.robot.most_charge)


def _has_to_charge(seen: Snapshot, body: Body) -> bool:
    is_said_to = BATTERY_LOW in seen.robots.get(body.name, {}).get("reason", "")
    return bool(body.chargers) and (is_said_to or body.cell.charge < body.settings.min_battery)


def _can_do(body: Body, order: Order) -> bool:
    """Without a charger, charging is up to the user."""
    has_charge = bool(body.chargers) or body.cell.charge >= body.settings.min_battery
    return has_charge and can_ever_do(body, order) is Sure.YES


def _bound(seen: Snapshot, orders: list[Order]) -> float:
    """As if one robot at a time did every order, and as many others as ageing lets go first."""
    bodies, settings = seen.bodies.values(), seen.settings
    points = [target.pose.point for order in orders for target in order.targets]
    points += [point for body in bodies for point in (body.position, *body.chargers)]
    xs, ys = zip(*points, strict=True)
    span = math.hypot(max(xs) - min(xs), max(ys) - min(ys))
    speed = min(body.settings.speed for body in bodies)
    turns = [
        (span + order.straight_length) / speed
        + sum(target.duration for target in order.targets)
        + SECONDS_PER_TURN
        for order in orders
    ]
    longest = max(turns, default=span / speed)
    ranks = [o.asked.priority + MOST_URGENCY * (o.asked.deadline is not None) for o in orders]
    spread = max(ranks, default=0.0) - min((order.asked.priority for order in orders), default=0.0)
    rounds = (settings.priority_weight * spread + longest) / settings.aging
    rounds += settings.patience * max(len(orders) / len(bodies), 1) + ROUNDS_PASSED_ON
    rounds *= 1 + sum(bool(order.awaited) for order in orders)
    waits = [(2 + order.skips) * order.asked.every + order.longest_delay for order in orders]
    waits += [order.next_time - seen.time for order in orders if order.next_time < math.inf]
    stalls = STALL_SECONDS * sum(body.robot.most_charge < 1 for body in bodies)
    return (
        GRACE_SECONDS
        + stalls
        + max(waits, default=0.0)
        + sum(turns)
        + rounds * len(bodies) * longest
    )
