"""Takes in all that is said and done, and passes it to the check that it concerns."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

from mrta_interval.common import codec
from mrta_interval.common.strict_json import View
from mrta_interval.model import Place
from mrta_interval.model.orders import TaskOrder
from mrta_interval.protocol.settings import AllocatorSettings
from mrta_interval.sim.stress.checker import assignment, status, waiting, wording
from mrta_interval.sim.stress.checker.loads import Loads
from mrta_interval.sim.stress.checker.orders import Fate, Order, OrderRecord
from mrta_interval.sim.stress.checker.pauses import Pauses
from mrta_interval.sim.stress.checker.places import Places
from mrta_interval.sim.stress.checker.promises import Promise, Verdict
from mrta_interval.sim.stress.checker.rivals import Rivals
from mrta_interval.sim.stress.checker.snapshot import Snapshot
from mrta_interval.sim.stress.checker.stops import Stops
from mrta_interval.sim.stress.checker.work import WorkLog
from mrta_interval.sim.stress.world.body import Body


class Checker:
    def __init__(
        self, bodies: Mapping[str, Body], settings: AllocatorSettings, verdict: Verdict
    ) -> None:
        self.settings = settings
        self.records: defaultdict[str, OrderRecord] = defaultdict(OrderRecord)
        """One for each allocator's host, since each has a state file of its own."""
        self.work = WorkLog(verdict)
        self.pauses = Pauses()
        self.stops = Stops(bodies, verdict)
        self.is_date_true = True
        self.rivals = Rivals(settings.robot_timeout, verdict)
        self.is_calm = False
        """The faults of the network and of the allocator have stopped."""
        self._bodies = bodies
        self._verdict = verdict
        self._loads = Loads(verdict)
        self.places = Places(verdict)
        self._time = 0.0
        self._work_begun_at = -math.inf

    @property
    def seconds_since_work_began(self) -> float:
        """A robot that stands at a task begins it even at a standstill, and unsettles the team."""
        return self._verdict.now - self._work_begun_at

    @property
    def record(self) -> OrderRecord:
        return self.records[self.rivals.leader]

    # What the operator does

    def note_start(
        self, host: str, places: Mapping[str, Place], tasks: Mapping[str, TaskOrder], shown: View
    ) -> None:
        self.records[host].read_file(places, tasks, self._time, shown)
        self.rivals.note_start()

    def note_reply(self, host: str, request: View, reply: View) -> None:
        self._verdict.tell("operator:", request, "->", reply)
        record, op = self.records[host], request["op"]
        order = record.open.get(request.get("id", ""))
        if not reply["ok"]:
            return
        if op == "add" and request["id"] not in record.orders:
            record.add(codec.from_plain(TaskOrder, request), self._time)
        elif op in ("pause", "stop", "resume"):
            self._note_pause(request, reply)
        elif op in ("set_place", "remove_place"):
            self._note_place(record, request)
        elif op == "unload":
            record.leftovers.pop(request["robot"], None)
        elif order:
            self._note_change(record, order, request, reply)

    def _note_change(self, record: OrderRecord, order: Order, request: View, reply: View) -> None:
        if (op := request["op"]) == "move":
            record.move(order, request["x"], request["y"])
        elif op == "edit":
            record.edit(order, request, self._time)
        elif op == "retry":
            order.attempts += 1
        elif op == "cancel":
            record.end(order, Fate.CANCELLED)
            self._note_leftover(record, order, reply.get("reason", ""))

    def _note_pause(self, request: View, reply: View) -> None:
        for robot in self._bodies if request.get("all") else [request["robot"]]:
            self.pauses.note_request(robot, is_paused=request["op"] != "resume")
            self.stops.note_request(robot, request["op"])
        if request["op"] == "stop":
            for robot in {*reply.get("robots", [request.get("robot")])} - {*reply["unconfirmed"]}:
                self.stops.note_confirmation(robot)

    def _note_place(self, record: OrderRecord, request: View) -> None:
        name, place = request["name"], None
        if request["op"] == "set_place":
            given = {key: request[key] for key in ("x", "y", "capacity") if key in request}
            place = replace(record.places.get(name) or Place(name, 0.0, 0.0), **given)
        if name in record.places:
            self.places.note_change(name)
        users = [
            task for task, each in record.open.items() if name in (t.place for t in each.targets)
        ]
        complaint = f"{name} was removed, although {users} use it"
        self._verdict.require(place or not users, Promise.ORDER_KEPT, complaint)
        record.set_place(name, place)

    def _note_leftover(self, record: OrderRecord, order: Order, warning: str) -> None:
        robot = warning.rpartition(" ")[2] if wording.LOAD_WARNING in warning else None
        carrier = self._loads.carrier(order.id, len(order.targets) - 1)
        complaint = f"{order.id} ended with its load on {carrier}, but the word is {warning!r}"
        is_warned = carrier in (None, robot) or self.rivals.has_changed_hands
        self._verdict.require(is_warned, Promise.LOAD_NAMED, complaint)
        if robot:
            record.leftovers.setdefault(robot, set()).add(order.id)
            is_true = order.asked.carries and robot in self.work.visitors(order.id)
            self._verdict.require(is_true, Promise.TRUE_CAUSE, f"{order.id}: {warning}")

    def note_repeat(self, request: View, before: View, after: View) -> None:
        complaint = f"a late repeat of {request} had an effect"
        self._verdict.require(before["tasks"] == after["tasks"], Promise.HARMLESS_REPEAT, complaint)
        self._verdict.require(before == after, Promise.LATEST_WORD, complaint)

    def note_stop(self, robot: str, shown: View | None) -> None:
        self.pauses.note_stop(robot, shown)
        self.rivals.note_outage()

    @contextmanager
    def outage(self) -> Iterator[None]:
        self.rivals.outages += 1
        yield
        self.rivals.outages -= 1

    # What the nodes publish

    def note_events(self, host: str, events: list[View], team_size: int) -> None:
        record = self.records[host]
        for event in events:
            kind, robot, reason = event["event"], event["robot"], event["reason"]
            self._verdict.tell(event["id"], kind, robot or "", reason)
            if kind == "begun":
                self._work_begun_at = self._verdict.now
            if kind not in ("done", "failed", "skipped"):
                continue
            if (order := record.open.get(event["id"])) is None:
                complaint = f"{event['id']} is {kind}, although it is not open"
                self._verdict.breach(Promise.DONE_ONCE, complaint)
            elif kind == "done":
                self._check_done(order, self._bodies[robot], host)
                aging = self.settings.aging / max(team_size, 1)
                record.complete_run(order, self._verdict.now, self._time, aging)
            elif kind == "skipped":
                self._note_leftover(record, order, reason)
                self._loads.note_end(order.id)
                order.skips += 1
                record.end_run(order, self._verdict.now, self._time)
            elif wording.LOAD_WARNING in reason:
                self._note_leftover(record, order, reason)
                self._loads.note_fresh_start(order.id, robot)
                record.start_over(order)
            else:
                self.work.check_failure(order, self._bodies[robot], reason)
                order.failed.add(robot)
                order.attempts += 1

    def _check_done(self, order: Order, body: Body, host: str) -> None:
        verdict = self._verdict
        verdict.counts["tasks done"] += 1
        if self.rivals.has_changed_hands:
            order.run_began_at = -math.inf  # It may be counting a run of its predecessor's.
        elif host == self.rivals.leader:  # One that stands by counts times from its own start.
            is_due = self._time >= order.earliest(order.runs) and not (
                order.asked.daily_at and self.is_date_true and self._time < order.next_time
            )
            verdict.require(is_due, Promise.NOT_EARLY, f"{order.id} is done before its time")
            complaint = f"{order.id} is for {order.asked.robot}, but {body.name} has done it"
            verdict.require(order.asked.robot in (None, body.name), Promise.EDIT_KEPT, complaint)
        self.work.check_done(order, body)
        self._loads.note_end(order.id)

    def note_results(self, host: str, results: list[View]) -> None:
        for result in results:
            if result["state"] == "done" and (order := self.records[host].orders.get(result["id"])):
                order.published_runs += 1
                complaint = f"{order.id} was reported done twice"
                self._verdict.require(
                    order.published_runs <= order.runs, Promise.DONE_ONCE, complaint
                )

    def note_step(self, host: str, body: Body, step: View | None) -> None:
        """None once the monitor has stopped."""
        self._verdict.tell(host, step or "has stopped")
        ended = self.work.note_step(host, body, step)
        self.places.note_step(body, step, self.record.places)
        was_inside = ended and ended.seconds_at and ended.step["phase"] != "waiting"
        if ended and was_inside and self.work.settled_at < math.inf:
            is_there = step and step["place"] == ended.step["place"]
            # A robot that has been let in may still change to another task there.
            is_same_turn = step and (
                step["task"] == ended.step["task"] or step["phase"] == "driving"
            )
            if not (is_there and is_same_turn):
                self.places.note_turn(ended)
        order = self.record.open.get(step["task"]) if step else None
        if step and order and not self.rivals.has_changed_hands:
            self._check_start(order, body)
            is_delivery = order.targets[1:] and order.asked.carries
            is_skipped = order.skips and step["run"] < order.runs + order.skips
            if is_delivery and not (is_skipped or body.has_had_two_monitors):
                self._loads.note_step(body.name, step, ended)

    def note_explanation(self, explanation: View) -> None:
        self._verdict.counts["explanations"] += 1
        named = [each["robot"] for each in explanation["candidates"]]
        complaint = f"a robot is named twice in {explanation}"
        self._verdict.require(len(named) == len(set(named)), Promise.TRUE_CAUSE, complaint)

    # What the bodies do

    def watch(self, time: float, active: list[str]) -> None:
        """`time` is by the clock that tasks follow, and `active` has the allocators that answer."""
        self._time = time
        self.rivals.watch(active)
        self.work.watch()
        if not self.rivals.has_changed_hands:
            self.stops.watch()
        if not self.rivals.may_have_lost_slots:
            self.places.watch(self.record.places)
        for body in self._bodies.values():
            if body.cell.charge <= 0 and body.chargers and not body.has_had_two_monitors:
                self._verdict.breach(Promise.NOT_FLAT, f"{body.name} has a flat battery")

    # What is asked for

    def look(self, shown: View, forecast: View) -> Snapshot | None:
        """None if the status is so wrong that nothing more can be judged."""
        if not status.check_orders(shown, self.record, self._verdict):
            return None
        record, work = self.record, self.work
        return Snapshot(
            shown,
            forecast,
            record,
            self._bodies,
            work,
            self.settings,
            self._time,
            self.is_date_true,
        )

    def check_settled(self, seen: Snapshot, published: View) -> None:
        verdict = self._verdict
        self.work.settled_at = min(self.work.settled_at, verdict.now)
        self.places.note_settled(seen.status["places"])
        assignment.check_holders(seen, published, verdict)
        status.check_robots(seen, verdict)
        for order in seen.record.open.values():
            status.check_task(seen, order, verdict)
            # Two allocators may each count one robot's outcome as a run of their own.
            if not self.rivals.has_changed_hands:
                status.check_start(seen, order, verdict)
        waiting.check_queues(seen, verdict)
        if self.seconds_since_work_began > 0:
            assignment.check_optimum(seen, verdict)
        if self.rivals.has_changed_hands:
            self.pauses.note_takeover()
        for name, body in self._bodies.items():
            is_stopped = name in self.stops.told and not self.rivals.has_changed_hands
            expected = is_stopped or self.pauses.expected(name)
            if body.monitors and not body.has_had_two_monitors and expected is not None:
                complaint = f"{name} should {'' if expected else 'not '}be paused"
                verdict.require(seen.is_paused(name) == expected, Promise.PAUSE_KEPT, complaint)

    def _check_start(self, order: Order, body: Body) -> None:
        # A robot that is cut off may still be at an earlier run.
        is_informed = self.work.settled_at < math.inf and not self._is_stale(order)
        start = order.earliest(order.runs) if is_informed else order.first_start
        complaint = f"{body.name} set off for {order.id} before its time"
        self._verdict.require(self._time >= start, Promise.NOT_EARLY, complaint)
        complaint = f"{body.name} set off for {order.id}, which comes after {sorted(order.awaited)}"
        self._verdict.require(not order.awaited, Promise.IN_SEQUENCE, complaint)

    def _is_stale(self, order: Order) -> bool:
        return order.run_began_at == self._verdict.now
