"""Holds a settled status against the checker's record: it has to be true, and leave nothing out."""

from mrta_interval.common.strict_json import View
from mrta_interval.model.reasons import Cause
from mrta_interval.sim.stress.checker import wording
from mrta_interval.sim.stress.checker.ability import Sure, can_ever_do, is_equipped
from mrta_interval.sim.stress.checker.orders import Fate, Order, OrderRecord
from mrta_interval.sim.stress.checker.promises import Promise, Verdict
from mrta_interval.sim.stress.checker.snapshot import Snapshot
from mrta_interval.sim.stress.checker.wording import names, says
from mrta_interval.sim.stress.world.body import Body

REMEMBERED_FINISHED = 1000
A_DAY = 86_400.0
DATE_SLIP = 1.5


def check_orders(status: View, record: OrderRecord, verdict: Verdict) -> bool:
    """This much holds at any moment. Says whether the open orders are all there."""
    fates = {"done": Fate.DONE, "cancelled": Fate.CANCELLED}
    shown = {task["id"]: fates.get(task["state"], Fate.OPEN) for task in status["tasks"]}
    for order in record.orders.values():
        fate = shown.get(order.id)
        is_too_old = (
            fate is None and order.fate is not Fate.OPEN and len(shown) >= REMEMBERED_FINISHED
        )
        if fate is not order.fate and not is_too_old:
            complaint = f"{order.id} is {order.fate.name.lower()}, but the status says otherwise"
            verdict.breach(Promise.ORDER_KEPT, complaint)
            return False
    return True


def check_robots(seen: Snapshot, verdict: Verdict) -> None:
    problems = seen.status["problems"]
    for name, body in seen.bodies.items():
        shown = seen.robots.get(name, {"state": "gone", "reason": ""})
        state, subject = shown["state"], f"{name} is shown as {shown['state']} ({shown['reason']})"
        if not seen.is_in_order(body):
            is_named = state in (("out", "paused", "stopped") if body.monitors else ("gone",))
            verdict.require(is_named, Promise.NAMED, f"{subject}, but is out of order")
        else:
            is_loaded = seen.is_loaded(name) and says(shown["reason"], Cause.LOADED)
            is_true = is_loaded or state not in ("out", "gone", "unheard")
            verdict.require(is_true, Promise.TRUE_CAUSE, f"{subject}, but is in order")
        is_twice = any(wording.DUPLICATE_NAME in each and names([each], name) for each in problems)
        complaint = f"{name} has {body.monitors} monitors, and the problems are {problems}"
        verdict.require(is_twice or body.monitors < 2, Promise.NAMED, complaint)
        verdict.require(body.monitors > 1 or not is_twice, Promise.TRUE_CAUSE, complaint)
        tasks = seen.record.leftovers.get(name, ())
        is_named = names(problems, name, "unload", *tasks)
        complaint = f"{name} has the loads of {sorted(tasks)}, and the problems are {problems}"
        verdict.require(is_named == bool(tasks), Promise.LOAD_NAMED, complaint)
    places = {
        each["name"]: (each["x"], each["y"], each["capacity"]) for each in seen.status["places"]
    }
    wanted = {name: (*place.point, place.capacity) for name, place in seen.record.places.items()}
    verdict.require(places == wanted, Promise.EDIT_KEPT, f"the places are {places}, not {wanted}")
    for place in seen.status["places"]:
        for name in place["robots"]:
            is_named = seen.bodies[name].monitors > 0 or names(problems, name, place["name"])
            verdict.require(is_named, Promise.NAMED, f"{name} is gone, and keeps {place['name']}")


def check_task(seen: Snapshot, order: Order, verdict: Verdict) -> None:
    shown, problems = seen.tasks[order.id], seen.status["problems"]
    is_blocked, subject = shown["state"] == "blocked", f"{order.id} is {shown['state']}"
    complaint = f"{order.id} is shown with failures that never were: {shown['failures']}"
    verdict.require({*shown["failures"]} <= order.failed, Promise.TRUE_CAUSE, complaint)
    if order.has_left_file and order.recurs:
        complaint = f"{order.id} has left the tasks file, and goes on in silence"
        verdict.require(names(problems, order.id), Promise.DROPPED_SCHEDULE_NAMED, complaint)
    poses = [(stop["x"], stop["y"], stop["yaw"]) for stop in shown.get("stops", [shown])]
    wanted = [(*target.pose,) for target in order.targets]
    verdict.require(
        poses == wanted, Promise.FOLLOWS_FILE, f"{order.id} goes to {poses}, not {wanted}"
    )
    terms, asked = (
        (shown["priority"], shown.get("pinned")),
        (order.asked.priority, order.asked.robot),
    )
    verdict.require(terms == asked, Promise.EDIT_KEPT, f"{order.id} has {terms}, not {asked}")
    if seen.has_lost_place(order):
        complaint = f"{subject}, although a place of its stops is gone"
        verdict.require(is_blocked, Promise.MISSING_PLACE_NAMED, complaint)
    elif order.awaited:
        cancelled = seen.record.cancelled_predecessors(order)
        is_named = any(names([shown["reason"]], task) for task in cancelled or order.awaited)
        complaint = f"{subject} ({shown['reason']}), but comes after {sorted(order.awaited)}"
        verdict.require(is_named and is_blocked == bool(cancelled), Promise.NAMED, complaint)
    elif is_blocked:
        complaint = f"{subject} for a false reason: {shown['reason']}"
        verdict.require(_is_true_obstacle(seen, order), Promise.TRUE_CAUSE, complaint)
        verdict.require(names(problems, order.id), Promise.NAMED, f"{subject}, but no problem")
    elif _is_stuck(seen, order):
        complaint = f"{subject} ({shown['reason']}), although no robot can go on with it"
        verdict.breach(Promise.NAMED, complaint)


def check_start(seen: Snapshot, order: Order, verdict: Verdict) -> None:
    seconds = seen.tasks[order.id].get("starts_in", 0)
    if order.asked.daily_at:
        left = min(max(order.next_time - seen.time, 0.0), A_DAY)
        is_true = abs(min(seconds, A_DAY) - left) < DATE_SLIP or not (
            seen.is_date_true and not order.awaited and not seen.has_lost_place(order)
        )
    else:
        first = order.longest_delay
        is_true = seconds <= max(first, order.asked.every) + order.skips * order.asked.every
    verdict.require(is_true, Promise.TRUE_CAUSE, f"{order.id} is to wait for {seconds:g} s")


def check_tolerances(seen: Snapshot, verdict: Verdict) -> None:
    if (tolerated := seen.record.tolerated) is None:
        return
    shown = (seen.tasks[task] for task, each in seen.record.open.items() if seen.is_listed(each))
    due = (task for task in shown if task["state"] != "working")
    expected = sorted(task["id"] for task in due if task["id"] not in seen.carriers)
    complaint = f"the tolerances are for {sorted(tolerated)}, not {expected}"
    verdict.require(sorted(tolerated) == expected, Promise.CURRENT_TOLERANCES, complaint)


def _candidates(seen: Snapshot, order: Order) -> list[Body]:
    return [body for body in seen.bodies.values() if body.monitors and is_equipped(body, order)]


def _is_stranded(seen: Snapshot, order: Order, carrier: str) -> bool:
    is_halted = seen.is_paused(carrier) and not seen.is_working(carrier)
    has_failed = carrier in seen.tasks[order.id]["failures"]
    return has_failed or is_halted or not seen.is_in_order(seen.bodies[carrier])


def _is_stuck(seen: Snapshot, order: Order) -> bool:
    """A robot without a pose cannot tell what it could reach."""
    shown = seen.tasks[order.id]
    if "starts_in" in shown or shown["reason"].startswith("tried again"):
        return False
    if carrier := seen.carriers.get(order.id):
        return _is_stranded(seen, order, carrier)
    if shown["robot"]:
        return False
    untried = (body for body in _candidates(seen, order) if body.name not in shown["failures"])
    is_possible = any(body.has_stale_pose or can_ever_do(body, order) for body in untried)
    return not is_possible and any(body.monitors for body in seen.bodies.values())


def _is_true_obstacle(seen: Snapshot, order: Order) -> bool:
    shown, candidates = seen.tasks[order.id], _candidates(seen, order)
    reason, untried = shown["reason"], [b for b in candidates if b.name not in shown["failures"]]
    has_no_retries = order.attempts > order.asked.retries or not shown["failures"]
    if wording.STRANDED in reason:
        carrier = seen.carriers.get(order.id, "")
        was_there = names([reason], carrier) and seen.work.visits(order, carrier)
        return bool(was_there) and _is_stranded(seen, order, carrier) and has_no_retries
    if says(reason, Cause.ROBOT_ABSENT):
        return order.asked.robot not in (
            None,
            *(b.name for b in seen.bodies.values() if b.monitors),
        )
    if says(reason, Cause.NO_CAPABLE_ROBOT):
        return not candidates
    if says(reason, Cause.UNREACHABLE):
        is_able = any(can_ever_do(body, order) is Sure.YES for body in untried)
        return bool(untried) and not is_able and has_no_retries
    return says(reason, Cause.ALL_FAILED) and bool(candidates) and not untried and has_no_retries
